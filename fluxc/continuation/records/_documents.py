"""Points and branches as documents and as rows."""

from __future__ import annotations

from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from modelspec.display import by_columns, distinct

if TYPE_CHECKING:
    from ._solutions import Branch, Point

BY_NAME = ("parameters", "state", "minima", "maxima", "saddle")
SPECTRA = ("eigenvalues", "multipliers")
_LARGEST = float(np.finfo(float).max)


def point_document(point: Point, *, orbits: bool) -> dict[str, Any]:
    """Keys that do not apply are left out. An overflowed multiplier stays a number."""
    entries = {}
    for name in (field.name for field in fields(point)):
        value = getattr(point, name)
        if value is not None and name in SPECTRA:
            value = np.clip(np.column_stack((value.real, value.imag)), -_LARGEST, _LARGEST)
        if value is not None and (orbits or name != "orbit"):
            entries[name] = value
    return entries | ({"stable": None} if point.degenerate and point.stable is None else {})


def branch_document(branch: Branch, *, orbits: bool) -> dict[str, Any]:
    """One list per quantity, with None where it does not apply."""
    table = by_columns(point_document(point, orbits=orbits) for point in branch.solutions)
    for name in set(BY_NAME) & set(table):
        table[name] = by_columns(values or {} for values in table[name])
    ends = {"ends": list(map(str, branch.ends)), "end_kinds": [end.kind for end in branch.ends]}
    return {"kind": branch.kind, **ends, "kinds": table.pop("kind", [])} | table


def point_row(point: Point) -> dict[str, Any]:
    """A model's name that is also a column of ours, such as `period`, gets a prefix."""
    ours = {name: getattr(point, name) for name in ("stable", "period", "criticality")}
    row: dict[str, Any] = {"kind": point.kind}
    for form, values in (("parameter {}", point.parameters), ("state {}", point.state)):
        taken = {"branch", *ours, *row}
        row |= {distinct(name, taken, form): value for name, value in values.items()}
    row |= {name: value for name, value in ours.items() if value is not None}
    for prefix, extremes in (("min", point.minima), ("max", point.maxima)):
        row |= {f"{prefix} {name}": value for name, value in (extremes or {}).items()}
    return row
