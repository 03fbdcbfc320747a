"""Rough orbits to start from, found by simulation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ...core import Array, Mask, close_returns, distances
from ...integrate import make_solver, record
from ..engine import Family, Start, run_on_lanes, scattered_starts
from ..records import Values
from ._shooting import SEGMENTS

LONGEST_SEED = 8  # periods
RUN_RTOL = 1e-6
STEPS_PER_PERIOD = 40_000  # the most that a run may take
SETTLED = 1e-2  # a miss at the end of a run, which has then reached an attractor
_PERIODS = 48  # simulated from each start
_MOST_FACES = 12
_FALLING, _FADED = 0.7, 1e-3  # of a dying pool's peak: in the block of periods before, and ever
# Misses of a return, relative to each pool's own size.
_RETURNED = 1e-3  # to a state that the user gave
_NEAR = 0.3  # on the way, from where Newton's method may find an unstable orbit


class Promise(IntEnum):
    """How sure it is that an orbit lies near a seed."""

    SETTLED = 0  # The run has reached it.
    PASSING = 1  # The run nearly repeated on its way.
    GUESS = 2


@dataclass(frozen=True)
class Seed:
    parameters: Values
    states: Array  # one row per segment
    promise: Promise

    @property
    def returns(self) -> int:
        return len(self.states) // SEGMENTS


class Simulator:
    """Single runs, sampled at the starts of segments."""

    def __init__(self, family: Family, period: float) -> None:
        self._family, self._period = family, period
        self.solver = make_solver(family.compiled, rtol=1e-7)
        self.solver.max_steps = _PERIODS * STEPS_PER_PERIOD

    def run(self, state: Array, parameters: Values, periods: int, segments: int) -> Array:
        """The state at the start of each segment, for as many whole periods as the run lasts."""
        times = np.arange(1, periods * segments) * self._period / segments
        self.solver.start(0, state, self._family.values(parameters)[0])
        states = np.vstack((state, record(self.solver, times).T))
        return states[: len(states) // segments * segments]

    def first_return(self, state: Array, parameters: Values) -> Array:
        """The run up to its first return to `state`, or its first period if there is none."""
        states = self.run(state, parameters, LONGEST_SEED + 1, SEGMENTS)
        scale = np.abs(state) + np.where(self._family.is_pool, 1e-300, self._family.sizes)
        misses = distances(states[SEGMENTS::SEGMENTS], state, scale)
        return states[: SEGMENTS * next(close_returns(misses, _RETURNED), 1)]


def given_starts(family: Family, members: list[Values]) -> list[Start]:
    """The model's own initial state, for each member."""
    starts = (
        Start(each, family.compiled.initial_state(family.overrides(each))) for each in members
    )
    return [start for start in starts if (start.state[family.is_pool] >= 0).all()]


def first_seeds(family: Family, period: float, members: list[Values]) -> list[Seed]:
    """For each member: from its initial state, a scattered one, and one on each face."""
    given = given_starts(family, members)
    faces = [family.faces.whole, *family.faces.boundary(_MOST_FACES - 1)]
    starts = given + [start for face in faces for start in scattered_starts(family, members, face)]
    times = np.arange(_PERIODS * SEGMENTS) * period / SEGMENTS
    runs = run_on_lanes(family, starts, times, RUN_RTOL, _PERIODS * STEPS_PER_PERIOD)
    seeds = []
    for index, ((parameters, state), run) in enumerate(zip(starts, runs, strict=True)):
        found = list(_seeds_in_run(family, run.reshape(_PERIODS, SEGMENTS, -1), parameters))
        seeds += found
        if index < len(given) and not any(seed.promise is Promise.SETTLED for seed in found):
            # Every run may flee an unstable orbit that Newton's method can still find.
            seeds.append(Seed(parameters, np.tile(state, (SEGMENTS, 1)), Promise.GUESS))
    return seeds


def dying(family: Family, peaks: Array) -> Mask:
    """The pools that have fallen in each quarter of these periods, and far in all."""
    blocks = quarters(peaks)
    falling = (blocks[1:] <= _FALLING * blocks[:-1]).all(axis=0)
    has_faded = peaks[-1] < _FADED * np.maximum(peaks.max(axis=0), family.sizes)
    return np.asarray(family.is_pool & falling & has_faded)


def quarters(series: Array) -> Array:
    """The largest value in each quarter of a series."""
    return np.asarray(series.reshape(4, -1, *series.shape[1:]).max(axis=1))


def comparable(family: Family, states: Array) -> Array:
    """Logarithms of the pools that are never empty, and other states in units of their sizes."""
    is_log = family.is_pool & (states.min(axis=0) > 0)
    return np.where(is_log, np.log(np.where(is_log, states, 1)), states / family.sizes)


def _seeds_in_run(family: Family, periods: Array, parameters: Values) -> Iterator[Seed]:
    if not np.isfinite(periods[-1]).all():
        return
    periods = np.where(dying(family, periods[-4 * LONGEST_SEED :].max(axis=1)), 0, periods)
    first = comparable(family, periods[1:, 0])
    periods = periods[1:]  # The first may hold a pool that is still empty.
    gaps = {k: distances(first[k:], first[:-k]) for k in range(1, LONGEST_SEED + 1)}
    misses = np.array([gap[-k:].max() for k, gap in gaps.items()])  # over the last whole lap
    settled = next(close_returns(misses, SETTLED), None)
    if settled:
        yield Seed(parameters, np.concatenate(periods[-settled:]), Promise.SETTLED)
    # Short unstable orbits: those inside chaos, or the one that an attractor doubled from.
    for k in range(1, 4) if settled is None else [1] if settled > 1 else []:
        best = int(gaps[k].argmin())
        is_near, is_shorter = gaps[k][best] < _NEAR, k > 1 and gaps[1][best] < _NEAR
        if (k == 1 or is_near) and not is_shorter:
            promise = Promise.PASSING if is_near else Promise.GUESS
            yield Seed(parameters, np.concatenate(periods[best : best + k]), promise)
