"""The one continuation loop: predict, correct, control the step, detect and locate.

Steps are of pseudo-arclength (Allgower and Georg 1990, Numerical Continuation Methods).
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core import stop_reason
from ..records import failure
from ._close_zeros import probe_close_zeros
from ._curve import Curve, Leg, meeting
from ._geometry import turn
from ._limits import OUT_OF_WORK, Limits
from ._problem import Event, Node, Problem, ending
from ._step import Found, Step

_SHORTEST_DISTRUSTED_STEP = 1e-5  # What a shorter step still jumps over is a true jump.
_EASY_ITERATIONS = 4  # of the corrector; after more, the step does not grow
_AIMED_BEND = 0.6  # of the sharpest turn, so that few steps are refused
_TOUCHING = 1e-6  # a margin at which a curve that stalls has reached its limit


def trace_both_ways(problem: Problem, start: Node, limits: Limits) -> Curve:
    """The whole curve through `start`."""
    forward = _walk(problem, start, limits)
    if forward.reason.kind == "closed":
        return Curve(problem, start, Leg([], forward.end), forward)
    # Correcting again, since tests may depend on the direction.
    turned = replace(start, tangent=-start.tangent)
    turned = problem.correct(turned, 0.0, start.u) or turned
    return Curve(problem, start, _walk(problem, turned, limits), forward)


def trace(problem: Problem, start: Node, limits: Limits, origin: Event) -> Curve:
    """The curve ahead of `start`. `origin.end` says what it starts from."""
    return Curve(problem, start, Leg([], origin), _walk(problem, start, limits))


def _walk(problem: Problem, start: Node, limits: Limits) -> Leg:
    steps: list[Step] = []
    node, length, home = start, problem.first_step, problem.position(start)
    exhausted = limits.meter.spent + limits.meter.for_one_branch
    while len(steps) < limits.max_steps:
        if limits.meter.spent > exhausted:
            return Leg(steps, Event(end=failure(f"reached {OUT_OF_WORK}")))
        if reason := stop_reason():
            return Leg(steps, Event(end=failure(f"stopped by {reason}")))
        origin = problem.adapt(node)
        step, length = _advance(problem, origin, min(length, problem.reach(origin)))
        if step is None:
            return Leg(steps, _stalled(problem, origin))
        step.resolve()
        if steps and not steps[-1].cut and probe_close_zeros(steps[-1], step):
            steps[-1].resolve()
            step.resolve()
            if steps[-1].cut:
                step = steps.pop()
        if len(steps) > 2 and (closure := meeting(step, home)):
            step.record(Found(*closure, ending("closed", "closed curve")))
        steps.append(step)
        event = step.cut.event if step.cut else problem.finished(step.origin, step.end)
        if event and event.end:
            return Leg(steps, event)
        node = event.resume if event and event.resume else step.end
    return Leg(steps, Event(end=failure(f"reached the limit of {limits.max_steps} steps")))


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
