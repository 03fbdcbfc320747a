"""What the results here share: columns by name, and numbers in words."""

from __future__ import annotations

import math
from collections.abc import Iterable

from modelspec import Model
from modelspec.display import Columns, distinct


def beside(named: Columns, ours: Columns) -> Columns:
    """The user's columns and then ours, which give way if a name is taken."""
    return named | {distinct(name, named, "({})"): values for name, values in ours.items()}


def by_name(model: Model, values: Iterable[float]) -> dict[str, float]:
    return dict(zip(model.states, map(float, values), strict=True))


def with_error(value: float, error: float) -> str:
    """The digits that the error leaves, and the error unless seven digits are sure."""
    if value == 0 or not error > 1e-7 * abs(value) or not math.isfinite(value + error):
        return f"{value + 0.0:.7g}"
    place = math.floor(math.log10(error))
    if not (rounded := round(value, -place)):
        return f"0 ± {error:.1g}"
    digits = math.floor(math.log10(abs(rounded))) - place + 1
    return f"{f'{rounded:#.{digits}g}'.replace('.e', 'e').rstrip('.')} ± {error:.1g}"


def time_unit(model: Model) -> str:
    return "time unit" if model.time_unit in (None, "1") else str(model.time_unit)
