"""Following one trajectory, in stages of doubling length, until it is clear where it ends."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..core import Array, Mask, StoppedError, raise_if_stopped
from ._aperiodic import (
    FEWEST_RETURNS,
    block_exponents,
    find_torus_or_chaos,
    is_orderly,
    smooth_exponents,
)
from ._cycle import Plane, choose_plane, find_cycles
from ._equilibrium import find_equilibrium, has_stable_equilibrium
from ._problem import InitialValueProblem, Segment, Tangents
from ._schedule import MOST_EXPONENTS, Schedule
from ._sizes import TINY, Sizes, ends, is_shrinking
from ._verdict import Candidate, Kind, SearchSettings, Verdict

_NEAR = 0.01  # of the states' sizes: a slow, steady approach from here counts as arrival
_TORUS_LAPS = 400  # over which weighted averages give a torus's other exponents
_NUDGE = 1e-3  # off an unstable solution
_SPENT = 1e-40  # of its peak. Following a variable further, down to underflow, is slow.
_RECOVERED = 1e50 * TINY  # a pool that is back at this size did not merely hover near TINY
_HUGE, _HUGE_AT_FAILURE = 1e30, 1e8  # times the initial state: unbounded
_RISE, _WHOLE_RISE = 1.3, 1e3  # of a peak per stage and in all; growth as t^1/2 gives 1.41

_NUDGED = "The trajectory ran along an unstable solution, and was nudged off it."
_NEUTRAL = "It is neutral, one of a continuum: a disturbance stays, and other starts end elsewhere."
_RIVAL = (
    "A stable equilibrium exists as well, so this chaos could be a transient longer than the run."
)


def settle(
    problem: InitialValueProblem, settings: SearchSettings, state: Array | None = None
) -> Verdict:
    return AttractorSearch(problem, settings, state).finish()


class AttractorSearch:
    """After each stage it tries an equilibrium, then cycles, then a torus or chaos."""

    def __init__(
        self, problem: InitialValueProblem, settings: SearchSettings, state: Array | None = None
    ) -> None:
        self.problem, self.settings = problem, settings
        self.state = problem.start if state is None else state
        self.sizes = Sizes.at_start(self.state)
        self.peaks = [self.sizes.peak]
        self.schedule = Schedule(problem, settings, self.state)
        self.plane: Plane | None = None
        self.stiff = self.is_closing_in = False
        self.wanted = min(settings.exponents or self.schedule.affordable_tangents, len(self.state))
        self.tangents = self.returns = 0
        self.notes: list[str] = []
        self._latest: Segment | None = None
        self._chaos: Verdict | None = None  # decided, but still without its other exponents

    def finish(self) -> Verdict:
        """Run the remaining stages on the single solver."""
        try:
            return self._finish()
        except StoppedError as error:
            reason = f"The search was {error}"
            verdict = self._unsettled("undecided", self._latest, reason)
            if self._chaos:
                verdict = replace(self._chaos, notes=(*self._chaos.notes, reason))
            return replace(verdict, elapsed=self.schedule.elapsed)

    def _finish(self) -> Verdict:
        while True:
            raise_if_stopped()
            segment = self.problem.run(
                self.state,
                self.schedule.duration,
                self.settings.rtol,
                tangents=self._tangent_rows(),
                cut=self.plane,
                steps=self.schedule.most_steps(self.tangents, self.stiff),
            )
            if verdict := self.take(segment):
                return verdict

    @np.errstate(all="ignore")
    def take(self, segment: Segment) -> Verdict | None:
        """Judge the next stage, wherever it was run."""
        self.schedule.advance(segment)
        self._latest = segment
        self.state, self.stiff, self.sizes = segment.end, segment.stiff, self.sizes.after(segment)
        self.returns += len(segment.hits)
        self.peaks.append(self.sizes.peak)
        verdict = self._stopped(segment) or self._judge(segment)
        if verdict is None and self.schedule.is_last:
            if segment.steps or not self.problem.period:
                verdict = self._exhausted(segment)
            else:  # The lanes carry no tangent, and now one is needed.
                first = -1 - FEWEST_RETURNS if is_orderly(segment) else 0
                self.schedule.retract(segment.t[-1] - segment.t[first])
                self.state = segment.x[first].copy()
        if verdict is None:
            self._prepare(segment)
            return None
        found, all_of_them = len(verdict.exponents), min(len(self.state), MOST_EXPONENTS)
        if (
            verdict.kind in ("torus", "chaos")
            and not self.settings.exponents
            and found < all_of_them
        ):
            self.notes.append(
                f"To save work, the exponents stop at {found}. Ask for more with `exponents`."
            )
        notes = (*verdict.notes, *dict.fromkeys(self.notes))
        return replace(verdict, elapsed=self.schedule.elapsed, notes=notes, stiff=self.stiff)

    def _tangent_rows(self) -> Tangents | None:
        """Random directions among the pools present, and then the others."""
        if not self.tangents:
            return None
        n, unseeded = len(self.state), self.problem.is_pool & (self.sizes.peak == 0)
        rows = np.cos(np.outer(np.arange(1, n + 1) ** 1.5, np.arange(1, n + 1) ** 1.5))
        rows[: n - unseeded.sum(), unseeded] = 0
        return Tangents(
            rows[: self.tangents],
            self.sizes.scale,
            np.ones(n, bool),
            self.stiff,
            self.tangents == 1,
        )

    def _prepare(self, segment: Segment) -> None:
        is_spent = ends(segment.sizes)[1].max(axis=0) < _SPENT * self.sizes.peak
        self.state[~self.problem.is_pool & is_spent] = 0  # If zero is unstable, a nudge follows.
        if not self.problem.period:
            late = len(segment.t) // 3
            self.plane = choose_plane(segment.t[late:], segment.x[late:], self.sizes.scale)
        if self.settings.until:
            self.tangents = self.wanted * self.schedule.is_last_but_one
        elif self.is_closing_in:
            self.tangents = 0
        elif self.returns >= FEWEST_RETURNS / 2:
            self.tangents = max(self.tangents, 1)

    def _judge(self, segment: Segment) -> Verdict | None:
        if (lost := self._lost_pools(segment)).any():
            return self._lost(segment, lost)
        self.is_closing_in = False
        for candidate in self._candidates(segment):
            if verdict := self._weigh(candidate, segment):
                return verdict
        return self._torus_or_chaos(segment) if self.tangents or not segment.steps else None

    def _candidates(self, segment: Segment) -> Iterator[Candidate]:
        problem, sizes, settings = self.problem, self.sizes, self.settings
        steady = None if problem.period else find_equilibrium(problem, segment, sizes, settings)
        cycles = find_cycles(
            problem, segment, self.plane, sizes, settings, patient=self.schedule.is_patient
        )
        return itertools.chain([steady] if steady else [], cycles)

    def _weigh(self, candidate: Candidate, segment: Segment) -> Verdict | None:
        verdict, gaps, absent = candidate.verdict, candidate.gaps, candidate.verdict.absent
        if candidate.vanished_rate > 0:
            lost = absent & (self.sizes.peak > 0)
            return self._lost(segment, lost) if (self.state[lost] < TINY).all() else None
        if candidate.inner_rate > 0:
            if candidate.arrived:
                self.state = self.problem.starts.nudged(
                    self.state, self.sizes.scale, _NUDGE, self.schedule.stage
                )
                self.notes.append(_NUDGED)
            return None
        self.is_closing_in = is_shrinking(gaps)
        is_nearing = self.schedule.is_patient and self.is_closing_in and gaps[-1] < _NEAR
        if not candidate.arrived and (verdict.in_family or not is_nearing):
            return None
        notes = list(verdict.notes)
        if verdict.in_family:
            notes.append(_NEUTRAL)
        if candidate.unseeded_rate > 0:
            names = self.problem.names(absent & (self.sizes.peak == 0))
            notes.append(f"It holds only while {names} stays at zero: a trace could invade.")
        if not candidate.arrived:
            notes.append(f"The approach is slow: the run ended {gaps[-1]:.0e} away, still closing.")
        return replace(verdict, notes=tuple(notes))

    def _torus_or_chaos(self, segment: Segment) -> Verdict | None:
        problem, settings = self.problem, self.settings
        verdict = find_torus_or_chaos(
            problem, segment, self.sizes, settings, is_last=self.schedule.is_last
        )
        if self._chaos and self.schedule.is_last and len(segment.hits) < FEWEST_RETURNS:
            return self._chaos  # The tangents took so many steps that the stage is too short.
        self._chaos = None
        if verdict is None or not segment.steps:
            return verdict
        if verdict.kind == "torus":
            return verdict if self.tangents == self.wanted else self._with_spectrum(verdict)
        has_lasted = self.schedule.has_lasted(settings.chaos_steps)
        if not problem.period and has_lasted:
            guesses = segment.x[:: math.ceil(len(segment.x) / 8)]
            if has_stable_equilibrium(problem, guesses, self.sizes.scale):
                has_lasted = self.schedule.has_lasted(settings.most_steps // 2, share=0.5)
                verdict = replace(verdict, notes=(_RIVAL,))
        if self.schedule.is_last or (has_lasted and self.tangents == self.wanted):
            return verdict
        if has_lasted and not settings.until:
            self.tangents, self._chaos = self.wanted, verdict
            self.schedule.repeat_length()
        return None

    def _with_spectrum(self, torus: Verdict) -> Verdict:
        self.tangents, rtol = self.wanted, self.settings.rtol
        duration = _TORUS_LAPS * (torus.lap or 0.0)
        segment = self.problem.run(self.state, duration, rtol, tangents=self._tangent_rows())
        exponents, errors = smooth_exponents(segment, rtol)
        order = np.argsort(-exponents)
        return replace(torus, exponents=exponents[order], errors=errors[order])

    def _lost_pools(self, segment: Segment) -> Mask:
        """Those that came back from below the range in which their size means anything."""
        has_dipped = np.logical_or.accumulate((segment.x > 0) & (segment.x < TINY), axis=0)
        lost = (has_dipped & (segment.x > _RECOVERED)).any(axis=0) & (self.peaks[0] > TINY)
        return lost & self.problem.self_renewing if lost.any() else lost

    def _lost(self, segment: Segment, pools: Mask) -> Verdict:
        reason = (
            f"{self.problem.names(pools)} fell below {TINY:g} but can grow again, so the outcome "
            "hangs on numbers too small to follow. This is typical of a heteroclinic cycle. "
            "A small immigration would settle it."
        )
        return self._unsettled("undecided", segment, reason)

    def _stopped(self, segment: Segment) -> Verdict | None:
        factor = _HUGE if segment.complete else _HUGE_AT_FAILURE
        huge = np.abs(self.state) > factor * max(*self.peaks[0], 1)
        if huge.any() or segment.overflowed:
            reason = f"Nothing bounds {self.problem.names(huge)}. Look for a missing loss term."
            return self._unsettled("unbounded", segment, reason)
        if segment.complete:
            return None
        origin = self.schedule.elapsed - segment.duration
        since = f" (Here t counts from {origin:g}.)" if self.schedule.stage > 1 else ""
        return self._unsettled("undecided", segment, f"The run failed: {segment.failure}{since}")

    def _exhausted(self, segment: Segment) -> Verdict:
        peaks = np.array(self.peaks[-4:])
        rising = (peaks[1:] > _RISE * peaks[:-1]).all(axis=0)
        rising &= peaks[-1] > _WHOLE_RISE * self.peaks[0].max()
        if rising.any() and not self.settings.until:
            reason = (
                f"{self.problem.names(rising)} grew throughout, to {peaks[-1][rising].max():.3g}. "
                "If it is an angle, use its sine and cosine as states; if a running sum, drop it."
            )
            return self._unsettled("unbounded", segment, reason)
        reason = (
            "The trajectory is still drifting, or its largest exponent is too near zero to judge. "
            "That is usual very near a bifurcation, and in a large model. "
            "Give a longer `until`, or move a parameter."
        )
        return self._unsettled("undecided", segment, reason)

    def _unsettled(self, kind: Kind, segment: Segment | None, reason: str) -> Verdict:
        hits = len(segment.hits) if segment else 0
        lap = float(np.diff(segment.hit_times).mean()) if segment and hits > 1 else None
        exponents = errors = np.zeros(0)
        if kind == "undecided" and segment and segment.growth.size and hits >= FEWEST_RETURNS:
            exponents, errors = block_exponents(segment)
        return Verdict(
            kind=kind,
            state=self.state,
            scale=self.sizes.scale,
            points=segment.x if segment else self.state[None],
            absent=self.problem.is_pool & self.sizes.fading,
            exponents=exponents[:1],
            errors=errors[:1],
            lap=lap,
            notes=(reason,),
        )
