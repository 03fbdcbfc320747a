"""All the branches in one parameter: those from seeds, and those born on other branches."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core import Array, Face, count_laps
from ..engine import Curve, Event, Family, Limits, Node, trace, trace_both_ways
from ..records import BRANCHING, DOUBLING, Point, Values
from ._bordered import mode_near, real_direction
from ._orbits import OrbitProblem
from ._problem import RAREST, SMALLEST_SPLIT
from ._seeds import LONGEST_SEED, Seed, Simulator
from ._shooting import Shooting

_MOST_BRANCHES = 60
# Chaos holds countless unstable orbits of three periods and more. A diagram leaves such a branch
# once it repels this strongly, and follows no cascade in a window too narrow to draw.
_LARGEST_MULTIPLIER = 100.0
_NARROWEST_WINDOW = 1e-4  # of the range, between a flip and a fold
_SAME_LAP = 1e-4  # in scaled states; well below the split at which a doubled branch starts
_FIRST_OFFSET = 5e-3  # from a branch point, where the corrector could fall back on the old branch
_SETTLING_PERIODS = 6  # for the pools that depend on an invader to fall in step with it

Attempt = tuple[OrbitProblem, Node | None]  # to start a branch


class OrbitTracer:
    def __init__(self, family: Family, period: float, limits: Limits, *, prunes: bool) -> None:
        self.family, self.period, self.limits = family, period, limits
        self._prunes = prunes
        self.faces = family.faces
        self.curves: list[Curve] = []
        self.notes: dict[str, None] = {}
        self._problems: dict[tuple[int, Face, Face], OrbitProblem] = {}
        self._most_returns = max(2**limits.doublings, LONGEST_SEED)
        if limits.max_period is not None:
            self._most_returns = int(limits.max_period / period + 1e-9)

    def problem(self, returns: int, face: Face, fed: Face) -> OrbitProblem:
        key = (returns, face, fed)
        if key not in self._problems:
            shooting = Shooting(self.family, self.period, self.limits.meter, *key)
            largest = _LARGEST_MULTIPLIER if self._prunes and returns > 2 else math.inf
            self._problems[key] = OrbitProblem(shooting, largest)
        return self._problems[key]

    def locate(self, states: Array, parameters: Values, returns: int) -> tuple[OrbitProblem, Array]:
        """The problem and the unknowns for an orbit given by its states at each segment."""
        face = self.faces.around(np.flatnonzero(np.abs(states).max(axis=0)).tolist())
        empty = np.flatnonzero(self.family.is_pool & (states.min(axis=0) <= 0)).tolist()
        problem = self.problem(returns, face, face.intersection(empty) | self.faces.around(()))
        return problem, problem.shooting.unknowns(states, parameters)

    def grow_from(self, seed: Seed) -> None:
        """Trace the branch through a seed, and all that grows from it, unless it is known."""
        if seed.returns > self._most_returns:
            return
        problem, guess = self.locate(seed.states, seed.parameters, seed.returns)
        node = problem.converge(guess)
        if node is None:
            if seed.is_attractor:
                where = ", ".join(f"{name} = {x:.4g}" for name, x in seed.parameters.items())
                self._note(f"a run at {where} nearly repeats, but no orbit was found near it")
        elif problem.repels(node):
            return
        elif (laps := _laps(problem.shooting, node.u)) > 1:
            states = problem.shooting.states(node.u)
            self.grow_from(replace(seed, states=states[: len(states) // laps]))
        elif node.margins.min() >= 0 and self._is_wanted(problem, node):
            self._grow(trace_both_ways(problem, node, self.limits))

    def offshoots(self, problem: OrbitProblem, kind: str, node: Node) -> Iterator[Curve]:
        """Trace each new branch that is born at a bifurcation."""
        if kind == "period-doubling":
            starts = [self._doubled(problem, node)]
        else:
            starts = self._invaded(problem, node) or self._crossing(problem, node)
        for other, first in starts:
            if first is None:
                place = problem.point(kind, node)
                self._note(f"the branch born at {place!r} could not be started")
            elif first.margins.min() >= 0 and self._is_wanted(other, first):
                birth = DOUBLING if kind == "period-doubling" else BRANCHING
                yield trace(other, first, self.limits, Event(end=birth))

    def _grow(self, first: Curve) -> None:
        self.curves.append(first)
        pending = deque([(first, 0)])
        while pending:
            curve, level = pending.popleft()
            problem = curve.problem
            assert isinstance(problem, OrbitProblem)
            folds = [node.u[-1] for point, node in curve.events() if point.kind == "cycle-fold"]
            for point, node in curve.events():
                depth = level + (point.kind == "period-doubling")
                is_sliver = any(abs(node.u[-1] - fold) < _NARROWEST_WINDOW for fold in folds)
                if depth > max(level, 1) and is_sliver:
                    self._note("cascades in windows under 0.01% of the range are not followed")
                elif self._is_followed(problem, point, depth):
                    for offshoot in self.offshoots(problem, point.kind, node):
                        self.curves.append(offshoot)
                        pending.append((offshoot, depth))

    def _is_followed(self, problem: OrbitProblem, point: Point, depth: int) -> bool:
        if point.kind != "period-doubling":
            return point.kind == "cycle-branch"
        return depth <= self.limits.doublings and 2 * problem.shooting.returns <= self._most_returns

    def _doubled(self, problem: OrbitProblem, node: Node) -> Attempt:
        shooting = problem.shooting
        doubled = self.problem(2 * shooting.returns, shooting.face, shooting.fed)
        mode = mode_near(node.data.shot.transfers, math.pi)
        if mode is None:
            return doubled, None
        wave = real_direction(mode.right).ravel()
        u, direction = np.append(node.u[:-1], node.u), np.concatenate((wave, -wave, [0]))
        for length in (2.5 * SMALLEST_SPLIT, 1.2 * SMALLEST_SPLIT):
            if first := doubled.step_off(u, direction, length):
                return doubled, first
        return doubled, None

    def _invaded(self, problem: OrbitProblem, node: Node) -> list[Attempt]:
        """Orbits on which a pool that was absent is present, though rare."""
        shooting, family = problem.shooting, self.family
        resident, parameters = shooting.states(node.u), family.parameters(node.u)
        found = []
        for face in problem.faces_at_threshold(node.data.shot):
            added = sorted(face - shooting.face)
            states = self._with_invaders(resident, added, parameters, shooting.returns)
            larger = self.problem(shooting.returns, face, shooting.fed)
            growing = np.isin(larger.shooting.present, added) * 1.0
            direction = np.append(np.tile(growing, len(states)), 0)
            u = larger.shooting.unknowns(states, parameters)
            first = larger.solve(u, direction, direction @ u, direction, patient=True)
            found.append((larger, first))
        return found

    def _with_invaders(
        self, resident: Array, added: list[int], parameters: Values, returns: int
    ) -> Array:
        """The resident orbit, with the added pools rare and in step with it."""
        states, sizes, count = resident.copy(), self.family.sizes[added], len(resident)
        states[:, added] = 1e-30 * sizes
        simulator = Simulator(self.family, self.period)
        for _ in range(_SETTLING_PERIODS):
            run = simulator.run(states[0], parameters, returns + 1, count // returns)
            if len(run) > count:
                states[:, added] = np.vstack((run[count], run[1:count]))[:, added]
        states[:, added] *= 10 * RAREST / (states[:, added] / sizes).max(axis=0).min()
        return states

    def _crossing(self, problem: OrbitProblem, node: Node) -> list[Attempt]:
        """Both halves of the other branch through a branch point."""
        _, kernel = node.data.shot.solve(deficiency=1)
        along = kernel @ (node.weights**2 * node.data.arrival)
        across = along[1] * kernel[0] - along[0] * kernel[1]
        return [
            (problem, problem.step_off(node.u, sign * across, _FIRST_OFFSET)) for sign in (1, -1)
        ]

    def _is_wanted(self, problem: OrbitProblem, node: Node) -> bool:
        """Whether the branch through a node is new, and within the limits."""
        position = problem.position(node)
        if any(curve.problem is problem and curve.passes(position) for curve in self.curves):
            return False
        if len(self.curves) >= _MOST_BRANCHES:
            self._note(f"there are over {_MOST_BRANCHES} branches. Narrow the range to see all")
            return False
        is_longer = problem.shooting.returns > 1
        return not is_longer or self.limits.meter.affords("longer orbits", self.notes)

    def _note(self, text: str) -> None:
        self.notes[text] = None


def _laps(shooting: Shooting, u: Array) -> int:
    nodes, shifts = shooting.nodes(u), np.arange(1, shooting.returns)
    shifted = (np.roll(nodes, shift * len(nodes) // shooting.returns, 0) for shift in shifts)
    gaps = np.array([np.abs(other - nodes).max(initial=0) for other in shifted])
    return count_laps(shifts / shooting.returns, gaps, _SAME_LAP)
