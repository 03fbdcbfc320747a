"""When Newton's method has converged, and when to give it up.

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
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ._arrays import Array

_STAGNANT = 0.3  # of the step before; true convergence shrinks a short step far more
_QUADRATIC = 1e-5  # a step below which the error is trusted to fall with its square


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
            or (length < _QUADRATIC and length**3 < rule.error_left * previous**2)
        )


def least_step(matrix: Array, residual: Array, cutoff: float) -> Array:
    """Newton's step, which leaves alone the directions with singular values below `cutoff`."""
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    kept = singular > cutoff
    return np.asarray(-(residual @ left[:, kept] / singular[kept]) @ right[kept])
