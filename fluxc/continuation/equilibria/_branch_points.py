"""Points where two branches of equilibria cross: their exact place, and the ways out of them."""

from __future__ import annotations

import numpy as np

from ...core import Array, Newton, NewtonRule
from ..engine import Field

_NEWTON = NewtonRule(iterations=12, tolerance=1e-11)
_NEAR = 1e-3  # in step lengths; a branch point further off is not the one that was detected
_CONSISTENT = 1e-12  # what least squares may leave of equations that have a solution


def crossing_system(field: Field, present: list[int], u: Array, left: Array) -> tuple[Array, Array]:
    """Residual and Jacobian in (u, left) of f = 0 and left @ df/du = 0, on a face.

    There is one equation too many for each free parameter, but they agree at a branch point.
    """
    moving = [*present, *range(field.n, len(u))]
    slopes = field.jacobian_at(u)[np.ix_(present, moving)]
    curvature = hessian(field, present, u, left)
    residual = np.concatenate((field.rates_at(u)[present], left @ slopes))
    return residual, np.block([[slopes, np.zeros((len(present),) * 2)], [curvature, slopes.T]])


def hessian(field: Field, present: list[int], u: Array, left: Array) -> Array:
    """The second derivatives of left @ f, on a face."""
    moving = [*present, *range(field.n, len(u))]
    units = np.eye(len(u))
    matrix = np.empty((len(moving), len(moving)))
    for row, index in enumerate(moving):
        matrix[row] = left @ field.jacobian_along(u, units[index])[np.ix_(present, moving)]
    return matrix


def polish_branch_point(
    field: Field, present: list[int], near: Array, weights: Array
) -> Array | None:
    """The branch point at `near`, to rounding, or None if there is none."""
    moving = [*present, field.n]
    slopes = field.jacobian_at(near)[np.ix_(present, moving)]
    if not present or not np.isfinite(slopes).all():
        return None
    u, left = near.copy(), np.linalg.svd(slopes)[0][:, -1]
    newton = Newton(_NEWTON)
    for _ in newton:
        residual, matrix = crossing_system(field, present, u, left)
        if not np.isfinite(matrix).all():
            return None
        # Each equation of a state is measured by its own terms, since states differ in speed.
        rows = np.abs(matrix).max(axis=1) + 1e-300
        rows[: len(present)] += np.abs(left) * np.abs(matrix[len(present) :, : len(moving)]).max()
        matrix = np.vstack((matrix / rows[:, None], np.append(np.zeros(len(moving)), left)))
        residual = np.append(residual / rows, (left @ left - 1) / 2)
        change = np.linalg.lstsq(matrix, -residual, rcond=1e-13)[0]
        u[moving] += change[: len(moving)]
        left = left + change[len(moving) :]
        if np.abs(weights * (u - near)).max() > _NEAR or abs(left @ left - 1) > 0.1:
            return None
        size = 1 + np.abs(u).max()
        if newton.has_converged(np.abs(change).max() / size):
            return u if np.abs(residual + matrix @ change).max() < _CONSISTENT * size else None
    return None


def ways_out(field: Field, present: list[int], u: Array) -> list[Array]:
    """Tangents of the branches through a branch point, or guesses where it is degenerate."""
    moving = [*present, field.n]
    slopes = field.jacobian_at(u)[np.ix_(present, moving)]
    if not present or not np.isfinite(slopes).all():
        return []
    left, singular, right = np.linalg.svd(slopes)
    rank = min(int(np.sum(singular > 1e-7 * singular[0])), len(present) - 1)
    kernel = right[rank:]
    mixes = np.vstack((np.eye(len(kernel)), np.ones(len(kernel))))
    if len(kernel) == 2:
        form = kernel @ hessian(field, present, u, left[:, -1]) @ kernel.T
        values, vectors = np.linalg.eigh(np.nan_to_num(form))
        if values[0] * values[1] < -1e-14 * np.abs(values).max() ** 2:
            a, b = np.sqrt(np.abs(values))
            mixes = np.array([[b, a], [b, -a]]) @ vectors.T
    directions = np.zeros((len(mixes), len(u)))
    directions[:, moving] = mixes @ kernel
    return list(directions)
