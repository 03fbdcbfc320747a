"""A smooth measure of how far an orbit is from having a given multiplier.

The cyclic system v[j + 1] = A[j] v[j], closed by v[0] = A[-1] v[-1] / multiplier, is bordered with
one row and one column. The extra unknown `gap` is zero exactly when the system is singular
(Govaerts 2000, Numerical Methods for Bifurcations of Dynamical Equilibria, chapter 3).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from ...core import Array, Complex, Logs

CRITICAL = 1e-4  # at a located bifurcation, a multiplier whose logarithm is this small is its cause


@dataclass(frozen=True)
class Mode:
    """Where `gap` is zero, `right` is the Floquet eigenfunction and `left` its adjoint.

    A change dA of the transfer matrices changes `gap` by -sum(left[j] @ dA[j] @ right[j]).
    """

    gap: complex
    right: Complex
    left: Complex
    by_angle: complex  # the derivative of `gap` with the multiplier's angle


def mode_near(transfers: Array, angle: float, previous: Mode | None = None) -> Mode | None:
    """The mode for the multiplier exp(i angle), bordered by a previous one. None if singular."""
    count, n = transfers.shape[:2]
    if previous is None:
        right, left = np.random.default_rng(0).normal(size=(2, count, n)) + 0j
        rough = mode_near(transfers, angle, Mode(0, right, left, 0))
        return rough and mode_near(transfers, angle, rough)
    size, multiplier = count * n, np.exp(1j * angle)
    segment, row, column = np.indices(transfers.shape).reshape(3, -1)
    every, last = np.arange(size), np.full(size, size)
    closing = np.where(every < size - n, 1, multiplier)
    entries = (transfers.ravel(), -closing, _unit(previous.left), _unit(previous.right))
    rows = (segment * n + row, every, every, last)
    columns = (segment * n + column, (every + n) % size, last, every)
    matrix = coo_array((np.concatenate(entries), (np.concatenate(rows), np.concatenate(columns))))
    try:
        factors = splu(matrix.tocsc(), permc_spec="NATURAL")
    except RuntimeError:
        return None
    unit = np.append(np.zeros(size, complex), 1)
    solution = factors.solve(unit)
    adjoint = factors.solve(unit, trans="T")  # type: ignore[call-overload]  # The stub omits it.
    right, left = solution[:-1].reshape(count, n), adjoint[:-1].reshape(count, n)
    return Mode(solution[-1], right, left, 1j * multiplier * left[-1] @ right[0])


def _unit(vector: Complex) -> Complex:
    return np.asarray(vector.conj().ravel() / np.linalg.norm(vector))


def real_direction(vector: Complex) -> Array:
    """A real multiplier's eigenfunction, freed of its arbitrary complex factor."""
    return np.asarray((vector / vector.flat[np.abs(vector).argmax()]).real)


def torus_angle(logs: Logs) -> float | None:
    """The angle of a complex pair of multipliers on the unit circle, if there is one."""
    turning = logs[(logs.imag > 0) & (logs.imag < np.pi) & (np.abs(logs.real) < CRITICAL)]
    return float(turning[np.abs(turning.real).argmin()].imag) if turning.size else None
