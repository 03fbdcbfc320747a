"""Listing each bifurcation once, however many branches it lies on."""

from __future__ import annotations

import math
from collections.abc import Iterable

from ..records import Branch, Point, Values
from ._family import Family

# How well a point is located: in parameters, and in states. Cycles and branch points are harder.
_REGULAR, _SINGULAR = (1e-7, 1e-5), (1e-5, 1e-3)


def distinct_points(family: Family, branches: Iterable[Branch]) -> list[Point]:
    """The branches' points, in order of the first parameter."""
    # A point in the middle of a branch is located better than the same one at another's end.
    ranked = sorted(
        (
            (point.kind != "branch", point in (branch.solutions[0], branch.solutions[-1]), point)
            for branch in branches
            for point in branch.points
        ),
        key=lambda entry: entry[:2],
    )
    points: list[Point] = []
    for *_, point in ranked:
        if not any(_is_same(family, known, point) for known in points):
            points.append(point)
    return sorted(points, key=lambda point: [*point.parameters.values(), *point.state.values()])


def _is_same(family: Family, a: Point, b: Point) -> bool:
    # A branch that turns where it crosses another does not fold there.
    if a.kind != b.kind and (a.kind, b.kind) != ("branch", "fold"):
        return False
    is_singular = a.kind in ("branch", "cycle-branch") or a.minima is not None
    precision, tolerance = _SINGULAR if is_singular else _REGULAR
    widths = {name: high - low for name, (low, high) in family.ranges.items()}
    spans = {
        name: min(width, abs(a.parameters[name]) + 1e-3 * width) for name, width in widths.items()
    }
    if not _are_close(a.parameters, b.parameters, spans, precision, 1e-9):
        return False
    has_one_period = a.saddle is None and a.kind != "double-hopf"
    if has_one_period and not math.isclose(a.period or 0, b.period or 0, rel_tol=1e-4):
        return False
    sizes = dict(zip(family.names, family.sizes.tolist(), strict=True))
    # Loops to one saddle at one parameter value, such as mirror images, are one bifurcation.
    is_one_loop = a.saddle and _are_close(a.parameters, b.parameters, spans, 1e-8, 1e-9)
    if a.minima and a.maxima and b.minima and b.maxima and not is_one_loop:
        # A cycle's state depends on its phase.
        pairs = [(a.minima, b.minima), (a.maxima, b.maxima)]
    else:
        pairs = [(a.saddle or a.state, b.saddle or b.state)]
    return all(_are_close(first, second, sizes, tolerance, tolerance) for first, second in pairs)


def _are_close(a: Values, b: Values, sizes: Values, share: float, relative: float) -> bool:
    return all(math.isclose(a[k], b[k], rel_tol=relative, abs_tol=share * sizes[k]) for k in sizes)
