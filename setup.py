"""Compile the runtime's core, then generate and compile every catalogue model.

With FLUXC_QUICK_BUILD=MODEL, an editable install compiles for this processor alone, and only that
model of the catalogue. The others are then treated as a user's own specs are.
"""

from __future__ import annotations

import gc
import importlib
import os
import re
import shutil
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).parent.absolute()
# Top-level folders here, subpackages once installed: modellers have folders of these names.
RELOCATED = {"codegen.templates": "templates", "fluxc.models": "models"}
INTERPRETER_HEADER = Path("build/generated/interpreter.h")
# Cython's memoryview support, compiled once instead of into every extension.
SHARED_MODULE, SHARED_SOURCE = "fluxc._cyutility", "fluxc/_cyutility.c"
# These decide where a switch lies, and must agree with the generated code to the last bit.
LOCATING = ("_crossing", "_intervals", "_kernels", "_solver")
# Constructors, and what Cython adds to talk to Python. They spend their time in Python's own
# library, and optimising them would take as long as all the rest does.
GLUE = re.compile(
    r"^static (?!CYTHON_INLINE)(?=[^(=\n]*\b"
    r"(__Pyx_\w+|__pyx_(pw|tp|pymod)_\w+|__pyx_pf_\w+__c?init__|__pyx_\w+_cython__)\()",
    re.MULTILINE,
)
UNOPTIMISED = """\
#if defined(__GNUC__) && !defined(__clang__)
#define FX_GLUE __attribute__((optimize("O0")))
#else
#define FX_GLUE
#endif
"""

sys.path.insert(0, str(ROOT))
sys.modules["codegen.templates"] = importlib.import_module("templates")

from codegen import COMMON_FLAGS, INSTRUCTION_SETS, UNFUSED, interpreter_header, prebuild  # noqa: E402
from modelspec import load  # noqa: E402


def variant(module: str) -> tuple[str, str]:
    """A module's name without its instruction set, and that set."""
    found = re.fullmatch(r"(.+)_(baseline|avx\d+)", module)
    return (found[1], found[2]) if found else (module, "baseline")


def tuning(instruction_set: str) -> list[str]:
    # A universal2 build runs one command for two processors, and ARM's compiler refuses these.
    prefix = ["-Xarch_x86_64"] if sys.platform == "darwin" else []
    return [word for flag in INSTRUCTION_SETS[instruction_set] for word in (*prefix, flag)]


def core_extensions() -> list[Extension]:
    """One per .pyx file. A name that ends in _avx2 or _avx512 gets those instructions."""
    extensions = [Extension(SHARED_MODULE, [SHARED_SOURCE], extra_compile_args=["-O1", "-g0"])]
    for source in sorted(path.relative_to(ROOT) for path in ROOT.glob("fluxc/**/*.pyx")):
        _, instruction_set = variant(source.stem)
        if instruction_set not in INSTRUCTION_SETS:
            continue
        flags = [*COMMON_FLAGS, "-O3", "-g0", *tuning(instruction_set)]
        is_interpreter = source.parent.name == "interpreter"
        flags += [UNFUSED] * (source.stem in LOCATING or is_interpreter)
        flags += [f"-I{INTERPRETER_HEADER.parent}"] * is_interpreter
        name = ".".join(source.with_suffix("").parts)
        extensions.append(
            Extension(
                name,
                [str(source)],
                include_dirs=[str(source.parent)],
                libraries=["m"],
                extra_compile_args=flags,
            )
        )
    return extensions


def translate(extensions: list[Extension]) -> None:
    """Replace each extension's source by C."""
    write_interpreter_header()
    gc.set_threshold(1_000_000)  # Cython would spend a third of its time in collections.
    results = cythonize(  # type: ignore[no-untyped-call]
        extensions,
        build_dir="build/cython",
        include_path=["."],
        language_level=3,
        quiet=True,
        nthreads=os.cpu_count(),
        shared_utility_qualified_name=SHARED_MODULE,
    )
    for extension, result in zip(extensions, results, strict=True):
        extension.sources, extension.depends = result.sources, result.depends
        extension.depends += [str(INTERPRETER_HEADER)] * (".interpreter." in extension.name)
        if extension.name != SHARED_MODULE:
            extension.sources = [with_glue_marked(Path(source)) for source in result.sources]


def with_glue_marked(source: Path) -> str:
    marked = source.with_suffix(".marked.c")
    text = GLUE.sub("static FX_GLUE ", source.read_text("utf-8"))
    marked.write_text(UNOPTIMISED + text, "utf-8")
    shutil.copystat(source, marked)  # Its time says whether to compile again.
    return str(marked)


def write_interpreter_header() -> None:
    """Only if it has changed, since its date decides what is built again."""
    text, path = interpreter_header(), INTERPRETER_HEADER
    if not path.is_file() or path.read_text(encoding="utf-8") != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")


class BuildWithCatalogue(build_ext):  # type: ignore[misc]
    extensions: list[Extension]
    build_lib: str

    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = os.cpu_count()

    def run(self) -> None:
        in_place = self.inplace or self.editable_mode
        folder = ROOT / "models" if in_place else Path(self.build_lib, "fluxc", "models")
        if self.editable_mode:
            # pip's folder is temporary, so that every install would compile everything.
            self.build_lib = "build/editable"
        if in_place and (model := os.environ.get("FLUXC_QUICK_BUILD")):
            self.compile_for_this_processor()
            prebuild([load(folder / f"{model}.py")], folder)
        else:
            self.compile(self.extensions)
            prebuild(map(load, sorted(ROOT.glob("models/[!_]*.py"))), folder)

    def compile(self, extensions: list[Extension]) -> None:
        translate(extensions)
        if self.editable_mode:
            for extension in extensions:
                extension.depends += ["setup.py", "codegen/_toolchain.py"]  # for their flags
        # Running replaces the compiler's name by an object, which a second run would refuse.
        self.extensions, name = extensions, self.compiler  # type: ignore[has-type]
        super().run()
        self.compiler = name

    def compile_for_this_processor(self) -> None:
        """Of each module's variants, compile only the fastest that runs here."""
        families: dict[str, dict[str, Extension]] = {}
        for extension in self.extensions:
            stem, instruction_set = variant(extension.name)
            families.setdefault(stem, {})[instruction_set] = extension
        varied = [family for family in families.values() if len(family) > 1]
        common = [family["baseline"] for family in families.values() if len(family) == 1]
        self.compile(common)
        # The core says what this processor runs, now that it is built.
        supported = importlib.import_module("fluxc.core._kernels").supported_instruction_sets()
        usable = [name for name in INSTRUCTION_SETS if name in supported]
        fastest = [family.pop([name for name in usable if name in family][-1]) for family in varied]
        for family in varied:
            for unused in family.values():  # An earlier build's may be stale.
                Path(self.get_ext_filename(unused.name)).unlink(missing_ok=True)
        self.compile(fastest)


if __name__ == "__main__":
    setup(
        packages=[*find_packages(include=["codegen*", "fluxc*", "modelspec*"]), *RELOCATED],
        package_dir={name: name for name in ("codegen", "fluxc", "modelspec")} | RELOCATED,
        package_data={"": ["*.j2", "*.pxd", "*.pyi", "*.csv", "py.typed"]},
        include_package_data=False,
        ext_modules=core_extensions(),
        cmdclass={"build_ext": BuildWithCatalogue},
    )
