"""Where to cut the ranges of a family, and what a cut finds as part of the whole."""

from __future__ import annotations

from dataclasses import replace

from ..records import Point
from ._family import Family

# Shares of a range. None is round, since bifurcations and special cases often are.
_SLICES = (0.5137, 0.2618, 0.7639, 0.99987, 0.00013, 0.0917, 0.9083, 0.3871, 0.6417)


def slices(family: Family, name: str, count: int = len(_SLICES), skew: float = 1.0) -> list[float]:
    """Values at which to look for solutions: the model's own first, then across the range."""
    low, high = family.ranges[name]
    values = [low + share**skew * (high - low) for share in _SLICES[:count]]
    if high > 30 * low > 0:
        values += [low * (high / low) ** share for share in _SLICES[: count // 2]]
    usual = float(family.given[family.slots[name]])
    return [usual, *values] if low < usual < high else values


def placed(point: Point, fixed: dict[str, float], family: Family) -> Point:
    """A point of a slice, as a point of the whole family."""
    values = fixed | point.parameters
    return replace(point, parameters={name: values[name] for name in family.ranges})
