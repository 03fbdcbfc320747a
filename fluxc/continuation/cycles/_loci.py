"""Curves in two parameters on which a cycle bifurcates, or is homoclinic."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace

import numpy as np

from modelspec.display import spelled

from ...core import Array, Logs
from ..engine import Event, Limits, Node, ending
from ..records import HOPF, Point
from ._cycle import Cycle, Space
from ._floquet import critical_pair, spectrum
from ._measure import distance
from ._newton import Condition, Solution, correct, correct_and_remesh
from ._problems import CollocationProblem, cycle_at, drift, vanishing_pools
from ._saddles import LARGEST_DRIFT, SlowPoint, homoclinic_point, infinite_period_end, slow_points

SMALLEST_AMPLITUDE = 0.005  # Conditions on multipliers degenerate as a cycle shrinks.
_LEAST_DRIFT, _MOST_DRIFT = 1e-10, 1e-8  # of a long cycle that stands for a homoclinic orbit
_NEARLY_NEUTRAL = 0.03  # a saddle's slowest rate, times the time spent away from it
_FLAT = 1e-5  # a change of the parameters, per step or log of the period, that counts as none
_CREEPING = 1e-4  # the length of a step that only noise can have made so short


class CycleLocus(CollocationProblem):
    longest_step = 0.06
    shortest_step = 1e-6
    smallest_amplitude = SMALLEST_AMPLITUDE
    smallest_asymmetry = 0.02

    def __init__(self, space: Space, limits: Limits, kind: str) -> None:
        super().__init__(space, limits)
        self.kind = kind

    def start(self, guess: Cycle, direction: Array) -> Node | None:
        solution = correct_and_remesh(guess, direction, self.condition(guess))
        return self.begin(solution) if solution else None

    def start_small(self, guess: Cycle, wave: Array) -> Node | None:
        """The multipliers of a small guess mean nothing, so it is first made a true cycle."""
        row = guess.weights**2 * wave
        for free in range(2):
            near = correct(guess, row, row.dot(guess.u), _with_parameter(free, guess.q[free]))
            if near and (node := self.start(near.cycle, wave)):
                return node
        return None

    def finished(self, origin: Node, node: Node) -> Event | None:
        if lost := vanishing_pools(node):
            return ending(
                "boundary", f"{' and '.join(self.space.family.names[k] for k in lost)} vanished"
            )
        return super().finished(origin, node)

    def stalled(self, node: Node) -> Event | None:
        """The condition may degenerate a little before a shrinking cycle counts as a point."""
        cycle = cycle_at(node)
        ahead = cycle.moved_to(cycle.u + 1e-6 * node.tangent).shape.amplitude
        return Event(end=HOPF) if ahead < cycle.shape.amplitude < 10 * SMALLEST_AMPLITUDE else None


class MultiplierLocus(CycleLocus):
    """Folds of cycles, period doublings, torus points, or thresholds of invasion."""

    def condition(self, cycle: Cycle) -> Condition:
        return self._on_unit_circle

    def margins(self, cycle: Cycle) -> list[float]:
        margins = super().margins(cycle)
        return [*margins, 1 - abs(_cosine(cycle))] if self.kind == "torus" else margins

    def limit(self, margin: int, node: Node) -> Event:
        if self.kind == "torus" and margin == len(node.margins) - 1:
            return ending("resonance", f"1:{1 if _cosine(cycle_at(node)) > 0 else 2} resonance")
        return super().limit(margin, node)

    def describe(self, node: Node) -> Point:
        return cycle_at(node).point(self.kind)

    def finished(self, origin: Node, node: Node) -> Event | None:
        cycle, slope = cycle_at(node), drift(node)
        if distance(origin.weights, node.u - origin.u) < _CREEPING and _saddle(cycle):
            return _meets_homoclinic(cycle)
        if slope is not None:
            saddles = _saddles(cycle)
            size = float(np.abs(slope).max())
            if len(saddles) == 1 and (size < _FLAT or saddles[0].is_reached):
                return _meets_homoclinic(cycle)
            if size < LARGEST_DRIFT and (event := infinite_period_end(cycle, slope, size)):
                return Event(end=event.end)
        return super().finished(origin, node)

    def stalled(self, node: Node) -> Event | None:
        """Rounding hides the multipliers of a cycle that all but runs into a saddle."""
        cycle = cycle_at(node)
        return _meets_homoclinic(cycle) if _saddle(cycle) else super().stalled(node)

    def _on_unit_circle(self, space: Space, u: Array, probes: Array) -> tuple[float, Array]:
        """A polynomial in the multipliers, which stays smooth where they meet. It may be huge."""
        logs = np.array([self._log_polynomial(space, at) for at in (u, *(u + probes))])
        values = np.exp(logs - logs.real.max()).real
        return values[0], values[1:] - values[0]

    def _log_polynomial(self, space: Space, u: Array) -> complex:
        multipliers = spectrum(space.variational, u, space.costs)
        logs: Logs = multipliers.transverse if self.kind == "cycle-branch" else multipliers.own
        if self.kind == "torus":
            logs = np.add.outer(logs, logs)[np.triu_indices(len(logs), 1)]
        if self.kind == "period-doubling":
            logs = logs + math.pi * 1j
        is_large = logs.real > 0  # Then exp(z) - 1 is formed as exp(z) * (1 - exp(-z)).
        factors = np.expm1(np.where(is_large, -logs, logs)) * np.where(is_large, -1, 1)
        return complex(np.log(factors).sum() + logs[is_large].sum())


class HomoclinicLocus(CycleLocus):
    """Cycles so long that a longer period would no longer move the parameters."""

    smallest_amplitude = 0.2 * SMALLEST_AMPLITUDE

    def condition(self, cycle: Cycle) -> Condition:
        return _with_period(cycle.period)

    def start(self, guess: Cycle, direction: Array) -> Node | None:
        node = super().start(guess, direction)
        return self.adapt(node) if node and _saddle(cycle_at(node)) else None

    def adapt(self, node: Node) -> Node:
        solution = first = super().adapt(node).data.solution
        for _ in range(12):
            error = _sideways_drift(solution)
            if error < _MOST_DRIFT and (error > _LEAST_DRIFT or solution is not first):
                break
            period = solution.cycle.period * (1.15 if error > _MOST_DRIFT else 0.95)
            changed = correct_and_remesh(solution.cycle, solution.tangent, _with_period(period))
            if changed is None or _saddle(changed.cycle) is None:
                break
            solution = changed
        return self.node(solution, solution)

    def trusts(self, origin: Node, node: Node) -> bool:
        allowed = 30 * max(_MOST_DRIFT, _sideways_drift(origin.data.solution))
        is_close = _sideways_drift(node.data.solution) < allowed
        return is_close and super().trusts(origin, node) and bool(_saddle(cycle_at(node)))

    def position(self, node: Node) -> Array:
        saddle = _saddle(cycle_at(node))
        if saddle is None:
            return np.full(len(self.space.family.names) + 2, np.nan)
        family = self.space.family
        return np.append(family.field.state_at(saddle.u) / family.sizes, cycle_at(node).q)

    def describe(self, node: Node) -> Point:
        cycle = cycle_at(node)
        saddle = _saddle(cycle)
        return homoclinic_point(cycle, saddle) if saddle else replace(cycle.point(), stable=None)

    def finished(self, origin: Node, node: Node) -> Event | None:
        cycle, place = cycle_at(node), spelled(cycle_at(node).parameters, 5)
        saddles = _saddles(cycle)
        if not saddles or saddles[0].slowest_rate * _time_away(cycle, saddles[0]) < _NEARLY_NEUTRAL:
            if cycle.shape.amplitude < SMALLEST_AMPLITUDE:  # Both of its rates vanish.
                return Event(end=HOPF)
            is_focus = bool(saddles) and saddles[0].slowest_eigenvalue.imag != 0
            return ending(
                "other", f"the saddle {'has a Hopf point' if is_focus else 'folds'} near {place}"
            )
        if len(saddles) > 1 and np.abs(node.tangent[-2:]).max() < _FLAT:
            return ending("heteroclinic", f"heteroclinic loop near {place}")
        return super().finished(origin, node)


def _meets_homoclinic(cycle: Cycle) -> Event:
    return ending("homoclinic", f"meets a homoclinic orbit near {spelled(cycle.parameters, 5)}")


def _cosine(cycle: Cycle) -> float:
    """Of the angle of a torus point's multipliers. Past 1 they are real."""
    return sum(map(cmath.exp, critical_pair(cycle.spectrum.own))).real / 2


def _saddles(cycle: Cycle) -> list[SlowPoint]:
    return [point for point in slow_points(cycle) if point.is_saddle]


def _saddle(cycle: Cycle) -> SlowPoint | None:
    return next(iter(_saddles(cycle)), None)


def _time_away(cycle: Cycle, saddle: SlowPoint) -> float:
    states = cycle.states[:: len(cycle.states) // cycle.count] / cycle.space.family.sizes
    centre = cycle.space.family.field.state_at(saddle.u) / cycle.space.family.sizes
    distances = np.abs(states - centre).max(axis=1)
    return float(cycle.durations[distances > 0.1 * distances.max()].sum())


def _with_parameter(free: int, value: float) -> Condition:
    return lambda space, u, probes: (u[free - 2] - value, probes[:, free - 2])


def _with_period(period: float) -> Condition:
    def condition(space: Space, u: Array, probes: Array) -> tuple[float, Array]:
        cycle = Cycle(space, u)
        return math.log(cycle.period / period), np.array([*map(cycle.lengthening, probes)])

    return condition


def _sideways_drift(solution: Solution) -> float:
    """How far the curve would move across itself, per unit of the log of the period."""
    cycle, along = solution.cycle, solution.tangent[-2:]
    change = max(solution.kernel, key=lambda change: abs(cycle.lengthening(change)))
    area = change[-2] * along[1] - change[-1] * along[0]
    return float(abs(area / cycle.lengthening(change)) / math.hypot(*along))
