"""All the branches in one parameter: those from seeds, and those born on other branches."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from ...core import Array, Face, count_laps, stop_reason
from ..engine import Curve, Event, Family, Limits, Node, trace, trace_both_ways
from ..records import BRANCHING, DOUBLING, Point, Values
from ._atlas import Atlas, Orbit
from ._bordered import mode_near, real_direction
from ._orbits import OrbitProblem
from ._problem import RAREST, SMALLEST_SPLIT
from ._seeds import LONGEST_SEED, SETTLED, Promise, Seed, Simulator
from ._shooting import FEWEST_SEGMENTS, SEGMENTS, Shooting

_MOST_BRANCHES = 60
_NARROWEST_WINDOW = 1e-4  # of the range, between a flip and a fold: too narrow to draw
_SAME_LAP = 1e-4  # in scaled states; well below the split at which a doubled branch starts
_SAME_ORBIT = 2e-3  # in scaled states, from an interpolated one
_FIRST_OFFSET = 5e-3  # from a branch point, where the corrector could fall back on the old branch
_GAP = 1.5e-2  # more than a branch leaves out at its birth
_SETTLING_PERIODS = 6  # for the pools that depend on an invader to fall in step with it
_SIDE_SHARE = 0.5  # of the limit on work, after which no branch of lesser interest is begun

Attempt = tuple[OrbitProblem, Node | None]  # to start a branch


class OrbitTracer:
    """Work waits in a queue: stable orbits and what is born on them first, the shortest first."""

    def __init__(self, family: Family, period: float, limits: Limits, *, prunes: bool) -> None:
        self.family, self.period, self.limits = family, period, limits
        self._prunes = prunes
        self.faces = family.faces
        self.curves: list[Curve] = []
        self.atlas = Atlas()
        self.on_curve: Callable[[Curve], None] | None = None
        self.last_flips: list[Point] = []  # of stable orbits, at the limit on doubling
        self._queue: list[tuple[bool, int, bool, int, Callable[[], object]]] = []
        self._tickets = count()
        self.notes: dict[str, None] = {}
        self._problems: dict[tuple[int, Face, Face], OrbitProblem] = {}
        self.most_returns = max(2**limits.doublings, LONGEST_SEED)
        if limits.max_period is not None:
            self.most_returns = int(limits.max_period / period + 1e-9)

    def problem(self, returns: int, face: Face, fed: Face) -> OrbitProblem:
        key = (returns, face, fed)
        if key not in self._problems:
            shooting = Shooting(self.family, self.period, self.limits.meter, *key)
            self._problems[key] = OrbitProblem(shooting, prunes=self._prunes and returns > 2)
        return self._problems[key]

    def locate(self, states: Array, parameters: Values, returns: int) -> tuple[OrbitProblem, Array]:
        """The problem and the unknowns for an orbit given by its states at each segment."""
        face = self.faces.around(np.flatnonzero(np.abs(states).max(axis=0)).tolist())
        empty = np.flatnonzero(self.family.is_pool & (states.min(axis=0) <= 0)).tolist()
        problem = self.problem(returns, face, face.intersection(empty) | self.faces.around(()))
        return problem, problem.shooting.unknowns(states, parameters)

    def offer(self, seed: Seed) -> None:
        """Queue the branch through a seed."""
        if seed.returns <= self.most_returns:
            is_side = seed.returns > 1 and seed.promise is not Promise.SETTLED
            self._enqueue(partial(self._try, seed), seed.returns, is_side=is_side, is_seed=True)

    def work(self, *, sides: bool = False, longest: float = math.inf) -> None:
        """Trace what is queued. The orbits that are not known to be stable wait for `sides`."""
        meter = self.limits.meter
        while self._queue and not stop_reason():
            is_side, returns, *_, task = self._queue[0]
            if (is_side and not sides) or returns > longest:
                return
            heapq.heappop(self._queue)
            if not is_side or meter.affords("unstable orbits", self.notes, _SIDE_SHARE):
                task()

    def grow_from(self, seed: Seed, *, stable_only: bool = False) -> Orbit | None:
        """The orbit near a seed. If its branch is new, it is traced and its offshoots queued."""
        problem, guess = self.locate(seed.states, seed.parameters, seed.returns)
        # An orbit that attracts needs few segments.
        thin = problem.shooting.thinned(guess, SEGMENTS // FEWEST_SEGMENTS)
        node = problem.converge(thin if stable_only else guess)
        if node is None:
            return None
        if (laps := _laps(problem.shooting, node.u)) > 1:
            states = problem.shooting.states(problem.shooting.in_pieces(node.u, node.data.shot))
            lap = replace(seed, states=states[: len(states) // laps])
            return self.grow_from(lap, stable_only=stable_only)
        if (
            (node.data.shot.growth < 0 if stable_only else not problem.repels(node))
            and node.margins.min() >= 0
            and not self._is_charted(problem.shooting, seed.parameters, node.u, _SAME_ORBIT)
            and not self._is_in_a_gap(problem, node)
            and self._is_wanted(problem, node)
        ):
            self._keep(trace_both_ways(problem, node, self.limits), 0)
        return Orbit.at(problem.shooting, node)

    def offshoots(self, problem: OrbitProblem, kind: str, node: Node) -> Iterator[Curve]:
        """Trace each new branch that is born at a bifurcation."""
        if kind == "period-doubling":
            starts = [self._doubled(problem, node)]
        else:
            starts = self._invaded(problem, node) or self._crossing(problem, node)
        for other, first in starts:
            if stop_reason():
                return
            if first is None:
                place = problem.point(kind, node)
                self._note(f"the branch born at {place!r} could not be started")
            elif first.margins.min() >= 0 and self._is_wanted(other, first):
                birth = DOUBLING if kind == "period-doubling" else BRANCHING
                yield trace(other, first, self.limits, Event(end=birth))

    def _enqueue(
        self, task: Callable[[], object], returns: int, *, is_side: bool, is_seed: bool
    ) -> None:
        heapq.heappush(self._queue, (is_side, returns, is_seed, next(self._tickets), task))

    def _try(self, seed: Seed) -> None:
        problem, guess = self.locate(seed.states, seed.parameters, seed.returns)
        if self._is_charted(problem.shooting, seed.parameters, guess, SETTLED):
            return
        if not self.grow_from(seed) and seed.promise is Promise.SETTLED and not stop_reason():
            absent = [self.family.names[index] for index in problem.shooting.absent]
            if absent:  # Runs with every pool are left to the check of coverage.
                self._note(
                    f"runs without {', '.join(absent)} nearly repeat, but no orbit was found "
                    "near some of them"
                )

    def _is_charted(self, shooting: Shooting, parameters: Values, u: Array, reach: float) -> bool:
        """Whether an orbit is plainly on a traced branch."""
        strobes = shooting.strobes(u)
        return any(
            np.abs(np.roll(orbit.strobes, shift, 0) - strobes).max(initial=0) < reach
            for orbit in self.atlas.orbits(parameters)
            if orbit.shooting is shooting
            for shift in range(shooting.returns)
        )

    def _is_in_a_gap(self, problem: OrbitProblem, node: Node) -> bool:
        """Whether an orbit is on a traced branch, between an end and the bifurcation beyond it."""
        position = problem.position(node)
        for curve in (curve for curve in self.curves if curve.problem is problem):
            for leg in (curve.backward, curve.forward):
                end = problem.position(leg.steps[-1].end if leg.steps else curve.start)
                if leg.reason in (DOUBLING, BRANCHING) and np.abs(end - position).max() < _GAP:
                    sides = (problem.step_off(node.u, node.tangent, s) for s in (_GAP, -_GAP))
                    if any(side and curve.passes(problem.position(side)) for side in sides):
                        return True
        return False

    def _keep(self, curve: Curve, level: int) -> None:
        """Add a branch that is `level` doublings from its seed, and queue those born on it."""
        self.curves.append(curve)
        self.atlas.add(curve)
        if self.on_curve:
            self.on_curve(curve)
        problem = curve.problem
        assert isinstance(problem, OrbitProblem)
        for point, node in curve.events():
            if point.kind not in ("period-doubling", "cycle-branch"):
                continue
            is_flip, is_main = point.kind == "period-doubling", bounds_stability(curve, point, node)
            depth, returns = level + is_flip, problem.shooting.returns * (1 + is_flip)
            if depth > self.limits.doublings or returns > self.most_returns:
                self.last_flips += [point] if is_main else []
            elif is_flip and depth > 1 and _is_sliver(curve, node):
                self._note("cascades in windows under 0.01% of the range are not followed")
            else:
                task = partial(self._branch_off, problem, point.kind, node, depth)
                self._enqueue(task, returns, is_side=returns > 1 and not is_main, is_seed=False)

    def _branch_off(self, problem: OrbitProblem, kind: str, node: Node, level: int) -> None:
        for offshoot in self.offshoots(problem, kind, node):
            self._keep(offshoot, level)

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
        resident = shooting.states(shooting.in_pieces(node.u, node.data.shot))
        parameters = family.parameters(node.u)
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
        states, sizes, rows = resident.copy(), self.family.sizes[added], len(resident)
        states[:, added] = 1e-30 * sizes
        simulator = Simulator(self.family, self.period)
        for _ in range(_SETTLING_PERIODS):
            run = simulator.run(states[0], parameters, returns + 1, rows // returns)
            if len(run) > rows:
                states[:, added] = np.vstack((run[rows], run[1:rows]))[:, added]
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
        is_longer = problem.shooting.returns > 1 or stop_reason()
        return not is_longer or self.limits.meter.affords("longer orbits", self.notes)

    def _note(self, text: str) -> None:
        self.notes[text] = None


def bounds_stability(curve: Curve, point: Point, node: Node) -> bool:
    """Whether the orbits on one side of a bifurcation are stable, for long enough to be seen."""
    shot, critical = node.data.shot, 2 if point.kind == "torus" else 1
    growth = np.sort(np.append(shot.logs, shot.invasion_logs).real)
    return bool((growth[:-critical] < 0).all()) and not _is_sliver(curve, node)


def _is_sliver(curve: Curve, node: Node) -> bool:
    """Whether a bifurcation is one of a fold and a flip that lie side by side."""
    events = curve.events()
    place = next(k for k, (_, other) in enumerate(events) if other is node)
    return any(
        {point.kind, events[place][0].kind} == {"cycle-fold", "period-doubling"}
        and abs(other.u[-1] - node.u[-1]) < _NARROWEST_WINDOW
        for point, other in events
    )


def _laps(shooting: Shooting, u: Array) -> int:
    nodes, shifts = shooting.nodes(u), np.arange(1, shooting.returns)
    shifted = (np.roll(nodes, shift * len(nodes) // shooting.returns, 0) for shift in shifts)
    gaps = np.array([np.abs(other - nodes).max(initial=0) for other in shifted])
    return count_laps(shifts / shooting.returns, gaps, _SAME_LAP)
