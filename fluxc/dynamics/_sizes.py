"""The sizes that the states have had, against which distances are measured."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core import Array, Mask
from ._problem import Segment

TINY = 1e-250  # the solver's relative accuracy ends not far below this
_FADED, _FALLING = 1e-3, 0.8  # of a state's peak, and of its size early in the stage
_SHRUNK = 0.85  # of an envelope; t^-1/2 gives 0.76 between the first quarter and the last


@dataclass(frozen=True)
class Sizes:
    peak: Array  # since the start
    scale: Array  # lately; for a state that is fading or zero, its peak or else 1
    fading: Mask  # far below its peak, and still falling

    @classmethod
    def at_start(cls, state: Array) -> Sizes:
        return cls(np.abs(state), np.where(state == 0, 1, np.abs(state)), state == 0)

    @property
    def widest(self) -> Array:
        return np.maximum(self.peak, self.scale)

    def after(self, segment: Segment) -> Sizes:
        peak = np.maximum(self.peak, segment.sizes.max(axis=0))
        early, late = (part.max(axis=0) for part in ends(segment.sizes))
        fading = (late < TINY) | ((late < _FADED * peak) & (late < _FALLING * early))
        return Sizes(peak, np.where(fading, np.where(peak < TINY, 1, peak), late), fading)


def ends(rows: Array) -> tuple[Array, Array]:
    """The first quarter and the last."""
    count = -(-len(rows) // 4)
    return rows[:count], rows[-count:]


def is_shrinking(gaps: Array) -> bool:
    """Whether the envelope falls throughout, at least as t^-1/2 does while t doubles."""
    if len(gaps) < 4:
        return False
    envelope = np.maximum.reduceat(gaps, np.arange(4) * len(gaps) // 4)
    return bool((np.diff(envelope) <= 0).all() and envelope[-1] < _SHRUNK * envelope[0])
