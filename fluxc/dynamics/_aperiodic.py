"""Telling a torus from chaos, and both from a transient, by weighted time averages.

Smooth windows remove the ends' share of an average, which is large when a pool swings through
many decades. On a torus they also converge faster than any power of the duration (Das, Saiki,
Sander and Yorke 2017, "Quantitative quasiperiodicity").
"""

from __future__ import annotations

import numpy as np

from ..core import Array, distances, return_misses
from ._cycle import section_scale
from ._problem import InitialValueProblem, Segment
from ._sizes import Sizes, ends
from ._verdict import SearchSettings, Verdict

FEWEST_RETURNS = 48  # to the section, for any average
_LONGEST_LAG, _RECENT = 32, 256  # returns, in the search for a resonance
_RESONANT = 0.2  # of the section's width: a return this close all but rules out chaos

# Evidence for chaos. Less will do in the last stage, since no more is coming.
_SIGNIFICANCE, _LAST_SIGNIFICANCE = 5, 3  # the largest exponent, in standard errors
_GROWTH, _LAST_GROWTH = 30, 10  # log of a tangent's stretch; shear gives only the log of the time
_SPREADING = 0.2  # the share of that growth which a widening of the attractor may explain

# Evidence for a torus.
_SHEAR = 4  # the log of a tangent's stretch, at most
_LARGEST_DRIFT = 0.01  # of an average between the halves of a run, however long
_SHORT, _ROUGHLY = 400, 0.08  # returns, and the drift allowed over so few
_FEW_LAGS, _MOST_NEIGHBOURS = 6, 0.85  # lags, twice the theorem's three, and their share
_STRAY = 0.02  # a lag with a smaller share of the neighbours is chance
_CREEPING = 8  # multiples of a cycle's period at which points that creep to it have neighbours


def find_torus_or_chaos(
    problem: InitialValueProblem,
    segment: Segment,
    sizes: Sizes,
    settings: SearchSettings,
    *,
    is_last: bool,
) -> Verdict | None:
    """Without tangents it can only recognise a torus, whose largest exponent is zero."""
    if len(segment.hits) < FEWEST_RETURNS:
        return None
    exponents, errors, is_chaos = np.zeros(1), np.zeros(1), False
    if segment.growth.size:
        exponents, errors = block_exponents(segment)
        is_chaos = _is_chaos(segment, exponents[0], errors[0], is_last)
        if not is_chaos:
            exponents, errors = smooth_exponents(segment, settings.rtol)
    if not is_chaos:
        scale = section_scale(problem, segment.hits.max(axis=0), sizes)
        if abs(exponents[0]) * segment.duration > _SHEAR or not _is_steady(
            segment.hits / scale, settings, is_last
        ):
            return None
    order = np.argsort(-exponents)
    return Verdict(
        kind="chaos" if is_chaos else "torus",
        state=segment.end,
        scale=sizes.scale,
        points=segment.x,
        absent=problem.is_pool & sizes.fading,
        exponents=exponents[order],
        errors=errors[order],
        lap=float(np.diff(segment.hit_times).mean()),
    )


def block_exponents(segment: Segment) -> tuple[Array, Array]:
    """Means over half-overlapping Hann windows, with their standard errors."""
    blocks = int(np.clip(len(segment.hits) // 16, 6, 24))
    offsets = _positions(segment) * (blocks + 1) - np.arange(1, blocks + 1)[:, None]
    rates = _rates(segment, np.cos(np.pi / 2 * np.clip(offsets, -1, 1)) ** 2)
    # Neighbouring windows have a correlation of 1/6.
    return rates.mean(axis=0), rates.std(axis=0, ddof=1) * np.sqrt(4 / 3 / blocks)


def smooth_exponents(segment: Segment, rtol: float) -> tuple[Array, Array]:
    """The mean over one bump, and how far its two halves disagree."""
    position = _positions(segment)
    windows = _bump(np.array([position, 2 * position, 2 * position - 1]))
    whole, first, second = _rates(segment, windows)
    return whole, np.abs(first - second) + rtol * segment.steps / segment.duration


def _is_chaos(segment: Segment, exponent: float, error: float, is_last: bool) -> bool:
    stretch = exponent * segment.duration
    significance, least = (
        (_LAST_SIGNIFICANCE, _LAST_GROWTH) if is_last else (_SIGNIFICANCE, _GROWTH)
    )
    if exponent < significance * error or stretch < least:
        return False
    # Tangents also grow while a rare pool invades or the trajectory escapes.
    early, late = (np.ptp(part, axis=0) for part in ends(segment.x))
    spreading = np.log((late + 1e-300) / (early + 1e-300)).max()
    # And chaos that has collapsed of late was a transient.
    growth = ends(segment.growth[:, 0])[1]
    return bool(spreading < _SPREADING * stretch and growth[-1] - growth[0] > 0)


def _is_steady(points: Array, settings: SearchSettings, is_last: bool) -> bool:
    """Whether the section's centre and its near returns are the same in both halves."""
    best_lag, miss = _best_return(points)
    if miss < settings.same_state:
        return False
    centre = np.abs(np.subtract(*_half_means(points))).max() / np.ptp(points, axis=0).max()
    leaps = [((points[lag:] - points[:-lag]) ** 2).sum(axis=1) for lag in (1, best_lag)]
    drifts = [centre, *(abs(1 - np.divide(*_half_means(squares))) for squares in leaps)]
    if max(drifts) < min(settings.drift * len(points) / 2, _LARGEST_DRIFT):
        return True
    # Averages over a short run on a spiky torus are poor, but its order is plain to see.
    is_short = settings.lanes and len(points) <= _SHORT and (is_last or len(points) > _SHORT / 2)
    return bool(is_short and max(drifts[:2]) < _ROUGHLY and _fills_a_circle(points))


def is_orderly(segment: Segment) -> bool:
    """Whether the section nearly repeats, as near a resonance, so that chaos is unlikely."""
    if len(segment.hits) < FEWEST_RETURNS:
        return False
    return _best_return(segment.hits / (np.ptp(segment.hits, axis=0) + 1e-300))[1] < _RESONANT


def _best_return(points: Array) -> tuple[int, float]:
    lags = min(len(points) // 12, _LONGEST_LAG)
    misses = return_misses(points, lags, min(len(points), _RECENT) - lags)
    return int(misses.argmin()) + 1, float(misses.min())


def _fills_a_circle(points: Array) -> bool:
    """Under a rotation, nearest neighbours lie at a few lags only.

    That is the three-gap theorem (Sós 1958). Points that merely creep towards a cycle have only
    its period and the next multiples.
    """
    gaps = distances(points[:, None], points)
    nearest = np.argpartition(gaps, (0, 2), axis=1)[:, 1:3]
    counts = np.bincount(np.abs(nearest - np.arange(len(points))[:, None]).ravel())
    common = np.argsort(-counts)[:_FEW_LAGS]
    common = common[counts[common] > _STRAY * nearest.size]
    if counts[common].sum() < _MOST_NEIGHBOURS * nearest.size or not common.all():
        return False
    return bool((common % common.min()).any() or common.max() > _CREEPING * common.min())


def _half_means(values: Array) -> tuple[Array, Array]:
    count = len(values) // 2
    window = _bump((np.arange(count) + 0.5) / count)
    window /= window.sum()
    return window @ values[:count], window @ values[-count:]


def _positions(segment: Segment) -> Array:
    """The middle of each interval between samples, from 0 to 1."""
    return np.asarray(((segment.t[1:] + segment.t[:-1]) / 2 - segment.t[0]) / segment.duration)


def _rates(segment: Segment, windows: Array) -> Array:
    times = windows @ np.diff(segment.t) + 1e-300
    return np.asarray(windows @ np.diff(segment.growth, axis=0) / times[:, None])


def _bump(position: Array) -> Array:
    return np.asarray(np.exp(-1 / np.maximum(position * (1 - position), 1e-3)))
