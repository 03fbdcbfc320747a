"""Conserved totals in the linearisation of an equilibrium or a cycle."""

from __future__ import annotations

import numpy as np

from ..core import Array, Complex, Mask
from ._problem import InitialValueProblem


def total_rows(
    problem: InitialValueProblem, state: Array, scale: Array, among: Mask | slice
) -> tuple[Array, Array]:
    """The equations that hold the conserved totals at their initial values, with residuals."""
    rows = (problem.laws * scale)[:, among]
    size = np.abs(rows).max(axis=1, initial=0)
    used, excess = size > 0, problem.laws @ (state - problem.start)
    return rows[used] / size[used, None], excess[used] / size[used]


def count_totals(problem: InitialValueProblem, among: Mask) -> int:
    rows = problem.laws[:, among]
    return int(np.linalg.matrix_rank(rows)) if rows.size else 0


def without_smallest(values: Complex, count: int) -> Complex:
    """Drop the values nearest to zero, which are known to be exactly zero."""
    return values[np.sort(np.argsort(np.abs(values))[count:])]
