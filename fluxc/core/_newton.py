"""Newton's method: when it has converged, when to give up, and the equilibrium near a state.

Only the lengths of steps are judged, which no scaling of the equations changes (Deuflhard 2004,
Newton Methods for Nonlinear Problems). Each caller takes its own steps:

    newton = Newton(rule)
    for iteration in newton:
        u += (step := ...)
        if newton.has_converged(length(step)):
            return u
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ._arrays import Array, Mask

_STAGNANT = 0.3  # of the step before; true convergence shrinks a short step far more
_QUADRATIC = 1e-5  # a step below which the error is trusted to fall with its square
_ROUNDING = 1e-13  # relative to the terms of an equation, or to a pool before a step


@dataclass(frozen=True, kw_only=True)
class NewtonRule:
    """Lengths are in the caller's scaled unknowns."""

    iterations: int
    tolerance: float  # a shorter step is the last
    error_left: float = 0.0  # so is one that leaves less than this, if convergence is quadratic
    noise_floor: float = 0.0  # and so is a shorter one that has stagnated
    largest_step: float = math.inf  # a longer one has left the solution that was meant
    # From the third on, a step above this share of the shortest since the first is a setback.
    contraction: float = math.inf
    setbacks: int = 0  # that are forgiven


class Newton:
    """One solve. Iterating counts from 1, and stops when the rule gives up."""

    def __init__(self, rule: NewtonRule) -> None:
        self._rule = rule
        self.restart()

    def restart(self) -> None:
        """Forget the steps so far, because the equations have changed."""
        self._previous = self._shortest = math.inf
        self._setbacks, self.has_failed = 0, False

    def __iter__(self) -> Iterator[int]:
        for iteration in range(1, self._rule.iterations + 1):
            if self.has_failed:
                return
            yield iteration

    def has_converged(self, length: float) -> bool:
        """Judge the latest step."""
        rule, previous, self._previous = self._rule, self._previous, length
        self._setbacks += length > rule.contraction * self._shortest
        self.has_failed = self._setbacks > rule.setbacks or not length < rule.largest_step
        if previous == math.inf:
            return length < rule.tolerance
        self._shortest = min(self._shortest, length)
        return (
            length < rule.tolerance
            or _STAGNANT * previous < length < rule.noise_floor
            or (length < _QUADRATIC and length**3 < rule.error_left * previous * previous)
        )


def least_step(matrix: Array, residual: Array, cutoff: float) -> Array:
    """Newton's step, which leaves alone the directions with singular values below `cutoff`."""
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    singular[singular <= cutoff] = np.inf
    return np.asarray((residual.dot(left) / -singular).dot(right))


def equilibrium_near(
    rates: Callable[[Array], Array],
    jacobian: Callable[[Array], Array],
    guess: Array,
    scale: Array,
    is_pool: Mask,
    *,
    totals: Callable[[Array, Array, Mask | slice], tuple[Array, Array]] | None = None,
    reach: float = math.inf,
    tolerance: float = 1e-11,
) -> Array | None:
    """The equilibrium within `reach` of the guess, in units of `scale`, on its face or a smaller.

    `totals(state, units, free)` gives more equations, as rows over the free states and residuals.
    """
    state, newton = guess.copy(), Newton(NewtonRule(iterations=80, tolerance=tolerance))
    has_pools, leash = is_pool.any(), reach * scale
    free: Mask | slice = slice(None)
    units = scale
    for _ in newton:  # A multiple root takes that many.
        change = rates(state)
        if not np.count_nonzero(change):
            return state
        if has_pools:
            free = ~(is_pool & (state == 0) & (change == 0))
            units = np.where(is_pool & (state > 0), state, scale)
        slopes = (jacobian(state) * units)[free][:, free]
        # Each rate is measured against its own terms, so that a slow drift is not overlooked.
        sizes = np.abs(slopes).max(axis=1, initial=1e-300) + np.abs(change[free])
        if not all(map(math.isfinite, sizes.tolist())):
            return None
        matrix, residual = slopes / sizes[:, None], change[free] / sizes
        if totals:
            rows, excess = totals(state, units, free)
            matrix, residual = np.vstack((matrix, rows)), np.append(residual, excess)
        step = least_step(matrix, residual, _ROUNDING)
        state[free] += step * units[free]
        if has_pools:
            state[is_pool & (state < _ROUNDING * units)] = 0
        if np.count_nonzero(np.abs(state - guess) > leash):
            return None
        if newton.has_converged(max(map(abs, step.tolist()))):
            state[~is_pool & (np.abs(state) < 1e-20 * scale)] = 0  # what is left of an exact zero
            return state if np.abs(residual).max() < 100 * tolerance else None
    return None
