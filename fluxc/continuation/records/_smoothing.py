"""Smooth curves through computed solutions, for the eye only."""

from __future__ import annotations

import itertools

import numpy as np
from scipy.interpolate import Akima1DInterpolator, CubicHermiteSpline

from ...core import Array, Mask

PIECES = 8  # drawn for each step
_SHARP, _NOTICEABLE = np.radians([75, 12])


def smoothed(path: Array, is_kink: Mask, is_fold: Mask) -> Array:
    """Rows (x, y), in units in which the view is about square, with `PIECES` for each step.

    Each step stays within the box that its ends span, so no fold or peak is overshot.
    Corners stay corners, and straight stretches straight.
    """
    shares = np.arange(PIECES) / PIECES
    steps = np.diff(path, axis=0)
    fine = path[:-1, None] + shares[:, None] * steps[:, None]
    fine[:, 0] = path[:-1]
    lengths = np.hypot(*steps.T)
    is_corner = is_kink[1:-1] | (_corners(steps) & ~is_fold[1:-1])
    is_void = ~(lengths > 1e-9)  # a repeated solution, or one without a value
    cuts = np.flatnonzero(is_corner | is_void[:-1] | is_void[1:]) + 1
    for first, last in itertools.pairwise([0, *cuts, len(steps)]):
        if last - first > 1:
            along = np.append(0, lengths[first:last].cumsum())
            curve = _monotone_spline(along, path[first : last + 1])
            fine[first:last] = curve(along[:-1, None] + shares * lengths[first:last, None])
    return np.vstack((fine.reshape(-1, 2), path[-1:]))


def _corners(steps: Array) -> Mask:
    """Where the path turns sharply, or much more than it does before and after."""
    turns = np.abs((np.diff(np.arctan2(*steps.T)) + np.pi) % (2 * np.pi) - np.pi)
    beside = np.pad(turns, 2, constant_values=np.pi / 8)
    usual = np.maximum(beside[:-4], beside[4:])  # A kink within a step turns both of its ends.
    return np.asarray((turns > _SHARP) | (turns > np.maximum(_NOTICEABLE, 4 * usual)))


def _monotone_spline(along: Array, path: Array) -> CubicHermiteSpline:
    """Akima's slopes, limited as by Fritsch and Carlson so that each step is monotone."""
    chords = np.diff(path, axis=0) / np.diff(along)[:, None]
    before, after = np.vstack((chords[:1], chords)), np.vstack((chords, chords[-1:]))
    low = 3 * np.minimum(np.maximum(before, after), 0)
    high = 3 * np.maximum(np.minimum(before, after), 0)
    slopes = Akima1DInterpolator(along, path)(along, 1)
    return CubicHermiteSpline(along, path, np.clip(slopes, low, high))
