"""Eigenvalues and Floquet multipliers, and the one rule that reads stability from either.

Multipliers are kept as logarithms. None can overflow then, and as with eigenvalues a positive real
part means growth.
"""

from __future__ import annotations

import math

import numpy as np

from ._arrays import Array, Complex, Logs
from ._periodic_schur import log_multipliers

NEUTRAL = 1e-13  # a real part below this share of the spectral radius is rounding
_SINGULAR = 1e-11  # a singular value that rounding can leave of terms of size 1
LARGEST_LOG = 700.0  # whose exponential is still finite


def spectrum(matrix: Array) -> Complex:
    """The eigenvalues, largest real part first. NaN where the matrix is not finite."""
    if not np.isfinite(matrix).all():
        return np.full(len(matrix), np.nan, complex)
    return np.sort(np.linalg.eigvals(matrix).astype(complex))[::-1]


def logs_of(transfers: Array) -> Logs:
    """Logarithms of the multipliers of a product, largest first."""
    return log_multipliers(transfers) if transfers.size else np.empty(0, complex)


def multipliers_of(logs: Logs) -> Complex:
    """Largest first, and all finite. A negative multiplier is exactly real."""
    logs = np.sort(logs)[::-1]
    np.minimum(logs.real, LARGEST_LOG, out=logs.real)
    values: Complex = np.exp(logs)
    values.imag[np.abs(logs.imag) == math.pi] = 0
    return values


def leading_growth(exponents: Complex, error: float) -> float:
    """The largest real part, or exactly 0 if it is within the error."""
    largest = float(exponents.real.max(initial=-np.inf))
    return 0.0 if abs(largest) <= error else largest


def stability(exponents: Complex, error: float | Array | None = None) -> tuple[bool | None, bool]:
    """Whether a solution is stable, or None if undecided; and whether it is degenerate.

    `exponents` are eigenvalues or logarithms of multipliers. One whose real part is within `error`
    of zero is neutral. The default is the rounding of eigenvalues.
    """
    if isinstance(error, np.ndarray):
        exponents, error = exponents / (error + 1e-300), 1.0
    values = exponents.tolist()
    if error is None:  # abs can raise OverflowError for a complex number that is vast or NaN.
        error = NEUTRAL * max((math.hypot(z.real, z.imag) for z in values), default=0.0)
    degenerate = not all(abs(value.real) > error for value in values)
    if any(value.real > error for value in values):
        return False, degenerate
    return (None if degenerate else True), degenerate


def wide_spectrum(jacobian: Array, mixing: Array, mixed: Array) -> tuple[Complex, Array]:
    """Eigenvalues that may be many decades apart, largest real part first, with their errors.

    `mixed` is `mixing @ jacobian`, formed so that it is well conditioned. That gives an accurate
    inverse, whose largest eigenvalues are the slow ones which rounding hides in the Jacobian.
    """
    fast = np.array(sorted(spectrum(jacobian), key=abs))
    errors = np.full(len(fast), NEUTRAL * np.abs(fast).max(initial=0))
    if fast.size and np.isfinite(mixed).all() and np.linalg.norm(mixed, -2) > _SINGULAR:
        inverse = np.array(sorted(spectrum(np.linalg.solve(mixed, mixing).astype(float)), key=abs))[
            ::-1
        ]
        with np.errstate(all="ignore"):
            slow_errors = NEUTRAL * abs(inverse[0]) / np.abs(inverse) ** 2
            is_slow = slow_errors < errors
            fast, errors = np.where(is_slow, 1 / inverse, fast), np.fmin(slow_errors, errors)
    order = np.argsort(fast)[::-1]
    return fast[order], errors[order]
