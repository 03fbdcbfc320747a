"""Linear algebra that the tests for equilibria and cycles share."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..core import Array, Mask
from ._problem import InitialValueProblem


def total_rows(
    problem: InitialValueProblem, state: Array, scale: Array, among: Mask
) -> tuple[Array, Array]:
    """The equations that hold the conserved totals at their initial values, with residuals."""
    rows = (problem.laws * scale)[:, among]
    size = np.abs(rows).max(axis=1, initial=0)
    used = size > 0
    return rows[used] / size[used, None], (problem.laws @ (state - problem.start))[used] / size[
        used
    ]


def count_totals(problem: InitialValueProblem, among: Mask) -> int:
    rows = problem.laws[:, among]
    return int(np.linalg.matrix_rank(rows)) if rows.size else 0


def without_smallest(values: NDArray[np.complex128], count: int) -> NDArray[np.complex128]:
    """Drop the values nearest to zero, which are known to be exactly zero."""
    return values[np.sort(np.argsort(np.abs(values))[count:])]
