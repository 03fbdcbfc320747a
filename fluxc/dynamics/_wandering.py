"""Telling a torus from chaos, and both from a transient, by weighted time averages.

Smooth windows remove the ends' share of an average, which is large when a pool swings through
many decades. On a torus they also converge faster than any power of the duration.
"""

from __future__ import annotations

import numpy as np

from ..core import Array
from ._cycle import section_scale
from ._history import Sizes, distances, ends
from ._motion import Motion, Stretch
from ._verdict import Effort, Verdict

FEWEST_RETURNS = 48
_SHORT, _ROUGHLY = 400, 0.08  # returns, and the drift allowed over so few


def find_wandering(
    motion: Motion, stretch: Stretch, sizes: Sizes, effort: Effort, *, is_last: bool
) -> Verdict | None:
    """Without tangents it can only recognise a torus, whose largest exponent is zero."""
    if len(stretch.hits) < FEWEST_RETURNS:
        return None
    exponents, errors, is_chaos = np.zeros(1), np.zeros(1), False
    if stretch.growth.size:
        exponents, errors = block_exponents(stretch)
        is_chaos = _is_chaos(stretch, exponents[0], errors[0], is_last)
        if not is_chaos:
            exponents, errors = smooth_exponents(stretch, effort.rtol)
    if not is_chaos:
        scale = section_scale(motion, stretch.hits.max(axis=0), sizes)
        if abs(exponents[0]) * stretch.duration > 4 or not _is_steady(
            stretch.hits / scale, effort, is_last
        ):
            return None
    order = np.argsort(-exponents)
    return Verdict(
        kind="chaos" if is_chaos else "torus",
        state=stretch.end,
        scale=sizes.scale,
        points=stretch.x,
        absent=motion.is_pool & sizes.fading,
        exponents=exponents[order],
        errors=errors[order],
        lap=float(np.diff(stretch.hit_times).mean()),
    )


def block_exponents(stretch: Stretch) -> tuple[Array, Array]:
    """Means over half-overlapping Hann windows, with their standard errors."""
    blocks = int(np.clip(len(stretch.hits) // 16, 6, 24))
    offsets = _positions(stretch) * (blocks + 1) - np.arange(1, blocks + 1)[:, None]
    rates = _rates(stretch, np.cos(np.pi / 2 * np.clip(offsets, -1, 1)) ** 2)
    # Neighbouring windows have a correlation of 1/6.
    return rates.mean(axis=0), rates.std(axis=0, ddof=1) * np.sqrt(4 / 3 / blocks)


def smooth_exponents(stretch: Stretch, rtol: float) -> tuple[Array, Array]:
    """The mean over one bump, and how far its two halves disagree."""
    position = _positions(stretch)
    windows = _bump(np.array([position, 2 * position, 2 * position - 1]))
    whole, first, second = _rates(stretch, windows)
    return whole, np.abs(first - second) + rtol * stretch.steps / stretch.duration


def _is_chaos(stretch: Stretch, exponent: float, error: float, is_last: bool) -> bool:
    doublings = exponent * stretch.duration
    if exponent < (3 if is_last else 5) * error or doublings < (10 if is_last else 30):
        return False
    # Tangents also grow while a rare pool invades or the trajectory escapes.
    early, late = (np.ptp(part, axis=0) for part in ends(stretch.x))
    spreading = np.log((late + 1e-300) / (early + 1e-300)).max()
    # And chaos that has collapsed of late was a transient.
    growth = ends(stretch.growth[:, 0])[1]
    return bool(spreading < doublings / 5 and growth[-1] - growth[0] > 0)


def _is_steady(points: Array, effort: Effort, is_last: bool) -> bool:
    """Whether the section's centre and its near returns are the same in both halves."""
    best_lag, miss = _best_return(points)
    if miss < 1000 * effort.rtol:
        return False
    centre = np.abs(np.subtract(*_half_means(points))).max() / np.ptp(points, axis=0).max()
    leaps = [((points[lag:] - points[:-lag]) ** 2).sum(axis=1) for lag in (1, best_lag)]
    drifts = [centre, *(abs(1 - np.divide(*_half_means(squares))) for squares in leaps)]
    if max(drifts) < min(effort.drift * len(points) / 2, 0.01):
        return True
    # Averages over a short run on a spiky torus are poor, but its order is plain to see.
    is_short = effort.lanes and len(points) <= _SHORT and (is_last or len(points) > _SHORT / 2)
    return bool(is_short and max(drifts[:2]) < _ROUGHLY and _fills_a_circle(points))


def is_orderly(stretch: Stretch) -> bool:
    """Whether the section nearly repeats, as near a resonance, so that chaos is unlikely."""
    if len(stretch.hits) < FEWEST_RETURNS:
        return False
    return _best_return(stretch.hits / (np.ptp(stretch.hits, axis=0) + 1e-300))[1] < 0.2


def _best_return(points: Array) -> tuple[int, float]:
    recent, lags = points[-256:], range(1, min(len(points) // 12, 32) + 1)
    misses = {lag: float(np.abs(recent[lag:] - recent[:-lag]).max()) for lag in lags}
    return min(misses.items(), key=lambda item: item[1])


def _fills_a_circle(points: Array) -> bool:
    """Under a rotation, nearest neighbours lie at a few lags only (the three-gap theorem).

    Points that merely creep towards a cycle have only its period and the next multiples.
    """
    gaps = distances(points[:, None], points, np.ones(1))
    nearest = np.argpartition(gaps, (0, 2), axis=1)[:, 1:3]
    counts = np.bincount(np.abs(nearest - np.arange(len(points))[:, None]).ravel())
    common = np.argsort(-counts)[:6]
    common = common[counts[common] > 0.02 * nearest.size]
    if counts[common].sum() < 0.85 * nearest.size or not common.all():
        return False
    return bool((common % common.min()).any() or common.max() > 8 * common.min())


def _half_means(values: Array) -> tuple[Array, Array]:
    count = len(values) // 2
    window = _bump((np.arange(count) + 0.5) / count)
    window /= window.sum()
    return window @ values[:count], window @ values[-count:]


def _positions(stretch: Stretch) -> Array:
    """The middle of each interval between samples, from 0 to 1."""
    return np.asarray(((stretch.t[1:] + stretch.t[:-1]) / 2 - stretch.t[0]) / stretch.duration)


def _rates(stretch: Stretch, windows: Array) -> Array:
    times = windows @ np.diff(stretch.t) + 1e-300
    return np.asarray(windows @ np.diff(stretch.growth, axis=0) / times[:, None])


def _bump(position: Array) -> Array:
    return np.asarray(np.exp(-1 / np.maximum(position * (1 - position), 1e-3)))
