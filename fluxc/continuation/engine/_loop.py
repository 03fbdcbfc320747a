"""The one continuation loop: predict, correct, control the step, detect and locate.

Steps are of pseudo-arclength (Allgower and Georg 1990, Numerical Continuation Methods).
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...core import Array, stop_reason
from ..records import failure
from ._close_zeros import probe_close_zeros
from ._curve import Curve, Leg, meeting
from ._geometry import turn
from ._limits import OUT_OF_WORK, HaltedError, Limits
from ._problem import Event, Node, Problem, ending
from ._step import Found, Step

_SHORTEST_DISTRUSTED_STEP = 1e-5  # What a shorter step still jumps over is a true jump.
_EASY_ITERATIONS = 4  # of the corrector; after more, the step does not grow
_AIMED_BEND = 0.6  # of the sharpest turn, so that few steps are refused
_TOUCHING = 1e-6  # a margin at which a curve that stalls has reached its limit


def trace_both_ways(problem: Problem, start: Node, limits: Limits) -> Curve:
    """The whole curve through `start`."""
    return Tracing(problem, start, limits).finish()


def trace(problem: Problem, start: Node, limits: Limits, origin: Event) -> Curve:
    """The curve ahead of `start`. `origin.end` says what it starts from."""
    return Tracing(problem, start, limits, origin).finish()


class Tracing:
    """A curve in the making, which can wait while others have their turn.

    It goes both ways, unless `origin` says what it starts from.
    """

    def __init__(
        self, problem: Problem, start: Node, limits: Limits, origin: Event | None = None
    ) -> None:
        self.problem, self.start, self._meter = problem, start, limits.meter
        self.forward, self.backward = Walk(problem, start, limits), Walk(problem, start, limits)
        self.backward.end, self.backward.is_reversed = origin, True

    @property
    def open_walks(self) -> list[Walk]:
        return [walk for walk in (self.forward, self.backward) if walk.end is None]

    def advance(self, walk: Walk) -> None:
        """Take one step in this direction, or raise `HaltedError`."""
        if reason := stop_reason():
            raise HaltedError(reason)
        other = self.backward if walk is self.forward else self.forward
        walk.advance(other.steps[-1].end if other.steps and not other.end else self.start)
        if walk.end and walk.end.end and walk.end.end.kind == "closed" and not other.end:
            other.end = walk.end

    def finish(self) -> Curve:
        """Go to both ends, with a share of the work for each."""
        for walk in self.open_walks:
            exhausted = self._meter.spent + self._meter.for_one_branch
            with suppress(HaltedError):
                while not walk.end and self._meter.spent <= exhausted:
                    self.advance(walk)
            walk.end = walk.end or _cut_off()
        return self.curve()

    def curve(self) -> Curve:
        """As far as it has got."""
        backward, forward = (
            Leg(list(walk.steps), walk.end or _cut_off()) for walk in (self.backward, self.forward)
        )
        return Curve(self.problem, self.start, backward, forward)


class Walk:
    """The steps in one direction."""

    def __init__(self, problem: Problem, start: Node, limits: Limits) -> None:
        self.problem, self.node, self._most_steps = problem, start, limits.max_steps
        self.steps: list[Step] = []
        self.end: Event | None = None
        self.is_reversed = False
        self._length = problem.first_step
        self._home: tuple[Node, Array] | None = None

    def advance(self, home: Node) -> None:
        """Take one step. The curve is closed if that passes through `home`."""
        problem, steps = self.problem, self.steps
        if self._home is None or self._home[0] is not home:
            self._home = home, problem.position(home)
        origin = problem.adapt(self._turned() if self.is_reversed and not steps else self.node)
        step, self._length = _advance(problem, origin, min(self._length, problem.reach(origin)))
        if step is None:
            self.end = _stalled(problem, origin)
            return
        step.resolve()
        if steps and not steps[-1].cut and probe_close_zeros(steps[-1], step):
            steps[-1].resolve()
            step.resolve()
            if steps[-1].cut:
                step = steps.pop()
        if len(steps) > 2 and (closure := meeting(step, self._home[1])):
            step.record(Found(*closure, ending("closed", "closed curve")))
        steps.append(step)
        event = step.cut.event if step.cut else problem.finished(step.origin, step.end)
        self.node = event.resume if event and event.resume else step.end
        if event and event.end:
            self.end = event
        elif len(steps) >= self._most_steps:
            self.end = Event(end=failure(f"reached the limit of {self._most_steps} steps"))

    def _turned(self) -> Node:
        # Correcting again, since tests may depend on the direction.
        turned = replace(self.node, tangent=-self.node.tangent)
        return self.problem.correct(turned, 0.0, turned.u) or turned


def _cut_off() -> Event:
    reason = stop_reason()
    return Event(end=failure(f"stopped by {reason}" if reason else f"reached {OUT_OF_WORK}"))


def _advance(problem: Problem, origin: Node, length: float) -> tuple[Step | None, float]:
    """Take the longest acceptable step up to `length`, and propose the next length."""
    growth = 2.0
    while length >= problem.shortest_step:
        node = problem.correct(origin, length, problem.predict(origin, length))
        if node is not None:
            bend = turn(origin, node, length) / problem.sharpest_turn
            if bend <= 1 and (length < _SHORTEST_DISTRUSTED_STEP or problem.trusts(origin, node)):
                if node.iterations > _EASY_ITERATIONS:
                    growth = 1.0
                factor = min(growth, _AIMED_BEND / max(bend, 1e-3))
                return Step(problem, origin, length, node), factor * length
        length, growth = 0.5 * length, 1.2
    return None, length


def _stalled(problem: Problem, node: Node) -> Event:
    """A model may be undefined just past a limit, so stalling there is reaching it."""
    touching = np.flatnonzero(node.margins < _TOUCHING)
    if touching.size:
        return problem.limit(int(touching[0]), node)
    return problem.stalled(node) or Event(end=failure("no convergence at the shortest step"))
