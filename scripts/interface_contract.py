"""An import-linter contract: a module whose name starts with `_` is private to its package.

It reads the files itself, since the import graph leaves out Cython sources and stubs.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from importlib.util import resolve_name
from pathlib import Path

from importlinter import Contract, ContractCheck, output

_SUFFIXES = (".py", ".pyi", ".pyx", ".pxd", ".pxi")
_IMPORT = re.compile(
    r"^ *(?:from ([.\w]+) c?import (\([^)]*\)|.*)|c?import ([.\w]+))", re.MULTILINE
)


def trespasses(root: Path) -> Iterator[str]:
    """Each import under the package folder `root` of something private to another package."""
    for file in sorted(path for path in root.rglob("*") if path.suffix in _SUFFIXES):
        package = ".".join(file.parent.relative_to(root.parent).parts)
        for source, names, module in _IMPORT.findall(file.read_text(encoding="utf-8")):
            source = resolve_name(source or module, package)
            for target in (source, *(f"{source}.{n}" for n in re.findall(r"\b_\w+", names))):
                owner, is_private, _ = target.partition("._")
                if is_private and not f"{package}.".startswith(f"{owner}."):
                    yield f"{file} imports {target}. Export it from {owner} instead."
                    break


class InterfaceContract(Contract):
    def check(self, graph: object, verbose: bool) -> ContractCheck:
        roots = self.session_options["root_packages"]
        found = [line for root in roots for line in trespasses(Path(root))]
        return ContractCheck(kept=not found, metadata={"found": found})

    def render_broken_contract(self, check: ContractCheck) -> None:
        for line in check.metadata["found"]:
            output.print_error(line)
