"""Which parts of a large diagram a reader needs first."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._diagram import Diagram
    from ._solutions import Branch, Point

CROWD = 24  # points; up to here a table or a figure gives them all alike
_SHORTEST = 8  # cycles, from whose bifurcations the others descend
VISIBLE = 1e-3  # of the range: the narrowest stable stretch that counts
_SAME = 1e-6  # of the range
_OF_CYCLES = (
    "cycle-fold", "period-doubling", "torus", "cycle-branch",
    "homoclinic", "heteroclinic", "saddle-node-on-cycle",
)  # fmt: skip


def stretches(branch: Branch, quality: Callable[[Point], Any]) -> Iterator[tuple[Any, int, int]]:
    """Stretches of one stability or criticality, with their first and last index."""
    pieces, known = [], None
    for a, b in itertools.pairwise(branch.solutions):
        told = [quality(p) for p in (a, b) if p.kind == branch.kind and quality(p) is not None]
        if told or a.kind == b.kind == branch.kind:
            known = told[0] if told else None
        pieces.append(known)
    first = 0
    for value, group in itertools.groupby(pieces):
        last = first + len(list(group))
        yield value, first, last
        first = last


def main_points(diagram: Diagram) -> list[Point]:
    """In a crowd: those of equilibria, of the shortest cycles, and at ends of stable stretches."""
    if len(diagram.points) <= CROWD or len(diagram.ranges) > 1:
        return list(diagram.points)
    ((name, (low, high)),) = diagram.ranges.items()
    ends = [
        (point.kind, point.parameters[name])
        for branch in diagram.branches
        for point in _ends_of_stability(diagram, branch)
    ]

    periods = sorted(point.period or math.inf for point in diagram.points)
    too_long = periods[_SHORTEST] * (1 - _SAME)

    def is_main(point: Point) -> bool:
        if point.kind not in _OF_CYCLES or (point.period or math.inf) < too_long:
            return True
        gaps = (abs(value - point.parameters[name]) for kind, value in ends if kind == point.kind)
        return any(gap < _SAME * (high - low) for gap in gaps)

    return list(filter(is_main, diagram.points)) or list(diagram.points)


def is_main_branch(diagram: Diagram, branch: Branch) -> bool:
    """Of cycles, only one with a sizeable stable stretch, or with a failure to tell of."""
    return branch.kind != "cycle" or branch.failed or any(_ends_of_stability(diagram, branch))


def _ends_of_stability(diagram: Diagram, branch: Branch) -> Iterator[Point]:
    ((name, (low, high)),) = diagram.ranges.items()
    for stable, first, last in stretches(branch, lambda point: point.stable):
        values = [point.parameters[name] for point in branch.solutions[first : last + 1]]
        if stable and max(values) - min(values) > VISIBLE * (high - low):
            yield from (branch.solutions[first], branch.solutions[last])
