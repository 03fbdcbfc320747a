"""All branches of cycles in one parameter, each traced once."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from modelspec import UnfinishedError
from modelspec.display import spelled
from modelspec.language import stage

from ...core import Array, leading_growth
from ...integrate import make_solver
from ..engine import Curve, Event, Family, Limits, Node, trace, trace_both_ways
from ..records import BRANCHING, DOUBLING, HOPF, Branch, End, Point
from . import _starts as starts
from ._cycle import MULTIPLIER_ERROR, Cycle, cycle_of_point
from ._newton import Solution, unit_vector
from ._problems import CycleProblem, cycle_at
from ._simulated import Lap, laps, runs

_MOST_LAPS = 4  # of one run
_MOST_BRANCHES = 100
_MOST_DOUBLED = 24  # Beside a saddle-focus there is no end of period doublings.
_DOUBLING_SHARE = 0.4  # of the work, so that some is left for attractors
_SAME_END = 1e-3  # between positions
_SAME_CYCLE = 1e-4  # the same, at one parameter value
_SAME_LAP = 0.03  # of the cycle's spread


@stage("branches of cycles")
def cycle_branches(
    family: Family, equilibria: list[Branch], limits: Limits, notes: dict[str, None]
) -> list[Branch]:
    """From Hopf points, and from the attractors that simulations reach."""
    if family.n < 2:
        return []
    tracer = CycleTracer(family, limits, notes)
    for point in (point for branch in equilibria for point in branch.points):
        if point.kind == "hopf":
            tracer.leave_hopf(point)
    tracer.switch_branches()
    solver = make_solver(family.compiled, rtol=1e-6)
    for parameters, start in runs(family, equilibria):
        if limits.meter.affords("cycles", notes):
            tracer.join_attractor(laps(family, solver, parameters, start))
    return tracer.branches()


def follow_cycle(family: Family, start: Point, limits: Limits) -> Branch:
    """The one branch that is born at `start`, or else the one through it."""
    tracer = CycleTracer(family, limits, {})
    if start.kind == "hopf":
        tracer.leave_hopf(start)
    else:
        cycle = cycle_of_point(family, start)
        if start.kind == "period-doubling":
            tracer.leave(starts.from_doubling(cycle), DOUBLING, start)
        elif start.kind == "cycle-branch" and starts.is_invasion(cycle):
            tracer.leave(starts.from_invasion(cycle), BRANCHING, start)
        elif start.kind == "cycle-branch":
            ways = starts.from_crossing(cycle, unit_vector(cycle, 0))
            tracer.leave(next(ways, None), BRANCHING, start)
        else:
            tracer.pass_through(starts.from_cycle(cycle))
    if not tracer.curves:
        raise UnfinishedError(
            f"no branch of cycles could be started at {start}. Check that the point belongs to "
            "this model and these parameter values, and that the branch lies inside the range."
        )
    return tracer.branches()[0]


class Traced(NamedTuple):
    curve: Curve
    level: int  # of period doubling


@dataclass
class CycleTracer:
    """The branches traced so far, and the bifurcations at which others may start."""

    family: Family
    limits: Limits
    notes: dict[str, None]
    traced: list[Traced] = field(default_factory=list)
    arrivals: list[tuple[End, Array]] = field(default_factory=list)  # ends, with their positions
    pending: deque[tuple[Point, Node, int]] = field(default_factory=deque)  # with their levels
    doubled: int = 0

    @property
    def curves(self) -> list[Curve]:
        """Without those of a deeper level than was asked for, which a simulation may come upon."""
        return [curve for curve, level in self.traced if level <= self.limits.doublings]

    def branches(self) -> list[Branch]:
        return _sharing_branch_points(self.family, [curve.branch() for curve in self.curves])

    def leave_hopf(self, point: Point) -> None:
        mode = starts.hopf_mode(self.family, point) if point.period else None
        if mode and not self._has_arrived(HOPF, mode[0]):
            self.leave(starts.from_hopf(*mode), HOPF, point)

    def leave(self, start: Solution | None, reason: End, point: Point, level: int = 0) -> None:
        """Trace the branch that is born at a bifurcation."""
        if start is None:
            place = spelled(point.parameters)
            self.notes[f"no branch of cycles could be started from the {reason} at {place}"] = None
            return
        problem = CycleProblem(start.cycle.space, self.limits)
        node = problem.begin(start)
        if node.margins.min() >= 0:
            self._add(trace(problem, node, self.limits, Event(end=reason)), level)

    def pass_through(self, start: Solution | None, level: int = 0) -> None:
        if curve := self._trace_through(start):
            self._add(curve, level)

    def switch_branches(self) -> None:
        while self.pending:
            if len(self.curves) >= _MOST_BRANCHES:
                self.notes[f"only the first {_MOST_BRANCHES} branches of cycles are given"] = None
                return
            point, node, level = self.pending.popleft()
            if point.kind == "cycle-branch" and self.limits.meter.affords("cycles", self.notes):
                self._cross(point, node, level)
            elif point.kind == "period-doubling" and level < self.limits.doublings:
                self._double(point, cycle_at(node), level + 1)

    def join_attractor(self, laps: Iterator[Lap]) -> None:
        """Add the branch of the stable cycle that these laps approach, if it is new."""
        for lap in islice(laps, _MOST_LAPS):
            if self._resembles(lap.position):
                return
            solution = starts.from_guesses(lap.guesses())
            if solution is None:
                continue
            growth = leading_growth(solution.cycle.spectrum.own, MULTIPLIER_ERROR)
            if growth < 0:
                self._join(solution)
                return
            if growth == 0:
                if not any(reason.kind == "continuum" for reason, _ in self.arrivals):
                    self.notes["some cycles form a continuum, which cannot be followed"] = None
                return

    def _join(self, solution: Solution) -> int:
        """Returns the level of its branch, which for a doubled one counts from its parent."""
        known = self._holder(solution.cycle)
        curve = None if known else self._trace_through(solution)
        if curve is None:
            return known.level if known else 0
        halvings = [
            cycle_at(node) for reason, node in ends_of(curve) if reason.kind == DOUBLING.kind
        ]
        parent = starts.from_cycle(starts.first_part(halvings[0], 2)) if halvings else None
        level = self._join(parent) + 1 if parent else 0
        if not (parent and self._holder(solution.cycle)):
            self._add(curve, level)
            self.switch_branches()
        return level

    def _trace_through(self, start: Solution | None) -> Curve | None:
        if start is None:
            return None
        problem = CycleProblem(start.cycle.space, self.limits)
        node = problem.begin(start)
        return trace_both_ways(problem, node, self.limits) if node.margins.min() > -1e-9 else None

    def _add(self, curve: Curve, level: int) -> None:
        self.traced.append(Traced(curve, level))
        self.arrivals += [(reason, cycle_at(node).position) for reason, node in ends_of(curve)]
        if level <= self.limits.doublings:
            self.pending.extend((point, node, level) for point, node in curve.events())

    def _double(self, point: Point, cycle: Cycle, level: int) -> None:
        if self._has_arrived(DOUBLING, starts.twice(cycle)):
            return
        self.doubled += 1
        if self.doubled > _MOST_DOUBLED:
            self.notes[f"only the first {_MOST_DOUBLED} doubled branches are given"] = None
        elif self.limits.meter.affords("doubled branches", self.notes, _DOUBLING_SHARE):
            self.leave(starts.from_doubling(cycle), DOUBLING, point, level)

    def _cross(self, point: Point, node: Node, level: int) -> None:
        cycle = cycle_of_point(self.family, point)
        if cycle.space.flow.n < cycle_at(node).space.flow.n:  # The branch has reached a face.
            if not self._holder(cycle):
                self.pass_through(starts.from_cycle(_beside(cycle)))
        elif not starts.is_invasion(cycle):
            for start in starts.from_crossing(cycle_at(node), node.data.origin.tangent):
                if not self._holder(start.cycle):
                    self.pass_through(start, level)
        elif not self._has_arrived(BRANCHING, cycle):
            self.leave(starts.from_invasion(cycle), BRANCHING, point, level)

    def _has_arrived(self, reason: End, cycle: Cycle) -> bool:
        return any(
            other.kind == reason.kind and np.abs(position - cycle.position).max() < _SAME_END
            for other, position in self.arrivals
        )

    def _holder(self, cycle: Cycle) -> Traced | None:
        alike = (
            t for t in self.traced if cycle_at(t.curve.start).space.flow.n == cycle.space.flow.n
        )
        return next((traced for traced in alike if holds(traced.curve, cycle.position)), None)

    def _resembles(self, position: Array) -> bool:
        """Whether a stable cycle much like this is known. That costs no solving."""
        size = len(self.family.names)
        for step in (step for curve, _ in self.traced for step in curve.steps):
            low, high = step.origin.u[-1] - position[-1], step.end.u[-1] - position[-1]
            if low * high < 0 and cycle_at(step.end).spectrum.own[0].real < 0:
                a, b = cycle_at(step.origin).position, cycle_at(step.end).position
                gaps = np.abs(a + low / (low - high) * (b - a) - position)
                spread = position[size : 2 * size].max()
                if max(gaps[: 2 * size].max() / spread, 4 * gaps[2 * size]) < _SAME_LAP:
                    return True
        return False


def holds(curve: Curve, position: Array) -> bool:
    """Whether a solution lies on the curve, also where positions bend sharply within a step."""
    if curve.passes(position):
        return True
    nodes = curve.crossings(lambda node: float(node.u[-1] - position[-1]))
    return any(np.abs(curve.problem.position(n) - position).max() < _SAME_CYCLE for n in nodes)


def ends_of(curve: Curve) -> list[tuple[End, Node]]:
    legs = [leg for leg in (curve.backward, curve.forward) if leg.steps]
    return [(leg.reason, leg.steps[-1].end) for leg in legs]


def _beside(cycle: Cycle) -> Cycle:
    """A guess just off a bifurcation, since a curve does not report the point it starts at."""
    return cycle.moved_to(cycle.u + 1e-5 * unit_vector(cycle, 0))


def _sharing_branch_points(family: Family, branches: list[Branch]) -> list[Branch]:
    """Each branch finds a branch point for itself, at limited precision. The first stands."""
    known: list[tuple[Array, Point]] = []

    def first(point: Point) -> Point:
        if point.kind != "cycle-branch":
            return point
        position = cycle_of_point(family, point).position
        for other, same in known:
            if np.abs(other - position).max() < _SAME_END:
                return same
        known.append((position, point))
        return point

    return [
        replace(
            branch,
            points=tuple(dict.fromkeys(map(first, branch.points))),
            solutions=tuple(map(first, branch.solutions)),
        )
        for branch in branches
    ]
