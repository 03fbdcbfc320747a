"""How long each stage of a search lasts, and when to give up."""

from __future__ import annotations

from ..core import Array
from ._problem import UNLIMITED, InitialValueProblem, Segment
from ._verdict import SearchSettings

_FIRST_STEPS, _FIRST_PERIODS = 400, 12
_SHARES = (1 / 16, 1 / 4, 1)  # of a fixed duration, at the end of each stage
_LEAP = 1e3  # a stage lasts at most this many times the time so far
_MOST_STAGES = 48
_LANE_STAGES = 6  # What is still open then needs tangents, which the lanes do not carry.
_MOST_LANE_PERIODS = 4096
_PATIENT_PERIODS = 300  # in place of steps, which the lanes do not count
_PATIENT_TICKS = 1e12  # of the fastest time scale, which a stiff run crosses in few steps
MOST_EXPONENTS = 16  # each costs a tangent
# Steps times operations, for the state and each tangent, so that a large model ends in seconds too.
_MOST_WORK = 4e8
_STIFF_TANGENTS = 8  # evaluations of the rates that their Jacobians are worth, in each step
_SHARE_TO_LAST = 0.15  # of the work: as good as any number of steps
_LARGEST_SPECTRUM = 4000  # operations times tangents


class Schedule:
    """Stages double: in forcing periods, or else in steps, which need no time scale."""

    def __init__(
        self, problem: InitialValueProblem, settings: SearchSettings, state: Array
    ) -> None:
        self._problem, self._period, self._settings = problem, problem.period, settings
        self._tick = problem.fastest_time(state)
        self._length = _FIRST_PERIODS if problem.period else _FIRST_STEPS
        self._has_lanes = settings.lanes and problem.period == problem.compiled.model.period
        self.stage, self.steps, self.elapsed = 0, 0, 0.0
        self._size, self._work = problem.compiled.program.size_of_rates, 0.0
        self._allowed = _MOST_WORK * (settings.exponents or 1)

    @property
    def affordable_tangents(self) -> int:
        return min(max(_LARGEST_SPECTRUM // self._size, 2), MOST_EXPONENTS)

    def has_lasted(self, steps: int, share: float = _SHARE_TO_LAST) -> bool:
        """Whether the run has taken so many steps, or this share of the work allowed."""
        return self.steps >= steps or self._work >= share * self._allowed

    @property
    def duration(self) -> float:
        """Of the next stage."""
        period, until = self._period, self._settings.until
        if not until:
            return self._length * period if period else _LEAP * max(self.elapsed, self._tick)
        duration = until * _SHARES[self.stage] - self.elapsed
        return period * max(round(duration / period), 1) if period else duration

    def most_steps(self, tangents: int, stiff: bool) -> int:
        if self._period or self._settings.until:
            return UNLIMITED
        affordable = (self._allowed - self._work) / self._cost(tangents, stiff)
        return min(self._length, max(int(affordable), _FIRST_STEPS))

    def _cost(self, tangents: int, stiff: bool) -> int:
        """Of one step."""
        return self._size * (1 + tangents + _STIFF_TANGENTS * (stiff and tangents > 0))

    @property
    def periods_on_lanes(self) -> int:
        """The next stage's length, or 0 if it is for the single solver."""
        if not (self._period and self._has_lanes):
            return 0
        periods = round(self.duration / self._period)
        return periods if periods <= _MOST_LANE_PERIODS else 0

    @property
    def is_last_but_one(self) -> bool:
        return bool(self._settings.until) and self.stage == len(_SHARES) - 1

    @property
    def is_last(self) -> bool:
        if self._settings.until:
            return self.stage == len(_SHARES)
        return self.stage >= _MOST_STAGES or self.has_lasted(self._settings.most_steps, share=0.7)

    @property
    def is_patient(self) -> bool:
        """Whether the run is long enough for a slow approach to count."""
        ticks = _PATIENT_PERIODS if self._period and self._settings.lanes else _PATIENT_TICKS
        is_old = self.elapsed > ticks * self._tick
        return self.is_last or is_old or self.has_lasted(self._settings.patient_steps)

    def advance(self, segment: Segment) -> None:
        self.stage, self.steps = self.stage + 1, self.steps + segment.steps
        self.elapsed += segment.duration
        self._work += segment.steps * self._cost(segment.growth.shape[1], segment.stiff)
        if self._period or segment.steps >= self._length:
            self._length *= 2
            self._tick = max(self._tick, self._problem.fastest_time(segment.end))
        if self.stage == _LANE_STAGES and self._period and self._has_lanes:
            self._has_lanes, self._length = False, 8 * _FIRST_PERIODS

    def repeat_length(self) -> None:
        self._length //= 2

    def retract(self, duration: float) -> None:
        """Take back the end of the last stage, so that the single solver runs it."""
        self.stage, self.elapsed = self.stage - 1, self.elapsed - duration
        self._has_lanes = False
