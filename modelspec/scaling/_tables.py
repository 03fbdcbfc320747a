"""Pairing the forcing tables of two models by their data."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..language import Model, Table

# Printed data are rounded, so they agree to this share of their largest value.
TABLE_TOLERANCE = 0.005


@dataclass(frozen=True)
class TablePair:
    """The factors from the claimed times and values to the original's. None: there is none."""

    original: Table
    claimed: Table
    duration: float | None
    size: float | None

    @property
    def is_proportional(self) -> bool:
        return self.duration is not None and self.size is not None


def pair_tables(original: Model, claimed: Model) -> list[TablePair]:
    """Pair each claimed table with a proportional one, or else with the one in its place."""
    pairs = []
    for place, table in enumerate(claimed.tables.values()):
        options = [_compare(other, table) for other in original.tables.values()]
        in_place = options[place : place + 1]
        proportional = [pair for pair in (*in_place, *options) if pair.is_proportional]
        pairs += (proportional or in_place)[:1]
    return pairs


def _compare(original: Table, claimed: Table) -> TablePair:
    times = [(*table.times, table.period or 0.0) for table in (original, claimed)]
    size = _ratio(original.values, claimed.values)
    is_alike = original.interpolation == claimed.interpolation
    return TablePair(original, claimed, _ratio(*times), size if is_alike else None)


def _ratio(original: Sequence[float], claimed: Sequence[float]) -> float | None:
    if len(original) != len(claimed) or not any(claimed):
        return None
    pairs = list(zip(original, claimed, strict=True))
    ratio = math.fsum(a * b for a, b in pairs) / math.fsum(b * b for b in claimed)
    error = max(abs(a - ratio * b) for a, b in pairs)
    return ratio if ratio > 0 and error <= TABLE_TOLERANCE * max(map(abs, original)) else None
