"""Checking a package's specs and compiling them into its wheel, from its own setup.py."""

from __future__ import annotations

import contextlib
import errno
import importlib.util
import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from fnmatch import fnmatchcase
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import Any

import setuptools
from setuptools.errors import SetupError

from modelspec import FluxcError, Model, check, load

from ._driver import prebuild

__all__ = ["with_specs"]

# As setuptools' `package_dir`: the folder of each package, and under "" that of all the others.
_Layout = dict[str, Path]


def with_specs(*patterns: str) -> type[setuptools.Distribution]:
    """Check a package's specs when it is built, and compile them into its wheel.

    Args:
        *patterns: Paths within the installed package, such as `lakes/specs/*.py`. Files that start
            with `_` are skipped.

    Returns:
        The `distclass` for `setup`. The build fails if a spec does not load or has a finding.
    """

    class DistributionWithSpecs(setuptools.Distribution):  # type: ignore[misc]
        def __init__(self, attrs: dict[str, Any] | None = None) -> None:
            super().__init__(attrs)
            self.ext_modules = (attrs or {}).get("ext_modules") or []

        def has_ext_modules(self) -> bool:
            return True  # so that build_ext runs, and the wheel is tagged for its platform

        def get_command_class(self, command: str) -> Any:
            usual = super().get_command_class(command)
            return _extended(usual, patterns) if command == "build_ext" else usual

    return DistributionWithSpecs


def _extended(build_ext: Any, patterns: tuple[str, ...]) -> type:
    class BuildSpecs(build_ext):  # type: ignore[misc]
        command_name = "build_ext"

        def run(self) -> None:
            in_place = self.inplace or self.editable_mode
            super().run()
            given = {"": ""} | (self.distribution.package_dir or {})
            sources = {package: Path(folder).resolve() for package, folder in given.items()}
            if not in_place:
                self.run_command("build_py")
            # The copies are what ships, so a data file that was not packaged is missed here.
            copies = Path(self.build_lib).resolve()
            try:
                _build(sources if in_place else {"": copies}, patterns or ("",))
            except (FluxcError, SetupError) as error:
                message = str(error) if in_place else _relocated(str(error), copies, sources)
                raise SetupError(message) from None

    return BuildSpecs


def _relocated(message: str, root: Path, sources: _Layout) -> str:
    """Name the files that the author edits, not the build's copies of them."""
    for package in sorted(sources, key=len, reverse=True):
        copy = root.joinpath(*package.split("."))
        for folder in (copy, os.path.relpath(copy)):
            message = message.replace(f"{folder}{os.sep}", f"{sources[package]}{os.sep}")
    if os.strerror(errno.ENOENT) in message:
        message += " Only packaged files are seen, so list data files under package-data."
    return message


def _build(layout: _Layout, patterns: tuple[str, ...]) -> None:
    with _importable(layout):
        models = {spec: load(spec) for pattern in patterns for spec in _specs(layout, pattern)}
    findings = [f"\n  {finding}" for model in models.values() for finding in check(model).findings]
    if findings:
        raise SetupError(f"fluxc check found faults. Correct them:{''.join(findings)}")
    by_folder: dict[Path, list[Model]] = defaultdict(list)
    for spec, model in models.items():
        # At run time, extensions are looked for beside the file that made the model.
        folder = Path(model.location.file if model.location else "").parent
        if not any(map(folder.is_relative_to, layout.values())):
            raise SetupError(f"{spec} takes its model from another package. Use model.variant.")
        by_folder[folder].append(model)
    for folder, neighbours in by_folder.items():
        prebuild(neighbours, folder)


def _specs(layout: _Layout, pattern: str) -> list[Path]:
    parts = () if Path(pattern).is_absolute() else Path(pattern).parts
    matches = {
        path
        for package, folder in layout.items()
        for rest in _within(parts, package.split(".") if package else [])
        for path in folder.glob(rest)
    }
    specs = sorted(path for path in matches if path.suffix == ".py" and path.name[0] != "_")
    if not specs:
        raise SetupError(
            f"no packaged spec matches {pattern!r}. Start the pattern with the package's name, "
            'as in "lakes/specs/*.py", and list that folder among the packages.'
        )
    return specs


def _within(pattern: tuple[str, ...], package: list[str]) -> Iterator[str]:
    """What is left of a pattern, in each way that its start can match the package's name."""
    if not pattern:
        return
    if not package:
        yield "/".join(pattern)
    elif pattern[0] == "**":
        yield from _within(pattern, package[1:])
        yield from _within(pattern[1:], package)
    elif fnmatchcase(package[0], pattern[0]):
        yield from _within(pattern[1:], package[1:])


class _Finder:
    """Imports the packages that have a folder of their own, whatever its name."""

    def __init__(self, layout: _Layout) -> None:
        self.layout = layout

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if (folder := self.layout.get(name)) is None:
            return None
        if (folder / "__init__.py").is_file():
            return importlib.util.spec_from_file_location(name, folder / "__init__.py")
        namespace = ModuleSpec(name, None)
        namespace.submodule_search_locations = [str(folder)]
        return namespace


@contextlib.contextmanager
def _importable(layout: _Layout) -> Iterator[None]:
    """Let specs import their own package, without leaving bytecode in the wheel."""
    root, finder = layout[""], _Finder(layout)
    sys.path.insert(0, str(root))
    sys.meta_path.insert(0, finder)
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield
    finally:
        sys.dont_write_bytecode = before
        sys.meta_path.remove(finder)
        sys.path.remove(str(root))
