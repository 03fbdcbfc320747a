"""Finding the cycle that a trajectory may be heading for, by shooting from near returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..core import (
    Array,
    Newton,
    NewtonRule,
    close_returns,
    count_laps,
    distances,
    leading_growth,
    least_step,
    multipliers_of,
    return_misses,
)
from ..integrate import Solver
from ._floquet import Orbit, floquet, linearise, monodromy
from ._linear import count_totals, total_rows, without_smallest
from ._observers import Crossings, Section
from ._problem import InitialValueProblem, Segment
from ._sizes import Sizes, is_shrinking
from ._verdict import Candidate, SearchSettings, Verdict

# The tolerance follows from the settings. Setbacks are usual, since a lap magnifies any error.
_SHOOTING = NewtonRule(iterations=25, tolerance=0.0, largest_step=0.5, contraction=0.9, setbacks=2)
MOST_RETURNS = 512
_NEAR = 0.02  # a return that misses by more of the states' sizes is too far to shoot from
_LIVELY = 0.1  # of the largest swing: a state that moves less makes a poor section
_SPENT = 1e-13  # of its peak: what is left of a state may be rounding


@dataclass(frozen=True)
class Plane:
    """The section where a state passes a level."""

    index: int
    level: float
    sign: float = 1.0

    def __call__(self, solver: Solver, capacity: int) -> Section:
        return Crossings(solver, capacity, self.index, self.level, self.sign)


def choose_plane(t: Array, x: Array, scale: Array, fewest: int = 2) -> Plane | None:
    """Through the middle of the state that oscillates most smoothly, if any oscillates."""
    low, high = x.min(axis=0), x.max(axis=0)
    middle = (low + high) / 2
    crossings = ((x[:-1] < middle) & (x[1:] >= middle)).sum(axis=0)
    swing = np.where(crossings >= fewest, (high - low) / scale, 0)
    if not swing.any():
        return None
    position, weights = (x[1:] - middle) / np.where(swing, high - low, np.inf), np.diff(t)
    variance = weights @ (position - weights @ position / weights.sum()) ** 2
    index = int(np.argmax(variance * (swing > _LIVELY * swing.max())))
    return Plane(index, float(middle[index]))


def section_scale(problem: InitialValueProblem, state: Array, sizes: Sizes) -> Array:
    """A rare pool that will recover is measured against itself."""
    return np.where(problem.self_renewing & ~sizes.fading & (state > 0), state, sizes.scale)


def find_cycles(
    problem: InitialValueProblem,
    segment: Segment,
    plane: Plane | None,
    sizes: Sizes,
    settings: SearchSettings,
    *,
    patient: bool,
) -> Iterator[Candidate]:
    """Shortest first. Until `patient`, only all but exact returns are worth shooting from."""
    if len(segment.hits) < 4:
        return
    last = segment.hits[-1]
    scale, state = section_scale(problem, last, sizes), np.where(sizes.fading, 0, last)
    if plane:
        state[plane.index] = plane.level
    for returns in _promising_lags(segment.hits, scale, settings.same_state, patient):
        period = segment.hit_times[-1] - segment.hit_times[-1 - returns]
        period = returns * problem.period if problem.period else float(period)
        present = ~problem.is_pool | (state > 0)
        if not present.all():
            present |= problem.run(state, period, settings.rtol).sizes.any(axis=0)
        shot = _shoot(problem, Orbit(state, period, scale, present, segment.stiff), plane, settings)
        if shot and (found := _describe(problem, *shot, returns, plane, sizes, settings, segment)):
            yield found


def _promising_lags(hits: Array, scale: Array, exact: float, patient: bool) -> Iterator[int]:
    """The close returns that are `exact` or improving."""
    misses = return_misses(hits, min(len(hits) // 4, MOST_RETURNS), 2, scale)
    scales = np.maximum(scale, np.abs(hits))
    for lag in close_returns(misses, _NEAR):
        if misses[lag - 1] < exact / (1 if patient else 30) or (
            patient and is_shrinking(distances(hits[lag:], hits[:-lag], scales[lag:]))
        ):
            yield lag
        if misses[lag - 1] < exact / 100:  # Any longer lag would do better only by noise.
            return


def _shoot(
    problem: InitialValueProblem, orbit: Orbit, plane: Plane | None, settings: SearchSettings
) -> tuple[Orbit, tuple[Segment, Array] | None] | None:
    """Single shooting. It also returns its last linearisation."""
    present, scale, count = orbit.present, orbit.scale, int(orbit.present.sum())
    if not count:
        return orbit, None
    noise = 10 * settings.rtol
    newton = Newton(replace(_SHOOTING, tolerance=1000 * settings.fine_rtol))
    for _ in newton:
        lap, rows = linearise(problem, orbit, present, settings.fine_rtol)
        slopes = monodromy(lap, rows)[np.ix_(present, present)] - np.eye(count)
        if not (lap.complete and np.isfinite(slopes).all()):
            return None
        miss = ((lap.end - orbit.state) / scale)[present]
        totals, excess = total_rows(problem, orbit.state, scale, present)
        matrix, residual, speed = np.vstack((slopes, totals)), np.append(miss, excess), 1.0
        if plane:  # The period takes the place of the state that the plane fixes.
            flow, column = (problem.rates(lap.end) / scale)[present], present[: plane.index].sum()
            speed = np.abs(flow).max() + 1e-300
            matrix[:, column] = np.append(flow / speed, np.zeros(len(totals)))
        step, delay = np.zeros(len(present)), 0.0
        step[present] = least_step(matrix, residual, noise)
        if plane:
            delay, step[plane.index] = step[plane.index] / speed, 0
        length, error = np.abs(step).max(), np.abs(miss).max()
        if length > _SHOOTING.largest_step or abs(delay) > orbit.period / 4:
            return None
        has_converged = newton.has_converged(length)
        if newton.has_failed:  # Along a neutral direction the steps are noise.
            return (orbit, (lap, rows)) if error < noise else None
        state = orbit.state + step * scale
        state[problem.is_pool & (state < 0)] = 0
        orbit = replace(orbit, state=state, period=orbit.period + delay)
        if has_converged and error < noise:
            return orbit, (lap, rows)
    return None


def _describe(
    problem: InitialValueProblem,
    orbit: Orbit,
    known: tuple[Segment, Array] | None,
    returns: int,
    plane: Plane | None,
    sizes: Sizes,
    settings: SearchSettings,
    segment: Segment,
) -> Candidate | None:
    tight = settings.same_state
    lap = problem.run(orbit.state, orbit.period, settings.fine_rtol, cut=plane, hits=returns + 2)
    if plane and (np.ptp(lap.x, axis=0) < tight * sizes.scale).all():
        return None  # It has shrunk to an equilibrium.
    if (sizes.fading & (lap.sizes.max(axis=0) > _SPENT * sizes.peak)).any():
        return None  # A state that seemed to fade was only coming down from a remote start.
    widest = np.where(problem.is_pool, orbit.scale, sizes.widest)
    gaps = distances(segment.hits[::-returns][::-1], orbit.state, widest)
    later = lap.hit_times > 0.5 * orbit.period / MOST_RETURNS  # The start may count as a hit.
    misses = distances(lap.hits[later], orbit.state, orbit.scale)
    if (laps := count_laps(lap.hit_times[later] / orbit.period, misses, tight / 10)) > 1:
        orbit = replace(orbit, period=orbit.period / laps)
        returns, known = max(returns // laps, 1), None

    groups = (orbit.present, ~orbit.present & (sizes.peak > 0), ~orbit.present & (sizes.peak == 0))
    fine = [floquet(problem, orbit, groups[0], settings.fine_rtol, known)]
    fine += [floquet(problem, orbit, group, settings.fine_rtol) for group in groups[1:]]
    rough = [floquet(problem, orbit, group, settings.rtol) for group in groups]
    totals = count_totals(problem, orbit.present)
    fine[0], rough[0] = without_smallest(fine[0], totals), without_smallest(rough[0], totals)
    exact = np.zeros(totals + bool(plane))
    logs = np.concatenate((*fine, exact))
    if np.isnan(logs).any():
        return None
    errors = np.abs(logs.real - np.concatenate((*rough, exact)).real) + settings.fine_rtol
    order = np.argsort(-logs.real, kind="stable")
    inner, vanished, unseeded = (leading_growth(part, 10 * settings.rtol) for part in fine)
    verdict = Verdict(
        kind="cycle",
        state=orbit.state,
        scale=sizes.scale,
        points=lap.x if plane else lap.x[:returns],
        absent=~orbit.present,
        exponents=logs.real[order] / orbit.period,
        errors=errors[order] / orbit.period,
        period=orbit.period,
        returns=returns,
        lap=orbit.period / returns,
        multipliers=multipliers_of(logs),
        in_family=inner == 0,
    )
    if problem.period and _is_constant(problem, orbit, tight):
        verdict = replace(verdict, kind="equilibrium", period=None, returns=None, multipliers=None)
    return Candidate(
        verdict=verdict,
        gaps=gaps,
        arrived=bool(distances(segment.hits[-1], orbit.state, orbit.scale) < tight),
        inner_rate=inner,
        vanished_rate=vanished,
        unseeded_rate=unseeded,
    )


def _is_constant(problem: InitialValueProblem, orbit: Orbit, tight: float) -> bool:
    """Whether the forcing has no hold on this state."""
    allowed = tight * orbit.scale
    if (np.abs(problem.rates(orbit.state, 0.3 * orbit.period)) * orbit.period > allowed).any():
        return False
    ranges = problem.run(orbit.state, orbit.period, tight / 1000, statistics=True).statistics
    return ranges is not None and bool((ranges[1] - ranges[0] < allowed / 100).all())
