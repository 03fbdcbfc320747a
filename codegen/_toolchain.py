"""Running Cython and the C compiler on one generated module."""

from __future__ import annotations

import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import sys
import sysconfig
import threading
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from modelspec import UnfinishedError
from modelspec.language import stage

from ._operations import OPERATIONS

SUFFIX: str = sysconfig.get_config_var("EXT_SUFFIX")
# No -ffast-math: results must keep NaN, infinity and the order of operations.
COMMON_FLAGS = ("-O2", "-fno-math-errno", "-fno-trapping-math")
# Modes, guards and the solver's enclosures of them must round alike, so none may fuse a * b + c.
UNFUSED = "-ffp-contract=off"
# To round as the interpreter does, a compiler must also leave the library's functions to it.
AS_WRITTEN = (
    UNFUSED,
    *(
        f"-fno-builtin-{row.function}"
        for row in OPERATIONS.values()
        if row.function not in (None, "sqrt", "floor")  # These two are exact.
    ),
)
_X86_FLAGS = {
    "avx2": ("-mavx2", "-mfma"),
    "avx512": ("-mavx2", "-mfma", "-mavx512f", "-mavx512dq", "-mprefer-vector-width=512"),
}
INSTRUCTION_SETS: dict[str, tuple[str, ...]] = {"baseline": ()} | (
    _X86_FLAGS if platform.machine().lower() in ("x86_64", "amd64") else {}
)
_HOW_TO_INSTALL = (
    "Debian or Ubuntu: `sudo apt install gcc python3-dev`; Fedora: `sudo dnf install gcc "
    "python3-devel`; macOS: `xcode-select --install`; Windows: use WSL."
)
_cython_lock = threading.Lock()  # Cython's compiler keeps global state.


@dataclass(frozen=True)
class Unit:
    """All that decides a module's machine code."""

    source: str
    flags: tuple[str, ...]
    libraries: tuple[str, ...]
    shape: str  # starts the name, so that most modules can be ruled out without any source

    @cached_property
    def name(self) -> str:
        identity = repr((self.source, self.flags, self.libraries, SUFFIX, platform.machine()))
        return self.shape + hashlib.sha256(identity.encode()).hexdigest()[:32]


def compiler_key() -> str | None:
    """Tells apart the builds of one unit by different commands. None without a compiler."""
    command = _compiler()
    return hashlib.sha256(repr(command).encode()).hexdigest()[:8] if command else None


def has_compiler() -> bool:
    return _compiler() is not None


def build(unit: Unit, folder: Path) -> Path:
    """Compile `unit` in the scratch `folder`, and return the extension's path."""
    compiler, headers = _find_compiler()
    extension = folder / (unit.name + SUFFIX)
    linking = (
        ["-bundle", "-undefined", "dynamic_lookup"] if sys.platform == "darwin" else ["-shared"]
    )
    command = [*compiler, *unit.flags, "-fPIC", "-w", f"-I{headers}", *linking]
    command += [str(_translate(unit, folder)), "-o", str(extension)]
    command += [f"-l{library}" for library in (*unit.libraries, "m")]
    try:
        with stage("run the C compiler"):
            result = subprocess.run(command, capture_output=True, text=True, errors="replace")
    except OSError as error:
        result = subprocess.CompletedProcess(command, 1, "", str(error))
    if result.returncode != 0 or not extension.is_file():
        detail = "".join(f"\n    {line[:200]}" for line in result.stderr.splitlines()[-5:])
        raise UnfinishedError(
            f"the C compiler {compiler[0]!r} failed. Set CC to a working gcc or clang, or install "
            f"one. {_HOW_TO_INSTALL}{detail}"
        )
    return extension


def _compiler() -> list[str] | None:
    chosen = os.environ.get("CC", "").strip()
    usual = [sysconfig.get_config_var("CC") or "cc", "cc", "gcc", "clang"]
    try:
        commands = [shlex.split(candidate) for candidate in ([chosen] if chosen else usual)]
    except ValueError:  # an unclosed quote
        return None
    return next((command for command in commands if shutil.which(command[0])), None)


def _find_compiler() -> tuple[list[str], str]:
    chosen, command = os.environ.get("CC", "").strip(), _compiler()
    headers = sysconfig.get_path("include")
    if command is None:
        where = f"CC names {chosen!r}, which was not found" if chosen else "none was found"
        raise UnfinishedError(
            f"compiling needs a C compiler, but {where}. Install gcc or clang. {_HOW_TO_INSTALL}"
        )
    if not Path(headers, "Python.h").is_file():
        raise UnfinishedError(f"Python's C headers are missing. Install them. {_HOW_TO_INSTALL}")
    return command, headers


def _translate(unit: Unit, folder: Path) -> Path:
    source = folder / f"{unit.name}.pyx"
    source.write_text(unit.source, encoding="utf-8")
    with _cython_lock, stage("run Cython"):
        from Cython.Compiler import Main

        result = Main.compile(str(source), full_module_name=unit.name)  # type: ignore[no-untyped-call]
    if result.num_errors:
        raise UnfinishedError(
            "Cython refused the generated code, which is a fault in fluxc. "
            "Report it with the output of `fluxc build MODEL --source FOLDER`."
        )
    return source.with_suffix(".c")
