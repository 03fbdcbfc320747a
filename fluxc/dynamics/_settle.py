"""Following one trajectory, in stages of doubling length, until it is clear where it ends."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ._cycle import Plane, choose_plane, find_cycles
from ._equilibrium import find_equilibrium, has_stable_equilibrium
from ._history import TINY, Sizes, ends, is_shrinking
from ._motion import Array, Mask, Motion, Stretch, Tangents
from ._starts import nudged
from ._verdict import Candidate, Effort, Kind, Verdict
from ._wandering import FEWEST_RETURNS, block_exponents, find_wandering

_FIRST_STEPS, _FIRST_PERIODS = 400, 12
_SHARES = (1 / 16, 3 / 16, 3 / 4)  # of a fixed duration, in each stage
_LEAP = 1e3  # a stage lasts at most this many times the time so far
_AGES = 1e36  # in units of the fastest time scale at the start
_NEAR = 0.01
_MOST_EXPONENTS = 16

_NUDGED = "The trajectory ran along an unstable solution, and was nudged off it."
_NEUTRAL = "It is neutral, one of a continuum: a disturbance stays, and other starts end elsewhere."
_RIVAL = (
    "A stable equilibrium exists as well, so this chaos could be a transient longer than the run."
)


def settle(motion: Motion, effort: Effort, state: Array | None = None) -> Verdict:
    with np.errstate(all="ignore"):
        return _Pursuit(motion, effort, motion.start if state is None else state).finish()


class _Pursuit:
    def __init__(self, motion: Motion, effort: Effort, state: Array) -> None:
        self.motion, self.effort, self.state = motion, effort, state
        self.sizes = Sizes.at_start(state)
        self.peaks = [self.sizes.peak]
        self.tick = motion.fastest_time(state)
        self.elapsed, self.steps, self.returns, self.stage = 0.0, 0, 0, 0
        self.length = _FIRST_PERIODS if motion.period else _FIRST_STEPS
        self.plane: Plane | None = None
        self.stiff = self.is_closing_in = False
        self.wanted = min(effort.exponents or _MOST_EXPONENTS, len(state))
        self.tangents = 0
        self.notes: list[str] = []

    def finish(self) -> Verdict:
        while True:
            stretch = self._run()
            verdict = self._judge(stretch) if stretch.complete else self._stopped(stretch)
            if verdict is None and self._is_last:
                verdict = self._exhausted(stretch)
            if verdict:
                notes = (*verdict.notes, *dict.fromkeys(self.notes))
                return replace(verdict, elapsed=self.elapsed, notes=notes, stiff=self.stiff)
            self._prepare(stretch)

    @property
    def _is_last(self) -> bool:
        if self.effort.until:
            return self.stage == len(_SHARES)
        return self.steps >= self.effort.most_steps or self.elapsed > _AGES * self.tick

    @property
    def _is_patient(self) -> bool:
        is_old = self.elapsed > 1e12 * self.tick
        return self._is_last or is_old or self.steps >= self.effort.patient_steps

    def _run(self) -> Stretch:
        period, limits = self.motion.period, {}
        if self.effort.until:
            duration = self.effort.until * sum(_SHARES[: self.stage + 1]) - self.elapsed
            duration = period * max(round(duration / period), 1) if period else duration
        elif period:
            duration = self.length * period
        else:
            duration, limits = _LEAP * max(self.elapsed, self.tick), {"steps": self.length}
        stretch = self.motion.run(
            self.state, duration, self.effort.rtol, tangents=self._frame(), cut=self.plane, **limits
        )
        self.stage, self.elapsed = self.stage + 1, self.elapsed + stretch.duration
        self.steps, self.returns = self.steps + stretch.steps, self.returns + len(stretch.hits)
        self.state, self.stiff = stretch.end, stretch.stiff
        self.sizes = self.sizes.after(stretch)
        self.peaks.append(self.sizes.peak)
        return stretch

    def _frame(self) -> Tangents | None:
        """Random directions among the pools present, and then the others."""
        if not self.tangents:
            return None
        n, unseeded = len(self.state), self.motion.is_pool & (self.sizes.peak == 0)
        rows = np.cos(np.outer(np.arange(1, n + 1) ** 1.5, np.arange(1, n + 1) ** 1.5))
        rows[: n - unseeded.sum(), unseeded] = 0
        return Tangents(rows[: self.tangents], self.sizes.scale, np.ones(n, bool), self.stiff)

    def _prepare(self, stretch: Stretch) -> None:
        # Following a spent variable down to underflow is slow. If zero is unstable, a nudge helps.
        self.state[~self.motion.is_pool & (ends(stretch.sizes)[1].max(axis=0) < 1e-40 * self.sizes.peak)] = 0
        if not self.motion.period:
            late = len(stretch.t) // 3
            self.plane = choose_plane(stretch.t[late:], stretch.x[late:], self.sizes.scale)
        if self.motion.period or stretch.steps >= self.length:
            self.length *= 2
        if self.effort.until:
            self.tangents = self.wanted * (self.stage == len(_SHARES) - 1)
        elif self.is_closing_in:
            self.tangents = 0
        elif self.returns >= FEWEST_RETURNS / 2:
            self.tangents = max(self.tangents, 1)

    def _judge(self, stretch: Stretch) -> Verdict | None:
        if (lost := self._lost_pools(stretch)).any():
            return self._lost(stretch, lost)
        self.is_closing_in = False
        for candidate in self._candidates(stretch):
            if verdict := self._weigh(candidate, stretch):
                return verdict
        return self._wandering(stretch) if self.tangents else None

    def _candidates(self, stretch: Stretch) -> Iterator[Candidate]:
        motion, sizes, effort = self.motion, self.sizes, self.effort
        rest = None if motion.period else find_equilibrium(motion, stretch, sizes, effort)
        cycles = find_cycles(motion, stretch, self.plane, sizes, effort)
        return itertools.chain([rest] if rest else [], cycles)

    def _weigh(self, candidate: Candidate, stretch: Stretch) -> Verdict | None:
        verdict, gaps, absent = candidate.verdict, candidate.gaps, candidate.verdict.absent
        if candidate.vanished_rate > 0:
            lost = absent & (self.sizes.peak > 0)
            return self._lost(stretch, lost) if (self.state[lost] < TINY).all() else None
        if candidate.inner_rate > 0:
            if candidate.arrived:
                self.state = nudged(self.motion, self.state, self.sizes.scale, 1e-3, self.stage)
                self.notes.append(_NUDGED)
            return None
        self.is_closing_in = is_shrinking(gaps)
        is_nearing = self._is_patient and self.is_closing_in and gaps[-1] < _NEAR
        if not candidate.arrived and (verdict.in_family or not is_nearing):
            return None
        notes = list(verdict.notes)
        if verdict.in_family:
            notes.append(_NEUTRAL)
        if candidate.unseeded_rate > 0:
            names = self.motion.names(absent & (self.sizes.peak == 0))
            notes.append(f"It holds only while {names} stays at zero: a trace could invade.")
        if not candidate.arrived:
            notes.append(f"The approach is slow: the run ended {gaps[-1]:.0e} away, still closing.")
        return replace(verdict, notes=tuple(notes))

    def _wandering(self, stretch: Stretch) -> Verdict | None:
        motion, effort = self.motion, self.effort
        verdict = find_wandering(motion, stretch, self.sizes, effort, is_last=self._is_last)
        if verdict is None:
            return None
        needed = effort.chaos_steps if verdict.kind == "chaos" else 0
        if needed and not motion.period and self.steps >= needed:
            guesses = stretch.x[:: math.ceil(len(stretch.x) / 8)]
            if has_stable_equilibrium(motion, guesses, self.sizes.scale):
                needed, verdict = effort.most_steps // 2, replace(verdict, notes=(_RIVAL,))
        if self._is_last or (self.steps >= needed and self.tangents == self.wanted):
            return verdict
        if self.steps >= needed and not effort.until:
            self.tangents, self.length = self.wanted, self.length // 2
        return None

    def _lost_pools(self, stretch: Stretch) -> Mask:
        """Those that came back from below the range in which their size means anything."""
        has_dipped = np.logical_or.accumulate((stretch.x > 0) & (stretch.x < TINY), axis=0)
        lost = (has_dipped & (stretch.x > 1e50 * TINY)).any(axis=0) & (self.peaks[0] > TINY)
        return lost & self.motion.self_renewing if lost.any() else lost

    def _lost(self, stretch: Stretch, pools: Mask) -> Verdict:
        reason = (
            f"{self.motion.names(pools)} fell below {TINY:g} but can grow again, so the outcome "
            "hangs on numbers too small to follow. This is typical of a heteroclinic cycle. "
            "A small immigration would settle it."
        )
        return self._open("undecided", stretch, reason)

    def _stopped(self, stretch: Stretch) -> Verdict:
        huge = np.abs(self.state) > 1e8 * max(self.peaks[0].max(), 1)
        if huge.any():
            reason = f"Nothing bounds {self.motion.names(huge)}. Look for a missing loss term."
            return self._open("unbounded", stretch, reason)
        since = f" (Here t counts from {self.elapsed - stretch.duration:g}.)" * (self.stage > 1)
        return self._open("undecided", stretch, f"The run failed: {stretch.failure}{since}")

    def _exhausted(self, stretch: Stretch) -> Verdict:
        peaks = np.array(self.peaks[-4:])
        rising = (peaks[1:] > 1.3 * peaks[:-1]).all(axis=0) & (
            peaks[-1] > 1e3 * self.peaks[0].max()
        )
        if rising.any() and not self.effort.until:
            reason = (
                f"{self.motion.names(rising)} grew throughout, to {peaks[-1][rising].max():.3g}. "
                "If it is an angle, use its sine and cosine as states; if a running sum, drop it."
            )
            return self._open("unbounded", stretch, reason)
        reason = (
            "The trajectory is still drifting, or its largest exponent is too near zero to judge. "
            "That is usual very near a bifurcation. Give a longer `until`, or move a parameter."
        )
        verdict = self._open("undecided", stretch, reason)
        if self.tangents and len(stretch.hits) >= FEWEST_RETURNS:
            exponents, errors = block_exponents(stretch)
            verdict = replace(verdict, exponents=exponents[:1], errors=errors[:1])
        return verdict

    def _open(self, kind: Kind, stretch: Stretch, reason: str) -> Verdict:
        lap = float(np.diff(stretch.hit_times).mean()) if len(stretch.hits) > 1 else None
        return Verdict(
            kind=kind,
            state=self.state,
            scale=self.sizes.scale,
            points=stretch.x,
            absent=self.motion.is_pool & self.sizes.fading,
            lap=lap,
            notes=(reason,),
        )
