"""The mean and the peak of a periodic function of time, which may have kinks and jumps."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from ..core import Array

_TOLERANCE = 1e-9  # of one cell's share in a mean, beside the function's size
_MOST_SPLITS = 14
_MOST_CELLS = 20_000  # that are split at once; more is noise
_PARTS = np.linspace(0, 1, 5)
_RIVALS = 4  # peaks that the first samples may have ranked wrongly
_ZOOM, _ZOOMS = np.linspace(0, 1, 65), 5


def _weights(places: Array) -> Array:
    """Those of the interpolating polynomial's mean over [0, 1]."""
    weights: Array = np.linalg.inv(legendre.legvander(2 * places - 1, len(places) - 1))[0]
    return weights


# Clenshaw and Curtis's rule holds a coarser one, and both ends of a cell, so no jump goes unseen.
_PLACES = (1 - np.cos(np.linspace(0, np.pi, 13))) / 2
_FINE, _COARSE = _weights(_PLACES), _weights(_PLACES[::2])


class Signal:
    def __init__(self, function: Callable[[Array], Array], mesh: Array) -> None:
        """`mesh` runs from 0 to the period, in cells that resolve the orbit."""
        self._function, self._mesh, self._period = function, mesh, float(mesh[-1])

    def mean(self) -> float:
        return self._survey[0]

    def extreme(self, sign: int) -> float:
        """The maximum, or for a sign of -1 the minimum."""
        _, times, values = self._survey
        if not np.isfinite(values := sign * values).all():
            return np.nan
        before, after = np.roll(values, 1), np.roll(values, -1)
        peaks = np.flatnonzero((values >= before) & (values >= after))
        hopes = (3 * values - before - after)[peaks]  # A sharp peak may rise most between samples.
        peaks = np.union1d(peaks[np.argsort(-hopes)[:_RIVALS]], [values.argmax()])
        around = np.concatenate(([times[-1] - self._period], times, [self._period]))
        low, high, best = around[peaks], around[peaks + 2], values.max()
        for _ in range(_ZOOMS):
            close, found = self._sample(low, high - low, _ZOOM)
            best = max(best, (sign * found).max())
            top = close[np.arange(len(close)), (sign * found).argmax(axis=1)]
            step = (high - low) * _ZOOM[1]
            low, high = top - step, top + step
        return float(sign * best)

    @cached_property
    def _survey(self) -> tuple[float, Array, Array]:
        """The mean, by splitting cells until they are resolved, and all samples in order."""
        starts, widths = self._mesh[:-1], np.diff(self._mesh)
        integral, size, samples = 0.0, 0.0, []
        for splits in range(_MOST_SPLITS + 1):
            times, values = self._sample(starts, widths, _PLACES)
            samples.append((times[:, :-1].ravel(), values[:, :-1].ravel()))
            size = max(size, float(np.abs(values) @ _FINE @ widths))
            parts = values @ _FINE * widths
            is_rough = np.abs(parts - values[:, ::2] @ _COARSE * widths) > _TOLERANCE * size
            integral += parts[~is_rough].sum()
            if not is_rough.any():
                break
            if splits == _MOST_SPLITS or is_rough.sum() > _MOST_CELLS:
                integral = np.nan  # as at a pole
                break
            starts = (starts[is_rough, None] + widths[is_rough, None] * _PARTS[:-1]).ravel()
            widths = np.repeat(widths[is_rough] * _PARTS[1], len(_PARTS) - 1)
        times, values = np.hstack(samples)
        times, first = np.unique(times, return_index=True)
        return integral / self._period, times, values[first]

    def _sample(self, starts: Array, widths: Array, places: Array) -> tuple[Array, Array]:
        times = starts[:, None] + widths[:, None] * places
        return times, self._function(times.ravel() % self._period).reshape(times.shape)
