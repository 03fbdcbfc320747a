"""Compile the runtime's core, then generate and compile every catalogue model."""

from __future__ import annotations

import importlib
import os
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

sys.path.insert(0, str(ROOT))
sys.modules["codegen.templates"] = importlib.import_module("templates")

from codegen import COMMON_FLAGS, INSTRUCTION_SETS, UNFUSED, interpreter_header, prebuild  # noqa: E402
from modelspec import load  # noqa: E402


def core_extensions() -> list[Extension]:
    """One per .pyx file. A name that ends in _avx2 or _avx512 gets those instructions."""
    extensions = [Extension(SHARED_MODULE, [SHARED_SOURCE], extra_compile_args=["-O1", "-g0"])]
    for source in sorted(path.relative_to(ROOT) for path in ROOT.glob("fluxc/**/*.pyx")):
        ending = source.stem.rpartition("_")[2]
        if ending.startswith("avx") and ending not in INSTRUCTION_SETS:
            continue
        flags = [*COMMON_FLAGS, "-O3", "-g0", *INSTRUCTION_SETS.get(ending, ())]
        is_interpreter = source.parent.name == "interpreter"
        flags += [UNFUSED] * (source.stem in LOCATING or is_interpreter)
        flags += [f"-I{INTERPRETER_HEADER.parent}"] * is_interpreter
        name = ".".join(source.with_suffix("").parts)
        extensions.append(
            Extension(
                name, [str(source)], include_dirs=[str(source.parent)], extra_compile_args=flags
            )
        )
    return extensions


def translated(extensions: list[Extension]) -> list[Extension]:
    return cythonize(  # type: ignore[no-any-return, no-untyped-call]
        extensions,
        build_dir="build/cython",
        include_path=["."],
        language_level=3,
        quiet=True,
        nthreads=os.cpu_count(),
        shared_utility_qualified_name=SHARED_MODULE,
    )


def write_interpreter_header() -> None:
    """Only if it has changed, since its date decides what is built again."""
    text, path = interpreter_header(), INTERPRETER_HEADER
    if not path.is_file() or path.read_text(encoding="utf-8") != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")


class BuildWithCatalogue(build_ext):  # type: ignore[misc]
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = os.cpu_count()

    def run(self) -> None:
        write_interpreter_header()
        for extension, result in zip(self.extensions, translated(self.extensions), strict=True):
            extension.sources, extension.depends = result.sources, result.depends
            extension.depends += [str(INTERPRETER_HEADER)] * (".interpreter." in extension.name)
        in_place = self.inplace or self.editable_mode
        super().run()
        folder = ROOT / "models" if in_place else Path(self.build_lib, "fluxc", "models")
        prebuild(map(load, sorted(ROOT.glob("models/[!_]*.py"))), folder)


if __name__ == "__main__":
    setup(
        packages=[*find_packages(include=["codegen*", "fluxc*", "modelspec*"]), *RELOCATED],
        package_dir={name: name for name in ("codegen", "fluxc", "modelspec")} | RELOCATED,
        package_data={"": ["*.j2", "*.pxd", "*.pyi", "*.csv", "py.typed"]},
        include_package_data=False,
        ext_modules=core_extensions(),
        cmdclass={"build_ext": BuildWithCatalogue},
    )
