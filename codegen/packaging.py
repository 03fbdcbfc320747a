"""Checking a package's specs and compiling them into its wheel, from its own setup.py."""

from __future__ import annotations

import contextlib
import errno
import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import setuptools
from setuptools.errors import SetupError

from modelspec import FluxcError, Model, check, load

from ._driver import prebuild

__all__ = ["with_specs"]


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
            sources = Path((self.distribution.package_dir or {}).get("", "")).resolve()
            if not in_place:
                self.run_command("build_py")
            # The copies are what ships, so a data file that was not packaged is missed here.
            root = sources if in_place else Path(self.build_lib).resolve()
            try:
                _build(root, patterns or ("",))
            except (FluxcError, SetupError) as error:
                raise SetupError(_relocated(str(error), root, sources)) from None

    return BuildSpecs


def _relocated(message: str, root: Path, sources: Path) -> str:
    """Name the files that the author edits, not the build's copies of them."""
    if root == sources:
        return message
    for folder in (root, os.path.relpath(root)):
        message = message.replace(f"{folder}{os.sep}", f"{sources}{os.sep}")
    if os.strerror(errno.ENOENT) in message:
        message += " Only packaged files are seen, so list data files under package-data."
    return message


def _build(root: Path, patterns: tuple[str, ...]) -> None:
    with _importable(root):
        models = {spec: load(spec) for pattern in patterns for spec in _specs(root, pattern)}
    findings = [f"\n  {finding}" for model in models.values() for finding in check(model).findings]
    if findings:
        raise SetupError(f"fluxc check found faults. Correct them:{''.join(findings)}")
    by_folder: dict[Path, list[Model]] = defaultdict(list)
    for spec, model in models.items():
        # At run time, extensions are looked for beside the file that made the model.
        folder = Path(model.location.file if model.location else "").parent
        if not folder.is_relative_to(root):
            raise SetupError(f"{spec} takes its model from another package. Use model.variant.")
        by_folder[folder].append(model)
    for folder, neighbours in by_folder.items():
        prebuild(neighbours, folder)


def _specs(root: Path, pattern: str) -> list[Path]:
    matches = root.glob(pattern) if pattern and not Path(pattern).is_absolute() else []
    specs = sorted(path for path in matches if path.suffix == ".py" and path.name[0] != "_")
    if not specs:
        raise SetupError(
            f"no packaged spec matches {pattern!r}. Start the pattern with the package's name, "
            'as in "lakes/specs/*.py", and list that folder among the packages.'
        )
    return specs


@contextlib.contextmanager
def _importable(root: Path) -> Iterator[None]:
    """Let specs import their own package, without leaving bytecode in the wheel."""
    sys.path.insert(0, str(root))
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield
    finally:
        sys.dont_write_bytecode = before
        sys.path.remove(str(root))
