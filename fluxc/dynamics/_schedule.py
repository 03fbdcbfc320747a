"""How long each stage of a pursuit lasts, and when to give up."""

from __future__ import annotations

from ..core import Array
from ._motion import UNLIMITED, Motion, Stretch
from ._verdict import Effort

_FIRST_STEPS, _FIRST_PERIODS = 400, 12
_SHARES = (1 / 16, 1 / 4, 1)  # of a fixed duration, at the end of each stage
_LEAP = 1e3  # a stage lasts at most this many times the time so far
_MOST_STAGES = 48
_LANE_STAGES = 6
_MOST_LANE_PERIODS = 4096


class Schedule:
    """Stages double: in forcing periods, or else in steps, which need no time scale."""

    def __init__(self, motion: Motion, effort: Effort, state: Array) -> None:
        self._motion, self._period, self._effort = motion, motion.period, effort
        self._tick = motion.fastest_time(state)
        self._length = _FIRST_PERIODS if motion.period else _FIRST_STEPS
        self._has_lanes = effort.lanes and motion.period == motion.compiled.model.period
        self.stage, self.steps, self.elapsed = 0, 0, 0.0

    @property
    def duration(self) -> float:
        """Of the next stage."""
        period, until = self._period, self._effort.until
        if not until:
            return self._length * period if period else _LEAP * max(self.elapsed, self._tick)
        duration = until * _SHARES[self.stage] - self.elapsed
        return period * max(round(duration / period), 1) if period else duration

    @property
    def most_steps(self) -> int:
        return UNLIMITED if self._period or self._effort.until else self._length

    @property
    def periods_on_lanes(self) -> int:
        """The next stage's length, or 0 if it is for the single solver."""
        if not (self._period and self._has_lanes):
            return 0
        periods = round(self.duration / self._period)
        return periods if periods <= _MOST_LANE_PERIODS else 0

    @property
    def is_last_but_one(self) -> bool:
        return bool(self._effort.until) and self.stage == len(_SHARES) - 1

    @property
    def is_last(self) -> bool:
        if self._effort.until:
            return self.stage == len(_SHARES)
        return self.stage >= _MOST_STAGES or self.steps >= self._effort.most_steps

    @property
    def is_patient(self) -> bool:
        # Lanes count no steps.
        is_old = self.elapsed > (300 if self._period and self._effort.lanes else 1e12) * self._tick
        return self.is_last or is_old or self.steps >= self._effort.patient_steps

    def advance(self, stretch: Stretch) -> None:
        self.stage, self.steps = self.stage + 1, self.steps + stretch.steps
        self.elapsed += stretch.duration
        if self._period or stretch.steps >= self._length:
            self._length *= 2
            self._tick = max(self._tick, self._motion.fastest_time(stretch.end))
        if self.stage == _LANE_STAGES and self._period and self._has_lanes:
            self._has_lanes, self._length = False, 8 * _FIRST_PERIODS

    def repeat_length(self) -> None:
        self._length //= 2

    def retract(self, duration: float) -> None:
        """Take back the end of the last stage, so that the single solver runs it."""
        self.stage, self.elapsed = self.stage - 1, self.elapsed - duration
        self._has_lanes = False
