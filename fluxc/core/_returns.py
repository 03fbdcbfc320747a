"""Recognising that a run repeats, from its successive points on a section.

This is the method of close returns (Lathrop and Kostelich 1989, Phys. Rev. A 40, 4028).
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ._arrays import Array

_MUCH_CLOSER = 4  # a longer lag must do this many times better, or it is a multiple of a shorter
_WHOLE = 1e-3  # how near to a whole number the laps in an orbit must come


def distances(points: Array, target: Array, scale: Array | float = 1.0) -> Array:
    """The largest difference in any state, in units of `scale`."""
    return np.asarray(np.abs((points - target) / scale).max(axis=-1))


def return_misses(points: Array, lags: int, checked: int, scale: Array | None = None) -> Array:
    """For each lag from 1, how far the last `checked` points lie from those that much earlier.

    With a `scale`, each is measured against that or itself, since a pool that is rare at one
    return may be many decades larger at another.
    """
    late = np.arange(len(points) - checked, len(points))
    units = 1.0 if scale is None else np.maximum(scale, np.abs(points[late]))
    earlier = points.take(late - np.arange(1, lags + 1)[:, None], axis=0)
    return np.asarray(np.abs((earlier - points[late]) / units).max(axis=(1, 2)))


def close_returns(misses: Array, near: float) -> Iterator[int]:
    """The lags that miss by less than `near`, and by much less than all shorter ones."""
    for lag, miss in enumerate(misses.tolist(), 1):
        if miss < near:
            near = miss / _MUCH_CLOSER
            yield lag


def count_laps(shares: Array, gaps: Array, tolerance: float) -> int:
    """How many times a closed orbit runs through a shorter one.

    `gaps` are its distances from itself after these `shares` of its period.
    """
    counts = (1 / shares[gaps < tolerance]).tolist()
    return max([1, *(round(count) for count in counts if abs(count - round(count)) < _WHOLE)])
