"""Whole diagrams of a forced model, and single branches of one."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from modelspec import InputError, UnfinishedError
from modelspec.language import stage

from ...core import Array, Face, stop_reason
from ..engine import (
    Curve,
    Family,
    Limits,
    metered,
    placed,
    slices,
    trace_both_ways,
)
from ..equilibria import Root, rescaled
from ..records import Branch, Point, Values
from ._coverage import ROUNDS, Coverage
from ._loci import LocusProblem
from ._orbits import REPELLING
from ._problem import ForcedProblem
from ._seeds import Seed, Simulator, first_seeds
from ._shooting import MOST_SEGMENTS, SEGMENTS, Shooting
from ._tracer import OrbitTracer, bounds_stability

_SEGMENTS_PER_STEP = 150  # the limit on work, for each of `Limits.max_steps`
_SLICES = (3, 1)  # along the first and the second parameter, besides the model's own
_SLICE_RUNS = 0.25  # the share of the usual scattered runs that a slice gets
_MOST_NAMED = 6  # flips in a note


def forced_diagram(
    family: Family, period: float, limits: Limits
) -> tuple[Family, list[Branch], list[str]]:
    (name,) = family.ranges
    family, seeds = _surveyed(family, period, [{name: value} for value in slices(family, name)])
    branches: list[Branch] = []
    with metered(_SEGMENTS_PER_STEP * limits.max_steps, "orbits") as meter:
        tracer = OrbitTracer(family, period, replace(limits, meter=meter), prunes=True)
        # Each is described at once, so that little is left to do after a stop.
        tracer.on_curve = lambda curve: branches.append(curve.branch())
        _grow(tracer, seeds)
        with stage("scattered runs, to check for missing orbits"):
            coverage = Coverage(tracer)
            coverage.check()
        with stage("branches of unstable orbits"):
            tracer.work(sides=True)
    fates = coverage.notes()
    longer = [*_last_flips(tracer), *(note for note, fate in fates.items() if fate.is_longer)]
    gaps = [*(note for note, fate in fates.items() if not fate.is_longer), *tracer.notes]
    if any(end == REPELLING for branch in branches for end in branch.ends):
        gaps.append(f"unstable branches of three periods or more are left where {REPELLING}")
    if not branches and not stop_reason():
        gaps.append("no orbit was found that repeats with the forcing")
    if limits.max_period is None:
        return family, branches, longer + gaps
    # What the user has ruled out is named, but it is no gap in the diagram.
    return replace(family, notes=family.notes + longer), branches, gaps


def _last_flips(tracer: OrbitTracer) -> list[str]:
    if not tracer.last_flips:
        return []
    (name,) = tracer.family.ranges
    places = sorted(point[name] for point in tracer.last_flips)
    values = list(dict.fromkeys(f"{value:.6g}" for value in places))  # Mirror images flip together.
    listed = ", ".join(values[:_MOST_NAMED]) + (" and more" if values[_MOST_NAMED:] else "")
    limit = "doublings" if tracer.limits.max_period is None else "max_period or doublings"
    return [f"the orbits born by doubling at {name} = {listed} are beyond the limit of {limit}"]


def forced_plane(
    family: Family, period: float, limits: Limits
) -> tuple[Family, list[Branch], list[str]]:
    family, _ = _surveyed(family, period, family.spread(5))
    notes: dict[str, None] = {}
    branches: list[Branch] = []
    allowed = _SEGMENTS_PER_STEP * limits.max_steps
    with metered(allowed / 3, "slices") as meter:
        crossings = list(_slice_bifurcations(family, period, replace(limits, meter=meter), notes))
    with metered(2 * allowed / 3, "curves") as meter:
        loci = LocusTracer(family, replace(limits, meter=meter))
        for crossing in sorted(crossings, key=lambda each: (not each.is_main, each.point.period)):
            which = "curves" if crossing.is_main else "curves of unstable orbits"
            if not meter.affords(which, notes):
                break
            shooting, point, states, _ = crossing
            if not loci.add(shooting, point.kind, states, point.parameters) and not stop_reason():
                notes[f"no curve could be started at {point!r}"] = None
            branches += [curve.branch() for curve in loci.curves[len(branches) :]]
    return family, branches, list(notes)


class Crossing(NamedTuple):
    """A bifurcation on a slice."""

    shooting: Shooting
    point: Point
    states: Array
    is_main: bool


def _slice_bifurcations(
    family: Family, period: float, limits: Limits, notes: dict[str, None]
) -> Iterator[Crossing]:
    """The bifurcations on lines in both directions. All lines are done to one depth at a time."""
    # The flips of the last doubled branch are found without following what they give birth to.
    shallower = replace(limits, doublings=max(limits.doublings - 1, 0))
    lines = []
    for held, count in zip(reversed(family.ranges), _SLICES, strict=True):
        for value in slices(family, held, count):
            line = family.fixing({held: value})
            (name,) = line.ranges
            tracer = OrbitTracer(line, period, shallower, prunes=True)
            for seed in _seeds(line, period, [{name: each} for each in slices(line, name, 5)]):
                tracer.offer(seed)
            lines.append(({held: value}, tracer))
    with stage("branches of orbits"):
        for returns in (1, 2, 4, math.inf):
            for _, tracer in lines:
                tracer.work(longest=returns)
                if returns == 2:
                    Coverage(tracer, _SLICE_RUNS).check(ROUNDS[:2])
        for _, tracer in lines:
            tracer.work(sides=True)
    for fixed, tracer in lines:
        notes.update(tracer.notes)
        for curve in tracer.curves:
            assert isinstance(curve.problem, ForcedProblem)
            shooting = curve.problem.shooting
            for point, node in curve.events():
                states, is_main = shooting.states(node.u), bounds_stability(curve, point, node)
                yield Crossing(shooting, placed(point, fixed, family), states, is_main)


def follow_orbit(
    family: Family,
    period: float,
    start: Point | Mapping[str, float],
    free: Values,
    limits: Limits,
) -> tuple[Family, list[Branch], list[str]]:
    """The branch or curve through a point, or through the orbit near a state at t = 0."""
    if isinstance(start, Point):
        kind, states = start.kind, _segment_states(start, period)
    else:
        kind = "cycle"
        state = family.compiled.initial_state(family.overrides(free) | dict(start))
        states = Simulator(family, period).first_return(state, free)
    returns = len(states) // SEGMENTS
    curves: list[Curve] = []
    if len(states):
        family = _measured(family, [states])
        tracer = OrbitTracer(family, period, limits, prunes=False)
        if len(free) == 1:
            curves = _branches_at(tracer, kind, states, free, returns)
        elif kind == "cycle":
            raise InputError(
                "an ordinary orbit has no curve in two parameters. Give one range, or start from "
                "a bifurcation."
            )
        else:
            loci = LocusTracer(family, limits)
            loci.add(tracer.locate(states, free, returns)[0].shooting, kind, states, free)
            curves = loci.curves
    if not curves:
        raise UnfinishedError(
            "no orbit could be followed from this start. Give a closer state at t = 0, such as "
            "that of system.attractor(), and the same parameters= as for the result it comes from."
        )
    return family, [curve.branch() for curve in curves], []


@dataclass
class LocusTracer:
    """The bifurcation curves in two parameters, each traced once."""

    family: Family
    limits: Limits
    curves: list[Curve] = field(default_factory=list)
    _alike: dict[tuple[str, int, Face], list[Curve]] = field(default_factory=dict)

    def add(self, like: Shooting, kind: str, states: Array, parameters: Values) -> bool:
        """Trace the curve through a bifurcation, unless it is known. False if none starts."""
        meter = self.limits.meter
        shooting = Shooting(self.family, like.period, meter, like.returns, like.face, like.fed)
        problem = LocusProblem(shooting, kind)
        node = problem.start(shooting.unknowns(states, parameters))
        known = self._alike.setdefault((kind, like.returns, like.face), [])
        if node and not any(curve.passes(problem.position(node)) for curve in known):
            known.append(trace_both_ways(problem, node, self.limits))
            self.curves.append(known[-1])
        return node is not None


@stage("runs for seeds of orbits")
def _seeds(family: Family, period: float, members: list[Values]) -> list[Seed]:
    return sorted(first_seeds(family, period, members), key=lambda seed: seed.promise)


def _surveyed(family: Family, period: float, members: list[Values]) -> tuple[Family, list[Seed]]:
    """Seeds, and the family with each state measured by its usual peak."""
    seeds = _seeds(family, period, members)
    return _measured(family, [seed.states for seed in seeds]), seeds


def _measured(family: Family, orbits: list[Array]) -> Family:
    peaks = [np.abs(states).max(axis=0) for states in orbits]
    family = rescaled(family, [Root({}, peak, False) for peak in peaks])
    if not peaks:
        return family
    # A total stands in for a state that is never absent, where there is one.
    preference = np.where(np.min(peaks, axis=0) > 0, 1e9, 1)
    return family.dropping(family.sizes * preference)


@stage("branches of orbits")
def _grow(tracer: OrbitTracer, seeds: list[Seed]) -> None:
    for seed in seeds:
        tracer.offer(seed)
    tracer.work()


def _segment_states(point: Point, period: float) -> Array:
    returns = round((point.period or 0) / period)
    if point.orbit is None or len(point.orbit["t"]) != returns * MOST_SEGMENTS + 1:
        raise InputError(
            f"{point!r} holds no orbit of this forced model. Take a point of system.diagram, or "
            "of a diagram stored with save."
        )
    return np.array([point.orbit[name][: -1 : MOST_SEGMENTS // SEGMENTS] for name in point.state]).T


def _branches_at(
    tracer: OrbitTracer, kind: str, states: Array, free: Values, returns: int
) -> list[Curve]:
    problem, u = tracer.locate(states, free, returns)
    if kind == "cycle":
        node = problem.converge(u)
    else:  # The parameter cannot be held fixed at a fold, so the start's own tangent is used.
        shot = problem.shooting.shoot(u)
        node = problem.step_off(u, shot.solve()[1][0], 0.0) if shot else None
    if node is None:
        return []
    if kind not in ("period-doubling", "cycle-branch"):
        return [trace_both_ways(problem, node, tracer.limits)]
    return list(tracer.offshoots(problem, kind, node))
