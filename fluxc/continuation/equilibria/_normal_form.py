"""What the normal form says about a Hopf point."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core import NEUTRAL, Array, Complex
from ..engine import Family, Field
from ..records import Point

_CANCELLATION = 1e-9  # of its terms: a smaller coefficient has no sign


def hopf_coefficient(
    field: Field, u: Array, jacobian: Array, omega: float
) -> tuple[float, float, Complex]:
    """Re(c1) of the normal form, the size of its terms, and the unit eigenvector that it is for.

    This is the projection formula, with the centre manifold to second order (Kuznetsov, Elements
    of Applied Bifurcation Theory, section 5.4).
    """
    n = field.n
    identity = np.eye(n)
    left, _, right = np.linalg.svd(jacobian - 1j * omega * identity)
    q, p = right[-1].conj(), left[:, -1].conj()
    a, b = q.real, q.imag
    along_q = (field.jacobian_along(u, a) + 1j * field.jacobian_along(u, b))[:, :n]
    mean = _solve(jacobian, (along_q @ q.conj()).real)
    harmonic = _solve(2j * omega * identity - jacobian, along_q @ q)
    third = field.derivative_at
    cubic = third(u, a, a, a) + third(u, a, b, b) + 1j * (third(u, a, a, b) + third(u, b, b, b))
    terms = np.array([cubic, -2 * along_q @ mean, along_q.conj() @ harmonic]) @ p / (2 * p @ q)
    return float(terms.sum().real), float(np.abs(terms).sum()), q


def as_hopf(point: Point, family: Family, u: Array, omega: float) -> Point:
    """Add period and criticality. The coefficient is for a unit eigenvector in the user's units."""
    jacobian = family.field.jacobian_at(u)[:, : family.n]
    value, size, vector = hopf_coefficient(family.field, u, jacobian, omega)
    return with_criticality(point, family, u, omega, (value, size, vector))


def with_criticality(
    point: Point, family: Family, u: Array, omega: float, coefficient: tuple[float, float, Complex]
) -> Point:
    value, size, vector = coefficient
    length = float(np.linalg.norm(family.embedding(u[family.n :])[0] @ vector))
    is_decided = abs(value) > _CANCELLATION * size + NEUTRAL * omega
    return replace(
        point,
        period=2 * np.pi / omega,
        lyapunov_coefficient=value / omega / length**2,
        criticality=("subcritical" if value > 0 else "supercritical") if is_decided else None,
        note=None if is_decided else "the first Lyapunov coefficient is zero",
    )


def _solve(matrix: Array | Complex, target: Array | Complex) -> Complex:
    try:
        return np.asarray(np.linalg.solve(matrix, target), complex)
    except np.linalg.LinAlgError:  # An absent pool may have a zero eigenvalue.
        return np.asarray(np.linalg.lstsq(matrix, target)[0], complex)
