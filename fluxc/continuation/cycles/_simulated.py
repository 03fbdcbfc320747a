"""Cycles from simulation: waiting for a run to repeat, and turning one lap into a first guess."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core import Array, close_returns
from ...integrate import Outcome, Solver
from ..engine import Family, Start, halt_if_due, spend
from ._cycle import NODES, Cycle, Space, node_times
from ._measure import signature
from ._saddles import equilibrium_beside
from ._sampling import sample_steps
from ._work import PER_CALL, costs

_WINDOWS = (100, 200, 400, 800, 1600, 3200, 6400)  # steps watched, each after as many unwatched
_LONGEST_RUN = 1e12  # in units of the fastest time scale at the start
_REPEATS = 3e-3  # gap after a lap, in amplitudes
_STILL = 1e-4  # relative swing of a state at rest
_ARRIVED = 1e-3  # relative distance of such a state from its equilibrium
_RARE = 1e-6  # times its usual size: a pool that stays below this and declines is dying out
_HUGE = 1e8  # times its usual size: a state that gets there grows without bound
_MOST_LOOPS = 16
_INTERVALS = (20, 100)  # of the first mesh, in order of trial


@dataclass(frozen=True)
class Lap:
    """Samples of about one period."""

    family: Family
    q: Array
    times: Array
    states: Array

    @property
    def position(self) -> Array:
        """An estimate of `Cycle.position`."""
        held = np.repeat(0.5 * (self.states[1:] + self.states[:-1]), NODES, axis=0)
        return signature(held, self.family.sizes, np.diff(self.times), self.q)

    def guesses(self) -> Iterator[Cycle]:
        """On finer and finer meshes, which follow both the samples and the orbit's length."""
        space = Space(self.family, self.states, self.q)
        if space.flow.n < 2:
            return
        values = space.coordinates(self.states)
        swings = np.ptp(values, axis=0)
        if not 0 < swings.max() < np.inf:
            return
        moves = np.abs(np.diff(values, axis=0) / np.maximum(swings, 1e-3 * swings.max()))
        moves = moves.mean(axis=1)  # One rise and fall of every state adds up to 2.
        progress = np.append(0, (moves + moves.mean()).cumsum())
        for count in _INTERVALS:
            count *= max(1, round(moves.sum() / 2.5))
            durations = np.diff(
                np.interp(np.linspace(0, progress[-1], count + 1), progress, self.times)
            )
            times = self.times[0] + node_times(durations)
            at_nodes = np.array([np.interp(times, self.times, line) for line in values.T]).T
            yield space.cycle(at_nodes, durations, self.q)


class Run:
    """A run that is watched through longer and longer windows."""

    def __init__(self, family: Family, solver: Solver, start: Start) -> None:
        self.family, self._solver, self._start = family, solver, start
        self.q = family.scaled(start.parameters)
        self.fate: Literal["moving", "resting", "unbounded", "sliding", "lost"] = "moving"
        self.state = start.state  # the latest; at rest, the equilibrium
        self.extents: list[Array] = []  # the least and greatest values in each window

    def laps(self) -> Iterator[Lap]:
        """Later and later laps, for as long as the run may be nearing a cycle."""
        family, solver = self.family, self._solver
        vector = family.values(self._start.parameters)[0]
        until = _LONGEST_RUN / pace_at(family, self._start)
        solver.start(0, self._start.state, vector)
        for steps in _WINDOWS:
            halt_if_due()
            spend(4 * PER_CALL + 3 * steps * costs(family, family.n).step)
            times, states = sample_steps(solver, steps, steps, until)
            self.state = solver.vector()[: len(family.names)]
            if not len(times) or not (np.diff(times) > 0).all():  # The second is a blow-up.
                self._stop()
                return
            lows, highs = states.min(axis=0), states.max(axis=0)
            self.extents.append(np.array((lows, highs)))
            largest = np.maximum(highs, -lows)
            is_gone = (largest < _RARE * family.sizes) & (np.abs(states[-1]) < largest / 2)
            if (is_gone | (highs - lows <= _STILL * largest)).all() and self._comes_to_rest():
                return
            scaled = states / np.maximum(highs - lows, _STILL * np.maximum(largest, family.sizes))
            for first, last in _lap_ends(scaled):
                lap = _between(np.column_stack((times, states)), first, last)
                yield Lap(family, self.q, lap[:, 0], _without_dying_pools(family, lap[:, 1:]))
        if self._is_huge():
            self.fate = "unbounded"

    def _stop(self) -> None:
        """The run has failed, or its steps have grown until it reached the end of time."""
        if np.isfinite(self.state).all() and self._comes_to_rest():
            return
        if self._solver.outcome == Outcome.CHATTERING:
            self.fate = "sliding"
        else:
            self.fate = "unbounded" if self._is_huge() else "lost"

    def _is_huge(self) -> bool:
        return bool((np.abs(self.state) > _HUGE * self.family.sizes).any())

    def _comes_to_rest(self) -> bool:
        """A run that hardly moves may instead be creeping along a slow manifold."""
        family = self.family
        y = (self.state / family.sizes)[family.kept]
        root = equilibrium_beside(family, np.append(y, self.q), 1 + np.abs(y), _ARRIVED, _ARRIVED)
        if root is not None and not self._is_huge():
            self.fate, self.state = "resting", family.field.state_at(np.append(root, self.q))
        return self.fate == "resting"


def pace_at(family: Family, start: Start) -> float:
    """The fastest rate, or 1 if there is none."""
    slopes = family.compiled.kernels.jacobian(0, start.state, family.values(start.parameters)[0])
    with np.errstate(all="ignore"):
        pace = float(np.sqrt(np.abs(slopes * slopes.T).max()))
    return pace if 0 < pace < np.inf else 1.0


def _lap_ends(points: Array) -> list[tuple[float, int]]:
    """Places, as indices, between which the run repeats: the nearest, and any much closer match.

    The section is the plane across the run where it has lately been fastest.
    """
    moves = np.diff(points[-len(points) // 4 :], axis=0)
    back = len(moves) - int((moves * moves).sum(axis=1).argmax())
    last = len(points) - 1 - back
    offsets = points[:last] - points[last]
    heights = offsets.dot(moves[-back])
    crossings = np.flatnonzero((heights[:-1] < 0) & (heights[1:] >= 0))[::-1][: 2 * _MOST_LOOPS]
    shares = heights[crossings] / (heights[crossings] - heights[crossings + 1])
    hits = offsets[crossings] + shares[:, None] * (offsets[crossings + 1] - offsets[crossings])
    gaps = np.abs(hits).max(axis=1)
    # Chaos comes close to repeating once, but seldom twice running.
    misses = np.maximum(gaps[: len(gaps) // 2], gaps[1::2] / 2)
    return [
        (crossings[lag - 1] + shares[lag - 1], last)
        for lag in close_returns(misses, _REPEATS)
        # A dying oscillation is measured against what is left of it.
        if gaps[lag - 1] < _REPEATS * np.ptp(offsets[crossings[lag - 1] :], axis=0).max()
    ][:2]


def _between(rows: Array, first: float, last: int) -> Array:
    index = int(first)
    lap = rows[index : last + 1].copy()
    lap[0] += min(first - index, 0.999) * (lap[1] - lap[0])
    return lap


def _without_dying_pools(family: Family, states: Array) -> Array:
    is_rare = states.max(axis=0) < _RARE * family.sizes
    return np.where(family.is_pool & is_rare & (states[-1] <= 0.99 * states[0]), 0, states)
