"""Finding the specs in a folder without running the other scripts that lie there."""

from __future__ import annotations

import os
import symtable
from dataclasses import dataclass, field
from pathlib import Path

from modelspec import InputError
from modelspec.language import read_source

from ._sources import SBML_SUFFIXES, is_audit_file

_IGNORED_FOLDERS = ("build", "dist", "node_modules", "site-packages")
_SBML_HEAD_BYTES = 65536


@dataclass
class Found:
    specs: list[Path] = field(default_factory=list)
    skipped: list[Path] = field(default_factory=list)


def find_specs(folder: str | os.PathLike[str]) -> Found:
    """The specs and audit files in and below a folder. A file too broken to tell counts as one."""
    found = Found()

    def unreadable(error: OSError) -> None:
        found.specs.append(Path(error.filename))

    for parent, folders, files in os.walk(os.path.expanduser(folder), onerror=unreadable):
        folders[:] = sorted(name for name in folders if _is_searched(Path(parent, name)))
        for path in (Path(parent, name) for name in sorted(files) if not name.startswith(".")):
            if path.suffix.lower() in (".py", *SBML_SUFFIXES) or is_audit_file(path):
                (found.specs if _is_spec(path) else found.skipped).append(path)
    if not found.specs:
        raise InputError(
            f"{folder} holds no spec. A spec is a Python file that defines `model`, or SBML. "
            "An audit file ends in .audit."
        )
    return found


def _is_searched(folder: Path) -> bool:
    is_environment = any(os.path.exists(folder / mark) for mark in ("pyvenv.cfg", "conda-meta"))
    return not (folder.name[0] in "._" or folder.name in _IGNORED_FOLDERS or is_environment)


def _is_spec(path: Path) -> bool:
    if is_audit_file(path):
        return path.is_file() or not path.exists()
    if path.name.startswith(("_", "test_")) or path.name in ("conftest.py", "setup.py"):
        return False
    if path.exists() and not path.is_file():
        return False
    try:
        if path.suffix.lower() == ".xml":
            with path.open("rb") as stream:
                return b"sbml" in stream.read(_SBML_HEAD_BYTES).replace(b"\0", b"")
        return path.suffix.lower() == ".sbml" or _makes_model(read_source(path))
    except (OSError, SyntaxError, ValueError, RecursionError, MemoryError):
        return True


def _makes_model(source: str) -> bool:
    """Whether the top level binds `model`, or calls `Model` and so was meant to."""
    names = {s.get_name(): s for s in symtable.symtable(source, "spec", "exec").get_symbols()}
    if "model" in names and (names["model"].is_assigned() or names["model"].is_imported()):
        return True
    defines_builders = any(symbol.is_namespace() for symbol in names.values())
    return "Model" in names and names["Model"].is_referenced() and not defines_builders
