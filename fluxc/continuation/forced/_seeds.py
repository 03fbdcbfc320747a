"""Rough orbits to start from, found by simulation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core import Array, Face, Faces, close_returns, distances
from ...integrate import make_solver, record
from ..engine import Family
from ..records import Values
from ._shooting import SEGMENTS

LONGEST_SEED = 8  # periods
_PERIODS = 48  # simulated from each start
_STARTS = 4  # in the full face, at each value of the parameter
_MOST_FACES = 12
_FALLING, _FADED = 0.7, 1e-3  # of a dying pool's peak: in the block of periods before, and ever
# Misses of a return, relative to each pool's own size.
_RETURNED = 1e-3  # to a state that the user gave
_SETTLED = 1e-2  # at the end of a run, which has then reached an attractor
_NEAR = 0.3  # on the way, from where Newton's method may find an unstable orbit


@dataclass(frozen=True)
class Seed:
    parameters: Values
    states: Array  # one row per segment
    is_attractor: bool  # if so, an orbit is known to be close

    @property
    def returns(self) -> int:
        return len(self.states) // SEGMENTS


class Simulator:
    def __init__(self, family: Family, period: float) -> None:
        self._family, self._period = family, period
        self._solver = make_solver(family.compiled, rtol=1e-7)
        self._solver.max_steps = 2_000_000
        self._random = np.random.default_rng(0)

    def run(self, state: Array, parameters: Values, periods: int, segments: int) -> Array:
        """The state at the start of each segment, for as many whole periods as the run lasts."""
        times = np.arange(1, periods * segments) * self._period / segments
        self._solver.start(0, state, self._family.values(parameters)[0])
        states = np.vstack((state, record(self._solver, times).T))
        return states[: len(states) // segments * segments]

    def first_return(self, state: Array, parameters: Values) -> Array:
        """The run up to its first return to `state`, or its first period if there is none."""
        states = self.run(state, parameters, LONGEST_SEED + 1, SEGMENTS)
        scale = np.abs(state) + np.where(self._family.is_pool, 1e-300, self._family.sizes)
        misses = distances(states[SEGMENTS::SEGMENTS], state, scale)
        return states[: SEGMENTS * next(close_returns(misses, _RETURNED), 1)]

    def seeds(self, faces: Faces, parameters: Values) -> Iterator[Seed]:
        family = self._family
        given = family.compiled.initial_state(family.overrides(parameters))
        typical = np.where(given != 0, given, family.sizes)
        starts = [given, *(self._scattered(typical, parameters) for _ in range(_STARTS - 1))]
        for face in faces.boundary(_MOST_FACES - 1):
            starts.append(self._with_totals(_on(face, typical), parameters))
        for index, start in enumerate(starts):
            if (start[family.is_pool] < 0).any():
                continue
            states = self.run(start, parameters, _PERIODS, SEGMENTS)
            found = list(self._seeds_in_run(states.reshape(-1, SEGMENTS, len(start)), parameters))
            yield from found
            if index == 0 and not any(seed.is_attractor for seed in found):
                # Every run may flee an unstable orbit that Newton's method can still find.
                yield Seed(parameters, np.tile(start, (SEGMENTS, 1)), False)

    def _seeds_in_run(self, periods: Array, parameters: Values) -> Iterator[Seed]:
        if len(periods) < _PERIODS:
            return
        family = self._family
        periods = np.where(self._dying(periods), 0, periods)
        with np.errstate(divide="ignore"):
            logs = np.log(np.where(family.is_pool & (periods > 0), periods, 1))
        first = np.where(
            family.is_pool & (periods.min(axis=(0, 1)) > 0), logs, periods / family.sizes
        )
        first = first[:, 0]
        gaps = {k: distances(first[k:], first[:-k]) for k in range(1, LONGEST_SEED + 1)}
        misses = np.array([gap[-k:].max() for k, gap in gaps.items()])  # over the last whole lap
        settled = next(close_returns(misses, _SETTLED), None)
        if settled:
            yield Seed(parameters, np.concatenate(periods[-settled:]), True)
        # Short unstable orbits: those inside chaos, or the one that an attractor doubled from.
        for k in range(1, 4) if settled is None else [1] if settled > 1 else []:
            best = int(gaps[k].argmin())
            is_shorter = k > 1 and gaps[1][best] < _NEAR
            if (k == 1 or gaps[k][best] < _NEAR) and not is_shorter:
                yield Seed(parameters, np.concatenate(periods[best : best + k]), False)

    def _dying(self, periods: Array) -> Array:
        """Pools that have fallen in every one of the last periods, and far in all."""
        peaks = periods.max(axis=1)
        blocks = peaks[-4 * LONGEST_SEED :].reshape(4, LONGEST_SEED, -1).max(axis=1)
        falling = (blocks[1:] <= _FALLING * blocks[:-1]).all(axis=0)
        return np.asarray(self._family.is_pool & falling & (peaks[-1] < _FADED * peaks.max(axis=0)))

    def _scattered(self, typical: Array, parameters: Values) -> Array:
        family, draws = self._family, self._random.uniform(-1, 1, len(typical))
        state = np.where(family.is_pool, typical * 10 ** (1.25 * draws - 0.5), 3 * draws * typical)
        return self._with_totals(state, parameters)

    def _with_totals(self, state: Array, parameters: Values) -> Array:
        """The state with its dropped pools set by the totals, and the rest shrunk to fit."""
        family = self._family
        for shrink in 0.5 ** np.arange(12 if family.dropped else 0):
            u = family.unknowns(dict(zip(family.names, shrink * state, strict=True)), parameters)
            if ((fitted := family.field.state_at(u))[family.is_pool] >= 0).all():
                return fitted
        return state


def _on(face: Face, state: Array) -> Array:
    return np.where(np.isin(np.arange(len(state)), list(face)), state, 0.0)
