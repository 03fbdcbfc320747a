"""The check of a diagram against simulation.

Runs start from scattered states across the range. Each ends on a traced orbit, or seeds a new
branch, or is given a fate that the notes can name.
"""

from __future__ import annotations

import math
from enum import Enum
from itertools import groupby

import numpy as np

from ...core import Array, close_returns, distances, return_misses, stop_reason
from ..engine import Start, run_on_lanes, scattered_starts
from ..records import Values
from ._atlas import Orbit
from ._seeds import (
    RUN_RTOL,
    SETTLED,
    STEPS_PER_PERIOD,
    Promise,
    Seed,
    Simulator,
    comparable,
    dying,
    given_starts,
    quarters,
)
from ._shooting import SEGMENTS
from ._tracer import OrbitTracer

ROUNDS = (32, 64, 128, 256, 512)  # periods for which the runs that are still open go on
_STEPS_OF_ALL_RUNS = 120_000  # times the states, in one period
_FEWEST_RUNS, _MOST_RUNS = 32, 512
_STIFF_STEP = 30  # its cost, beside that of a step on the lanes
_GIVEN_SHARE = 8  # One run in so many starts from the model's own initial state.
_LONGEST_NAMED = 64  # periods
_ARRIVED = 0.02  # a distance from an orbit, in logarithms of pools
_APPROACHING = 0.2  # a distance, or a miss, that counts if it has halved during the round
_REPEATS = 1e-3  # a miss that shows a period
_ESCAPED = 1e6  # times a state's usual size
_TWIN_GAP = 1e-6
_DIVERGED = 100.0  # times the twins' first distance
_STEADY = 0.9  # the least ratio between a torus's sizes early and late
_FEW_TORI = 4  # So few are run on, since weak chaos takes long to show.
_MOST_SPANS = 6  # in a note


class Fate(Enum):
    """Where runs end, other than on a traced orbit. The words complete "runs at ..."."""

    LONGER = "repeat after {lags} periods, which is beyond the limit"
    CHAOS = "are chaotic, for as long as they were followed"
    TORUS = "keep moving without repeating, as on a torus"
    UNSETTLED = "had not settled when the check ended"
    NO_ORBIT = "nearly repeat, but no orbit was found near them"
    FAILED = "could not be integrated"

    @property
    def is_longer(self) -> bool:
        """Than any period that the diagram may hold."""
        return self in (Fate.LONGER, Fate.CHAOS, Fate.TORUS)


class Coverage:
    def __init__(self, tracer: OrbitTracer, share: float = 1.0) -> None:
        """With a `share` of the usual number of runs."""
        self._tracer, self._family = tracer, tracer.family
        self._simulator = Simulator(tracer.family, tracer.period)
        ((self._name, span),) = tracer.family.ranges.items()
        self._starts = self._scatter(*span, round(share * self._affordable_runs()))
        self._fates: dict[float, Fate] = {}
        self._lags: set[int] = set()

    def check(self, rounds: tuple[int, ...] = ROUNDS) -> None:
        """Run the starts, and trace what they reach."""
        waiting = self._starts
        for number, periods in enumerate(rounds):
            # Longer rounds take fewer runs, evenly spread.
            most = max(4 * len(self._starts) * rounds[0] // periods, 1)
            starts = waiting[:: math.ceil(len(waiting) / most)] if waiting else []
            twins = [self._twin(start) for start in starts] if number else []
            times = self._tracer.period * np.arange(1.0, periods + 1)
            runs = run_on_lanes(
                self._family, starts + twins, times, RUN_RTOL, periods * STEPS_PER_PERIOD
            )
            for k, start in enumerate(starts):
                if stop_reason():
                    return
                self._fates.pop(value := start.parameters[self._name], None)
                if fate := self._fate(start, runs[k], runs[len(starts) + k] if twins else None):
                    self._fates[value] = fate
            going_on = [Fate.UNSETTLED, Fate.NO_ORBIT]
            if list(self._fates.values()).count(Fate.TORUS) <= _FEW_TORI:
                going_on.append(Fate.TORUS)
            waiting = [
                Start(parameters, run[-1])
                for (parameters, _), run in zip(starts, runs, strict=False)
                if self._fates.get(parameters[self._name]) in going_on
            ]

    def notes(self) -> dict[str, Fate]:
        """A sentence for each fate other than a traced orbit, with the values that lead to it."""
        values = [start.parameters[self._name] for start in self._starts]
        low, high = self._family.ranges[self._name]
        digits = 3 + max(math.ceil(math.log10(max(abs(low), abs(high)) / (high - low))), 0)
        lags, notes = " or ".join(", ".join(map(str, sorted(self._lags))).rsplit(", ", 1)), {}
        for fate in (fate for fate in Fate if fate in self._fates.values()):
            places = [k for k, value in enumerate(values) if self._fates.get(value) == fate]
            spans = (
                " to ".join(dict.fromkeys(f"{values[k]:.{digits}g}" for k in span))
                for span in _spans(places, reach=max(len(values) // 32, 2))
            )
            notes[f"runs at {self._name} = {', '.join(spans)} {fate.value.format(lags=lags)}"] = (
                fate
            )
        return notes

    def _affordable_runs(self) -> int:
        """A power of two that suits the model's cost, judged by steps so that no clock counts."""
        family, solver, periods = self._family, self._simulator.solver, 4
        steps = 1.0
        for parameters, state in scattered_starts(family, family.spread(3)):
            self._simulator.run(state, parameters, periods, SEGMENTS)
            steps += (solver.steps + _STIFF_STEP * solver.stiff_steps) / (3 * periods)
        count = 2 ** round(math.log2(_STEPS_OF_ALL_RUNS / (steps * len(family.names))))
        return int(min(max(count, _FEWEST_RUNS), _MOST_RUNS))

    def _scatter(self, low: float, high: float, count: int) -> list[Start]:
        """Each start has a value of its own, so that narrow windows are met too."""
        shares = (np.arange(count) + 0.4142) / count
        values = low + shares * (high - low)
        if high > 30 * low > 0:
            values[1::3] = low * (high / low) ** shares[1::3]
        members = [{self._name: value} for value in values.tolist()]
        starts = given_starts(self._family, members[::_GIVEN_SHARE])
        del members[::_GIVEN_SHARE]
        starts += scattered_starts(self._family, members)
        return sorted(starts, key=lambda start: start.parameters[self._name])

    def _twin(self, start: Start) -> Start:
        """A start nearby, with the same totals."""
        family, state = self._family, start.state.copy()
        signs = (-0.7) ** (np.arange(len(state)) % 3)
        push = _TWIN_GAP * signs * np.where(family.is_pool, state, family.sizes)
        matrix, _ = family.embedding(family.unknowns(dict.fromkeys(family.names, 0), start[0])[-1:])
        state += matrix @ (push / family.sizes)[family.kept]
        return Start(start.parameters, np.where(family.is_pool, np.abs(state), state))

    def _fate(self, start: Start, run: Array, twin: Array | None) -> Fate | None:
        """None if the run ends on a traced orbit, or leaves for infinity."""
        family, tracer = self._family, self._tracer
        if not np.isfinite(run[-1]).all():
            return None if self._escapes(start, len(run)) else Fate.FAILED
        if (np.abs(run[-1]) > _ESCAPED * family.sizes).any():
            return None
        late = run[len(run) // 2 :]
        known = tracer.atlas.orbits(start.parameters, stable_only=True)
        if any(_reaches(orbit, late) for orbit in known):
            return None

        is_dying = dying(family, run)
        points = comparable(family, np.where(is_dying, 0, run))
        state, fate = np.where(is_dying, 0, run[-1]), Fate.UNSETTLED
        for lag, miss in _repetitions(points):
            if lag <= tracer.most_returns:
                orbit = self._orbit_near(state, start.parameters, lag)
                if orbit and _reaches(orbit, late, is_its_root=True):
                    return None
                if not orbit and miss < _REPEATS:
                    fate = Fate.NO_ORBIT
            elif miss < _REPEATS and fate is not Fate.NO_ORBIT:
                self._lags.add(lag)
                return Fate.LONGER
        if twin is not None and np.isfinite(twin[-1]).all() and _wanders(points):
            gaps = distances(comparable(family, np.where(is_dying, 0, twin)), points)
            if quarters(gaps)[-1] > _DIVERGED * max(gaps[:4].max(), _TWIN_GAP):
                return Fate.CHAOS
            if len(run) > ROUNDS[1] and _is_torus(points, gaps):
                return Fate.TORUS
        return fate

    def _orbit_near(self, state: Array, parameters: Values, returns: int) -> Orbit | None:
        """If it is stable and new, its branch is traced, with the stable ones born on it."""
        states = self._simulator.run(state, parameters, returns, SEGMENTS)
        if len(states) < returns * SEGMENTS:
            return None
        orbit = self._tracer.grow_from(Seed(parameters, states, Promise.PASSING), stable_only=True)
        self._tracer.work()
        return orbit

    def _escapes(self, start: Start, periods: int) -> bool:
        """Whether a run that failed did so by growing without bound."""
        self._simulator.run(start.state, start.parameters, periods + 1, 1)
        last = np.abs(self._simulator.solver.vector())
        return bool((last > _ESCAPED * self._family.sizes).any())


def _reaches(orbit: Orbit, states: Array, *, is_its_root: bool = False) -> bool:
    """Whether a run is on the orbit, or on its way. It needs less if Newton's method agrees."""
    gaps = quarters(orbit.distances(states)).tolist()
    first, *_, last = gaps
    if orbit.growth >= 0:
        return bool(last < SETTLED and last <= 1.1 * first + 10 * RUN_RTOL)
    if last < _ARRIVED + orbit.blur or last < min(_APPROACHING, 0.5 * first):
        return True
    if not last < first or gaps != sorted(gaps, reverse=True):
        return False
    # From further off, it must close in at the pace that the orbit's multiplier sets.
    expected = 0.75 * len(states) * orbit.growth / len(orbit.strobes)
    return is_its_root or 0.5 < math.log(last / first) / expected < 2


def _repetitions(points: Array) -> list[tuple[int, float]]:
    """The lags at which a run repeats or is coming to, with their misses, the shortest first."""
    lags = min(len(points) // 4, _LONGEST_NAMED)
    late = return_misses(points, lags, lags)
    early = return_misses(points[: len(points) // 2], lags, lags)
    is_promising = (late < SETTLED) | (late < 0.5 * early)
    found = close_returns(np.where(is_promising, late, np.inf), _APPROACHING)
    return [(lag, float(late[lag - 1])) for lag in found]


def _wanders(points: Array) -> bool:
    """Whether a run ends far from repeating, unlike one that has only just left a saddle."""
    lags = min(len(points) // 8, _LONGEST_NAMED)
    return bool(return_misses(points, lags, lags).min() > _REPEATS)


def _is_torus(points: Array, twin_gaps: Array) -> bool:
    """Whether a run keeps its extent and its misses, while its twin neither nears nor leaves."""
    halves, lags = np.split(points, 2), min(len(points) // 8, _LONGEST_NAMED)
    extents = [np.ptp(half, axis=0).max() for half in halves]
    early, late = (return_misses(half, lags, len(half) - lags).min() for half in halves)
    _, second, _, last = quarters(twin_gaps)
    is_steady = min(extents) > _STEADY * np.ptp(points, axis=0).max()
    return bool(is_steady and _STEADY < late / early < 1 / _STEADY and last > 0.05 * second)


def _spans(places: list[int], reach: int) -> list[tuple[int, int]]:
    """The first and last of each cluster. Clusters merge until they are few enough to read."""
    while True:
        numbers = np.cumsum(np.diff(places, prepend=places[0]) > reach).tolist()
        if numbers[-1] < _MOST_SPANS:
            pairs = groupby(zip(numbers, places, strict=True), key=lambda pair: pair[0])
            clusters = [[place for _, place in cluster] for _, cluster in pairs]
            return [(cluster[0], cluster[-1]) for cluster in clusters]
        reach *= 2
