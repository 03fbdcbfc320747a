"""The names in exported code: its prefix, and what each index of its arrays stands for."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from modelspec import InputError, Model
from modelspec.language import Flux, Identifiers, Quantity, ascii_identifier

_LONGEST_NAME = 28  # With a prefix, this stays within Fortran's 63 characters.
_LONGEST_PREFIX = 24
_PREFIX = re.compile(rf"[A-Za-z][A-Za-z0-9_]{{0,{_LONGEST_PREFIX - 1}}}")
_LONGEST_COMMENT = 80


class Entry(NamedTuple):
    identifier: str
    comment: str


def name_prefix(model: Model, chosen: str | None = None) -> str:
    if chosen is None:
        prefix = ascii_identifier(model.name).strip("_")
        return (prefix if prefix[:1].isalpha() else f"m{prefix}")[:_LONGEST_PREFIX]
    if not _PREFIX.fullmatch(chosen):
        raise InputError(
            f"{chosen!r} cannot prefix C and Fortran names. Start with a letter, and use at most "
            f"{_LONGEST_PREFIX} ASCII letters, digits and underscores."
        )
    return chosen


def legend(model: Model, key: Callable[[str], str] = str) -> dict[str, list[Entry]]:
    """States, parameters and outputs in the kernels' order. Equal keys count as one identifier."""
    groups: dict[str, list[Quantity | Flux]] = {
        "state": [*model.states.values()],
        "parameter": [*model.parameters.values()],
        "output": [*model.fluxes.values(), *model.expressions.values(), *model.tables.values()],
    }
    entries: dict[str, list[Entry]] = {}
    for kind, declared in groups.items():
        identifiers = Identifiers([each.name for each in declared], longest=_LONGEST_NAME, key=key)
        entries[kind] = [Entry(identifiers.of(each.name), _described(each)) for each in declared]
    return entries


def _described(declared: Quantity | Flux) -> str:
    unit = f" [{declared.unit}]" if isinstance(declared, Quantity) and declared.unit else ""
    description = f": {declared.description}" if declared.description else ""
    return comment(declared.name + unit + description)


def comment(text: str) -> str:
    """One line that can neither end a comment nor continue it, even under the C preprocessor."""
    line = "".join(c if c.isprintable() and c != "\\" else " " for c in text[:_LONGEST_COMMENT])
    return re.sub(r"(?<=[*/?])(?=[*/?])", " ", line).strip()
