"""All bifurcation curves of cycles in two parameters, each traced once."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from modelspec.display import spelled
from modelspec.language import stage

from ..engine import Curve, Event, Family, HaltedError, Limits, Node, Tracing, halt_if_due, placed
from ..equilibria import FARTHEST, frequencies, loci_through
from ..records import HOPF, Branch, End, Point
from ._branches import CycleTracer, ends_of, holds
from ._cycle import Cycle, cycle_of_point
from ._loci import SMALLEST_AMPLITUDE, CycleLocus, HomoclinicLocus, MultiplierLocus
from ._newton import unit_vector
from ._problems import cycle_at
from ._starts import hopf_mode, is_invasion

_MOST_CURVES = 40
_SLICE_SHARE = 0.7  # of the work, so that some is left for points of codimension two
_TURN = 0.1  # of the work, for one direction of a curve before the others have had theirs
_NEAR_ORIGIN = 0.1  # in scaled states and parameters, from a curve's last small cycle
_SAME_PERIOD = 0.02  # relative, between that cycle and a mode of the equilibrium
_ALONG_HOPF_CURVE = (0.03, 0.008)  # from a Bogdanov-Takens point to a slice
# Where the cycles of each kind of curve can shrink to a point.
_ORIGINS = {
    "generalized-hopf": ("cycle-fold", "generalized Hopf point"),
    "fold-hopf": ("torus", "fold-Hopf point"),
    "double-hopf": ("torus", "double Hopf point"),
    "bogdanov-takens": ("homoclinic", "Bogdanov-Takens point"),
}


@stage("curves of cycles")
def cycle_curves(
    family: Family, seeds: list[Point], limits: Limits, notes: dict[str, None]
) -> list[Branch]:
    """From bifurcations of cycles in slices, and from equilibria of codimension two."""
    tracer = CurveTracer(family, limits, notes, [seed for seed in seeds if seed.kind in _ORIGINS])
    on_cycles = [seed for seed in seeds if seed.orbit is not None]
    try:
        for seed in sorted(on_cycles, key=lambda seed: seed.orbit["t"][-1] if seed.orbit else 0):
            if limits.meter.affords("curves of cycles", notes, _SLICE_SHARE):
                tracer.pass_through(seed)
        for origin in tracer.origins:
            tracer.leave(origin)
        tracer.finish()
    except HaltedError:
        limits.meter.affords("curves of cycles", notes, 0)
    return [tracer.branch(curve) for curve in tracer.curves]


@dataclass
class CurveTracer:
    """The curves traced so far."""

    family: Family
    limits: Limits
    notes: dict[str, None]
    origins: list[Point]
    traced: dict[Tracing, Curve] = field(default_factory=dict)  # each as of its last turn

    @property
    def curves(self) -> list[Curve]:
        return list(self.traced.values())

    def finish(self) -> None:
        """Let the curves that had to wait take turns."""
        while waiting := [tracing for tracing in self.traced if tracing.open_walks]:
            for tracing in waiting:
                if tracing in self.traced:
                    self._take_turn(tracing)

    def pass_through(self, seed: Point) -> None:
        cycle = cycle_of_point(self.family, seed)
        if seed.kind == "cycle-branch" and not is_invasion(cycle):
            self.notes["branch points of cycles have a curve only where a pool invades"] = None
            return
        if seed.kind == "heteroclinic":
            self.notes["heteroclinic loops are not followed in two parameters"] = None
            return
        if len(self.curves) >= _MOST_CURVES:
            self.notes[f"only the first {_MOST_CURVES} curves of cycles are given"] = None
            return
        problem = self._problem(cycle, seed.kind)
        nodes = (problem.start(cycle, unit_vector(cycle, free)) for free in (1, 0))
        node = next(filter(None, nodes), None)
        if node is None:
            self._note_missing_curve(seed.kind, seed)
        elif not any(holds(curve, problem.position(node)) for curve in self._of_kind(seed.kind)):
            self._take_turn(Tracing(problem, node, self.limits))

    def leave(self, origin: Point) -> None:
        kind = _ORIGINS[origin.kind][0]
        if kind == "homoclinic":
            seeds = _homoclinics_near(self.family, origin, self.limits)
            while not self._arrivals(origin):
                if (seed := next(seeds, None)) is None:
                    self._note_missing_curve(kind, origin)
                    break
                self.pass_through(seed)
            return
        for period in (2 * math.pi / omega for omega in frequencies(origin)):
            if all(
                abs(cycle.period / period - 1) > _SAME_PERIOD for cycle in self._arrivals(origin)
            ):
                self._grow(replace(origin, period=period), kind)

    def branch(self, curve: Curve) -> Branch:
        """The record, with each end at a small cycle drawn on to the point that it shrinks to."""
        branch = curve.branch()
        ends, solutions = list(branch.ends), deque(branch.solutions)
        for side, leg in enumerate((curve.backward, curve.forward)):
            cycle = cycle_at(leg.steps[-1].end if leg.steps else curve.start)
            origin = self._origin_of(branch.kind, cycle) if ends[side].kind == "hopf" else None
            if origin:
                ends[side] = End("other", _ORIGINS[origin.kind][1])
                (solutions.append if side else solutions.appendleft)(origin)
            elif ends[side].kind == "hopf":
                ends[side] = End("hopf", "the cycle shrinks to a point")
        return replace(branch, ends=(ends[0], ends[1]), solutions=tuple(solutions))

    def _take_turn(self, tracing: Tracing) -> None:
        """A curve that stopped early is traced again from beyond its end. The longer one stays."""
        meter = self.limits.meter
        try:
            for walk in tracing.open_walks:
                last = meter.spent + _TURN * meter.allowed
                while not walk.end and meter.spent <= last:
                    tracing.advance(walk)
        finally:
            self.traced[tracing] = curve = tracing.curve()
        for key, other in list(self.traced.items()):
            is_alike = other is not curve and other.problem.kind == curve.problem.kind
            if is_alike and _covers(curve, other):
                del self.traced[key]

    def _of_kind(self, kind: str) -> list[Curve]:
        return [curve for curve in self.curves if curve.problem.kind == kind]

    def _problem(self, cycle: Cycle, kind: str) -> CycleLocus:
        locus = HomoclinicLocus if kind == "homoclinic" else MultiplierLocus
        return locus(cycle.space, self.limits, kind)

    def _grow(self, origin: Point, kind: str) -> None:
        mode = hopf_mode(self.family, origin)
        if mode is None or (kind == "torus" and mode[0].space.flow.n < 3):
            return
        steady, wave = mode
        problem = self._problem(steady, kind)
        sizes = SMALLEST_AMPLITUDE * np.array((2, 6, 0.4))
        nodes = (
            problem.start_small(steady.moved_to(steady.u + size * wave), wave) for size in sizes
        )
        node = next(filter(None, nodes), None)
        if node is None:
            self._note_missing_curve(kind, origin)
        elif node.margins.min() >= 0:  # Otherwise the pair of multipliers is a neutral saddle's.
            self._take_turn(Tracing(problem, node, self.limits, Event(end=HOPF)))

    def _arrivals(self, origin: Point) -> list[Cycle]:
        """The small cycles with which curves have ended at this point."""
        kind = _ORIGINS[origin.kind][0]
        return [
            cycle_at(node)
            for curve in self._of_kind(kind)
            for reason, node in ends_of(curve)
            if reason.kind == "hopf" and self._origin_of(kind, cycle_at(node)) is origin
        ]

    def _origin_of(self, kind: str, cycle: Cycle) -> Point | None:
        def distance(origin: Point) -> float:
            state = np.array([origin.state[name] for name in self.family.names]) / self.family.sizes
            gaps = np.abs(cycle.position[: len(state)] - state) / np.maximum(np.abs(state), 1)
            shift = cycle.q - self.family.scaled(origin.parameters)
            return float(max(gaps.max(), np.abs(shift).max()))

        fitting = [origin for origin in self.origins if _ORIGINS[origin.kind][0] == kind]
        nearest = min(fitting, key=distance, default=None)
        return nearest if nearest and distance(nearest) < _NEAR_ORIGIN else None

    def _note_missing_curve(self, kind: str, point: Point) -> None:
        self.notes[f"no {kind} curve could be started at {spelled(point.parameters)}"] = None


def _covers(curve: Curve, other: Curve) -> bool:
    legs = other.backward.steps, other.forward.steps
    nodes = [other.start, *(steps[len(steps) // 2].end for steps in legs if steps)]
    return all(holds(curve, other.problem.position(node)) for node in nodes)


def _homoclinics_near(family: Family, origin: Point, limits: Limits) -> Iterator[Point]:
    """Beside a Bogdanov-Takens point, the cycles of the Hopf curve end on the homoclinic one."""
    for hopf, node in _hopf_points_near(family, origin):
        held = list(family.ranges)[int(np.abs(node.tangent[-2:]).argmax())]
        fixed = {held: hopf.parameters[held]}
        tracer = CycleTracer(family.fixing(fixed), limits, {}, is_switching=False)
        tracer.leave_hopf(hopf)
        tracer.work()
        halt_if_due()
        for point in (point for curve in tracer.curves for point, _ in curve.events()):
            if point.kind == "homoclinic":
                yield placed(point, fixed, family)


def _hopf_points_near(family: Family, origin: Point) -> Iterator[tuple[Point, Node]]:
    for problem, start in loci_through(family, FARTHEST, origin):
        for size in _ALONG_HOPF_CURVE if problem.kind == "hopf" else ():
            for length in (size, -size):
                node = problem.correct(start, length, start.u + length * start.tangent)
                if node and node.margins.min() > 0:
                    yield problem.describe(node), node
