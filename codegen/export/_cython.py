"""The Cython source of a model's parts, as it is compiled, with a legend at the end."""

from __future__ import annotations

from collections.abc import Iterable

from modelspec import Model

from .._driver import find_part
from .._program import Program
from ._legend import legend

_ARRAYS = {"state": "x", "parameter": "c", "output": "outputs: out"}


def cython_files(
    model: Model, program: Program, prefix: str, parts: Iterable[str]
) -> dict[str, str]:
    key = "".join(
        f"# {_ARRAYS[kind]}[{index}] is {entry.comment}\n"
        for kind, entries in legend(model).items()
        for index, entry in enumerate(entries)
    )
    return {f"{prefix}_{name}.pyx": f"{find_part(name).source(program)}\n{key}" for name in parts}
