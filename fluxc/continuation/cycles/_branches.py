"""All branches of cycles in one parameter, each traced once."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from modelspec import UnfinishedError
from modelspec.display import spelled

from ...core import Array
from ..engine import Curve, Event, Family, HaltedError, Limits, Node, Tracing, Walk
from ..records import BRANCHING, DOUBLING, HOPF, Branch, End, Point
from . import _starts as starts
from ._agenda import FROM_HOPF, FROM_RUN, Agenda, weighted
from ._cycle import Cycle, cycle_of_point
from ._newton import Solution, unit_vector
from ._problems import CycleProblem, cycle_at

_MOST_BRANCHES = 100
_MOST_DOUBLED = 24  # Beside a saddle-focus there is no end of period doublings.
_SAME_END = 1e-3  # between positions
_SAME_CYCLE = 1e-4  # the same, at one parameter value
_MOST_PLACES = 4  # in a note
_MARGINAL = 1e-3  # the log of a multiplier that is on the unit circle at a bifurcation


def follow_cycle(family: Family, start: Point, limits: Limits) -> Branch:
    """The one branch that is born at `start`, or else the one through it."""
    tracer = CycleTracer(family, limits, {}, is_switching=False)
    if start.kind == "hopf":
        tracer.leave_hopf(start)
        tracer.work()
    else:
        cycle = cycle_of_point(family, start)
        with suppress(HaltedError):
            _follow_from(tracer, start, cycle)
    if not tracer.curves:
        raise UnfinishedError(
            f"no branch of cycles could be started at {start}. Check that the point belongs to "
            "this model and these parameter values, and that the branch lies inside the range."
        )
    return tracer.branches()[0]


def _follow_from(tracer: CycleTracer, start: Point, cycle: Cycle) -> None:
    if start.kind == "period-doubling":
        tracer.leave(starts.from_doubling(cycle), DOUBLING, start)
    elif start.kind == "cycle-branch" and starts.is_invasion(cycle):
        tracer.leave(starts.from_invasion(cycle), BRANCHING, start)
    elif start.kind == "cycle-branch":
        ways = starts.from_crossing(cycle, unit_vector(cycle, 0))
        tracer.leave(next(ways, None), BRANCHING, start)
    else:
        tracer.pass_through(starts.from_cycle(cycle))


@dataclass(eq=False)
class Traced:
    tracing: Tracing
    level: int  # of period doubling
    curve: Curve  # as of its last turn
    seen: set[Point] = field(default_factory=set)  # bifurcations that have been put on the agenda


class CycleTracer:
    """The branches traced so far, and the work that is waiting."""

    def __init__(
        self, family: Family, limits: Limits, notes: dict[str, None], *, is_switching: bool = True
    ) -> None:
        self.family, self.limits, self.notes = family, limits, notes
        self.traced: list[Traced] = []
        self._is_switching = is_switching  # to the branches that are born on others
        self._agenda = Agenda(limits.meter)
        self._ends: list[tuple[End, Array]] = []  # of the branches, with their positions
        self._unstarted: dict[End, list[str]] = {}  # places, by the kind of bifurcation
        self._doubled = 0

    @property
    def curves(self) -> list[Curve]:
        """Without those of a deeper level than was asked for, which a simulation may come upon."""
        return [each.curve for each in self.traced if each.level <= self.limits.doublings]

    def branches(self) -> list[Branch]:
        """The records. What is left undone goes into the notes."""
        for reason, places in self._unstarted.items():
            where = listed(places)
            self.notes[f"no branch of cycles could be started from the {reason} at {where}"] = None
        for what in self._agenda.waiting:
            self.limits.meter.affords(what, self.notes, 0)
        for each in self.traced:
            each.curve = each.tracing.curve() if each.tracing.open_walks else each.curve
        return _sharing_branch_points(self.family, [curve.branch() for curve in self.curves])

    def work(self, share: float = 1) -> None:
        """Do what is waiting, the most important first, until this share of the work is spent."""
        try:
            self._agenda.work(share)
        except HaltedError:
            self.limits.meter.affords("cycles", self.notes, 0)

    def leave_hopf(self, point: Point) -> None:
        self._agenda.add(FROM_HOPF, "cycles", partial(self._leave_hopf, point))

    def leave(
        self, start: Solution | None, reason: End, point: Point, level: int = 0, rank: float = 0
    ) -> None:
        """Begin the branch that is born at a bifurcation."""
        if start is None:
            self._unstarted.setdefault(reason, []).append(spelled(point.parameters))
            return
        problem = CycleProblem(start.cycle.space, self.limits)
        node = problem.begin(start)
        if node.margins.min() >= 0:
            self._add(Tracing(problem, node, self.limits, Event(end=reason)), level, rank)

    def pass_through(
        self, start: Solution | None, level: int = 0, rank: float = 0
    ) -> Traced | None:
        """Begin the branch through a cycle."""
        if start is None:
            return None
        problem = CycleProblem(start.cycle.space, self.limits)
        node = problem.begin(start)
        is_inside = node.margins.min() > -1e-9
        return self._add(Tracing(problem, node, self.limits), level, rank) if is_inside else None

    def join(self, solution: Solution) -> int:
        """Add the branch of a stable cycle if it is new, and return its level of doubling."""
        if known := self._holder(solution.cycle):
            return known.level
        traced = self.pass_through(solution, rank=FROM_RUN)
        return traced.level if traced else 0

    def _leave_hopf(self, point: Point, rank: float) -> None:
        mode = starts.hopf_mode(self.family, point) if point.period else None
        if mode and not self._has_arrived(HOPF, mode[0]):
            self.leave(starts.from_hopf(*mode), HOPF, point, rank=rank)

    def _add(self, tracing: Tracing, level: int, rank: float) -> Traced:
        traced = Traced(tracing, level, tracing.curve())
        self.traced.append(traced)
        for walk in tracing.open_walks:
            self._take_turn(traced, walk, rank)
        return traced

    def _take_turn(self, traced: Traced, walk: Walk, rank: float) -> None:
        if walk.end or traced not in self.traced:
            return
        meter, last = self.limits.meter, self._agenda.end_of_turn(rank)
        born: list[tuple[Point, Node, float]] = []
        try:
            while not walk.end and rank < last:
                before = meter.spent
                traced.tracing.advance(walk)
                is_stable = _is_stable(cycle_at(walk.node))
                rank += weighted(meter.spent - before, traced.level, is_stable=is_stable)
                born += [(point, node, rank) for point, node in _news(walk, traced.seen)]
        finally:
            traced.curve = traced.tracing.curve()
        if walk.end and walk.end.end and walk.steps:
            self._arrive(traced, walk.end.end, cycle_at(walk.steps[-1].end))
        elif not walk.end and traced.level <= self.limits.doublings:
            self._agenda.add(rank, "cycles", partial(self._take_turn, traced, walk))
        self._drop_covered(traced)
        for point, node, birth in born if self._is_switching else ():
            if point.kind in ("cycle-branch", "period-doubling"):
                room, is_stable = _room(traced.curve, node), _is_stable(cycle_at(node))
                birth = self._agenda.rank_of_offspring(birth, room, is_stable=is_stable)
                what = "cycles" if point.kind == "cycle-branch" else "doubled branches"
                if point.kind == "cycle-branch" or traced.level < self.limits.doublings:
                    self._agenda.add(birth, what, partial(self._switch, traced, point, node))

    def _arrive(self, traced: Traced, reason: End, cycle: Cycle) -> None:
        """A doubled branch that a run has found counts its level from its parent."""
        self._ends.append((reason, cycle.position))
        is_found = reason.kind == DOUBLING.kind and traced.level == 0 and self._is_switching
        if is_found and (parent := starts.from_cycle(starts.first_part(cycle, 2))):
            traced.level = 1  # until the parent is known
            traced.level += self.join(parent)

    def _drop_covered(self, traced: Traced) -> None:
        """A branch that had to wait may meanwhile have been begun from its other end."""
        for other in [each for each in self.traced if each.tracing.open_walks or each is traced]:
            holders = self.traced if other is traced else [traced]
            if other.tracing.open_walks and any(
                each is not other and each in self.traced and _covers(each.curve, other.curve)
                for each in holders
            ):
                self.traced.remove(other)

    def _switch(self, parent: Traced, point: Point, node: Node, rank: float) -> None:
        if len(self.curves) >= _MOST_BRANCHES:
            self.notes[f"only the first {_MOST_BRANCHES} branches of cycles are given"] = None
        elif point.kind == "cycle-branch" and parent.level <= self.limits.doublings:
            self._cross(point, node, parent.level, rank)
        elif point.kind == "period-doubling" and parent.level < self.limits.doublings:
            self._double(point, cycle_at(node), parent.level + 1, rank)

    def _double(self, point: Point, cycle: Cycle, level: int, rank: float) -> None:
        double = starts.twice(cycle)
        if self._has_arrived(DOUBLING, double):
            return
        self._doubled += 1
        if self._doubled > _MOST_DOUBLED and not _is_stable(cycle):
            self.notes[f"only the first {_MOST_DOUBLED} doubled branches are given"] = None
            return
        self._ends.append((DOUBLING, double.position))
        self.leave(starts.from_doubling(cycle), DOUBLING, point, level, rank)

    def _cross(self, point: Point, node: Node, level: int, rank: float) -> None:
        cycle = cycle_of_point(self.family, point)
        if cycle.space.flow.n < cycle_at(node).space.flow.n:  # The branch has reached a face.
            if not self._holder(cycle):
                self.pass_through(starts.from_cycle(_beside(cycle)), rank=rank)
        elif not starts.is_invasion(cycle):
            for start in starts.from_crossing(cycle_at(node), node.data.origin.tangent):
                if not self._holder(start.cycle):
                    self.pass_through(start, level, rank)
        elif not self._has_arrived(BRANCHING, cycle):
            self.leave(starts.from_invasion(cycle), BRANCHING, point, level, rank)

    def _has_arrived(self, reason: End, cycle: Cycle) -> bool:
        return any(
            other.kind == reason.kind and np.abs(position - cycle.position).max() < _SAME_END
            for other, position in self._ends
        )

    def _holder(self, cycle: Cycle) -> Traced | None:
        alike = (
            t for t in self.traced if cycle_at(t.curve.start).space.flow.n == cycle.space.flow.n
        )
        return next((traced for traced in alike if holds(traced.curve, cycle.position)), None)


def listed(places: list[str]) -> str:
    """For a note, which stays short however many places there are."""
    places = list(dict.fromkeys(places))
    more = len(places) - _MOST_PLACES
    return ", ".join(places[:_MOST_PLACES]) + (f" and {more} more" if more > 0 else "")


def _is_stable(cycle: Cycle) -> bool:
    """Among the pools that are present, and but for a multiplier that is just crossing."""
    return bool(cycle.spectrum.own[0].real < _MARGINAL)


def _room(curve: Curve, node: Node) -> float:
    """The distance in q from the start of the curve, or from its nearest fold."""
    folds = [fold for point, fold in curve.events() if point.kind == "cycle-fold"]
    return min(float(abs(other.u[-1] - node.u[-1])) for other in (curve.start, *folds))


def _news(walk: Walk, seen: set[Point]) -> list[tuple[Point, Node]]:
    """The bifurcations that the last step has added. It may add some to the step before."""
    events = [(found.event, found.node) for step in walk.steps[-2:] for found in step.found]
    events += [(walk.end, walk.node)] if walk.end else []
    news = {event.point: node for event, node in events if event.point and event.point not in seen}
    seen.update(news)
    return list(news.items())


def _covers(curve: Curve, other: Curve) -> bool:
    """Whether all that has been traced of the other lies on the curve."""
    legs = [leg.steps for leg in (other.backward, other.forward) if leg.steps]
    nodes = [steps[k].end for steps in legs for k in (len(steps) // 2, len(steps) // 4, -1)]
    return bool(nodes) and all(curve.passes(other.problem.position(node)) for node in nodes)


def holds(curve: Curve, position: Array) -> bool:
    """Whether a solution lies on the curve, also where positions bend sharply within a step."""
    if curve.passes(position):
        return True
    # Solving for a crossing is dear, so only steps nearby are tried.
    near = [step for step in curve.steps if _is_near(step.origin, step.end, position)]
    nodes = curve.crossings(lambda node: float(node.u[-1] - position[-1]), near)
    return any(np.abs(curve.problem.position(n) - position).max() < _SAME_CYCLE for n in nodes)


def _is_near(first: Node, last: Node, position: Array) -> bool:
    a, b = cycle_at(first).position, cycle_at(last).position
    return len(a) != len(position) or bool(
        np.abs(position - a).max() < 3 * np.abs(b - a).max() + 100 * _SAME_CYCLE
    )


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
