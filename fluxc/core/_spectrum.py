"""What the eigenvalues of an equilibrium say about its stability."""

from __future__ import annotations

import math

import numpy as np

from ._arrays import Array, Complex

NEUTRAL = 1e-13  # a real part below this share of the spectral radius is rounding


def spectrum(matrix: Array) -> Complex:
    """The eigenvalues, largest real part first. NaN where the matrix is not finite."""
    if not np.isfinite(matrix).all():
        return np.full(len(matrix), np.nan, complex)
    return np.sort(np.linalg.eigvals(matrix).astype(complex))[::-1]


def stability(eigenvalues: Complex) -> tuple[bool | None, bool]:
    """Whether the equilibrium is stable, or None if undecided; and whether it is degenerate."""
    values = eigenvalues.tolist()
    if values and math.isnan(values[0].real):
        return None, True
    noise = NEUTRAL * max(map(abs, values), default=0.0)
    degenerate = not all(abs(value.real) > noise for value in values)
    if values and values[0].real > noise:
        return False, degenerate
    return (None if degenerate else True), degenerate
