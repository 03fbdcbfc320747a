"""A traced curve, which can still be solved anywhere along its length."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core import Array
from ..records import Branch, End, Point
from ._geometry import is_alongside
from ._problem import Event, Node, Problem
from ._step import Measure, Probe, Step

_SAME = 1e-5  # positions closer than this, relative to their size, are one solution
_ZERO = 1e-12  # a measure this small is met already
_SAME_PLACE = 1e-7  # along a step


@dataclass(frozen=True)
class Leg:
    """The steps in one direction from the start, and why they stop."""

    steps: list[Step]
    end: Event

    @property
    def reason(self) -> End:
        assert self.end.end is not None
        return self.end.end


@dataclass(frozen=True, eq=False)
class Curve:
    problem: Problem
    start: Node
    backward: Leg
    forward: Leg

    @cached_property
    def steps(self) -> list[Step]:
        return self.backward.steps + self.forward.steps

    def events(self) -> list[tuple[Point, Node]]:
        """Each reported point with its node, in order along the curve."""
        return [(point, node) for point, node in self._samples if point]

    def passes(self, position: Array) -> bool:
        """Whether the solution at this `Problem.position` lies on the curve."""
        if self.steps:
            starts, ends, reach = self._chords
            gaps = np.abs(starts - position).max(axis=1) / reach
            for k in gaps.argsort().tolist():
                if gaps[k] > 1:
                    break
                if meeting(self.steps[k], position, roughly=True) or _coincide(ends[k], position):
                    return True
        return _coincide(self.problem.position(self.start), position)

    def crossings(self, measure: Measure, among: list[Step] | None = None) -> list[Node]:
        """The solutions at which `measure` is zero, on all steps or on some."""
        nodes = [self.start] if abs(measure(self.start)) <= _ZERO else []
        for step in self.steps if among is None else among:
            probes = list(step.probes)
            values = [0 if abs(v := measure(node)) <= _ZERO else v for _, node in probes]
            for k in range(1, len(probes)):
                if values[k] == 0 and values[k - 1] != 0:
                    nodes.append(probes[k][1])
                elif values[k - 1] * values[k] < 0:
                    nodes.append(step.zero(measure, probes[k - 1], probes[k])[0][1])
        distinct: list[Node] = []
        for node in nodes:
            here = self.problem.position(node)
            if not any(_coincide(here, self.problem.position(other)) for other in distinct):
                distinct.append(node)
        return distinct

    def branch(self, *, brief: bool = False) -> Branch:
        """The public record of the curve. A brief one has only its ends and bifurcations."""
        kind, describe, samples = self.problem.kind, self.problem.describe, self._samples
        if brief:
            samples = [s for k, s in enumerate(samples) if s[0] or k in (0, len(samples) - 1)]
        return Branch(
            kind=kind,
            solutions=tuple(point or describe(node) for point, node in samples),
            points=tuple(point for point, _ in self.events() if point.kind != kind),
            ends=(self.backward.reason, self.forward.reason),
            _solve=self._solve,
        )

    def _solve(self, index: int, value: float) -> list[Point]:
        name = list(self.problem.describe(self.start).parameters)[index]
        nodes = [self.start, *(step.end for step in self.steps)]
        size = max(abs(self.problem.describe(node).parameters[name]) for node in nodes) or 1.0
        nodes = self.crossings(lambda n: (self.problem.describe(n).parameters[name] - value) / size)
        points = map(self.problem.describe, nodes)
        return [replace(point, parameters=point.parameters | {name: value}) for point in points]

    @cached_property
    def _samples(self) -> list[tuple[Point | None, Node]]:
        behind = list(_along(self.backward, self.start))[::-1]
        middle = [] if behind and behind[-1][1] is self.start else [(None, self.start)]
        return [*behind, *middle, *_along(self.forward, self.start)]

    @cached_property
    def _chords(self) -> tuple[Array, Array, Array]:
        """Each step's start and end, and how far from the start its solutions may lie."""
        starts = np.array([self.problem.position(step.origin) for step in self.steps])
        ends = np.array([self.problem.position(step.end) for step in self.steps])
        reach = 1.2 * np.abs(ends - starts) + _SAME * (1 + np.abs(starts))
        return starts, ends, reach.max(axis=1)


def meeting(step: Step, position: Array, *, roughly: bool = False) -> Probe | None:
    """Where the step passes through `position`, if it does. `roughly` may save solving for it."""
    locate, origin = step.problem.position, step.origin
    start, end = locate(origin), locate(step.end)
    if not is_alongside(start, end, position):
        return None
    chord, offset = end - start, position - start
    if roughly and step.problem.position_leads:
        at = float(offset.dot(origin.normal[: len(offset)]))
        if _coincide(step.estimate(at)[: len(offset)], position):
            return step.probes[0]
    (at, node), _ = step.zero(
        lambda node: float((locate(node) - position) @ chord), step.probes[0], step.probes[-1]
    )
    return (at, node) if _coincide(locate(node), position) else None


def _coincide(a: Array, b: Array) -> bool:
    pairs = zip(a.tolist(), b.tolist(), strict=True)
    return all(abs(x - y) <= _SAME * (1e-2 + abs(x)) for x, y in pairs)


def _along(leg: Leg, start: Node) -> Iterator[tuple[Point | None, Node]]:
    """A leg's nodes in order, each with the point reported there."""
    last: Node | None = None
    for step in leg.steps:
        reported: list[tuple[float, str]] = []
        for found in sorted(step.found, key=lambda found: found.at):
            point = found.event.point
            # Several tests may vanish at one bifurcation.
            here = (kind for at, kind in reported if found.at - at < _SAME_PLACE)
            if point and point.kind not in here:
                reported.append((found.at, point.kind))
                yield point, (last := found.node)
        if step.length > 0 and not (reported and step.length - reported[-1][0] < _SAME_PLACE):
            yield None, (last := step.end)
    if leg.end.point and not (leg.steps and leg.steps[-1].cut):
        yield leg.end.point, last or start
