"""Other initial states with the same conserved totals."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ._arrays import Array, Mask

_RAREST = 1e-3  # of its size, for a pool at a scattered start
_LARGEST_FALL = 0.7  # of a pool in one step towards the totals, which keeps it positive


class SameTotals(NamedTuple):
    """The states whose conserved sums, the rows of `laws`, are those of `like`."""

    is_pool: Mask
    laws: Array
    like: Array

    def scattered(self, scale: Array, count: int, present: Mask | None = None) -> list[Array]:
        """A seeded Latin hypercube around the states' sizes. Every third start lies further out."""
        random = np.random.default_rng(0)
        strata = random.permuted(np.tile(np.arange(count), (len(scale), 1)), axis=1).T
        shares = (strata + random.random(strata.shape)) / count
        reach = np.where(np.arange(count) % 3 == 2, 12, 2)[:, None]
        states = scale * reach * np.where(self.is_pool, _RAREST ** (shares**2), 2 * shares - 1)
        if present is not None:
            states *= present
        return [state for row in states if (state := self.fitted(row, scale)) is not None]

    def nudged(self, state: Array, scale: Array, size: float, seed: int = 0) -> Array:
        """A nearby state in which empty pools are still empty."""
        push = size * np.random.default_rng(seed).uniform(-1, 1, len(state))
        moved = self.fitted(state + push * np.where(self.is_pool, state, scale), scale)
        return state if moved is None else moved

    def fitted(self, state: Array, scale: Array) -> Array | None:
        """Move the state until it has the totals, if it can."""
        is_pool, laws, like = self
        if not laws.size:
            return state
        for _ in range(200):
            excess = laws @ (state - like)
            if (np.abs(excess) <= 1e-14 * np.abs(laws) @ (np.abs(state) + np.abs(like))).all():
                return state
            unit = np.where(is_pool, state, scale)
            size = np.abs(laws * unit).max(axis=1) + 1e-300
            step = np.linalg.lstsq(laws * unit / size[:, None], -excess / size)[0]
            state = state + unit * np.where(is_pool, np.maximum(step, -_LARGEST_FALL), step)
        return None
