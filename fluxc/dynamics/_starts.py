"""Other initial states with the same conserved totals."""

from __future__ import annotations

import numpy as np

from ..core import Array, Mask
from ._problem import InitialValueProblem


def typical_sizes(problem: InitialValueProblem) -> Array:
    """The largest that each state is early on, unless it runs away."""
    start = np.where(problem.start == 0, np.abs(problem.start).max() or 1.0, problem.start)
    segment = problem.run(start, 1e3 * problem.fastest_time(start), 1e-5, steps=2000)
    sizes = segment.sizes.max(axis=0)
    return np.where(segment.complete & (sizes < 1e12 * np.abs(start)), sizes, np.abs(start))


def scattered(
    problem: InitialValueProblem, scale: Array, count: int, present: Mask | None = None
) -> list[Array]:
    """A seeded Latin hypercube around the states' sizes. Every third start lies further out."""
    random = np.random.default_rng(0)
    strata = random.permuted(np.tile(np.arange(count), (len(scale), 1)), axis=1).T
    shares = (strata + random.random(strata.shape)) / count
    reach = np.where(np.arange(count) % 3 == 2, 12, 2)[:, None]
    states = scale * reach * np.where(problem.is_pool, 1e-3 ** (shares**2), 2 * shares - 1)
    if present is not None:
        states *= present
    return [state for row in states if (state := with_totals(problem, row, scale)) is not None]


def nudged(
    problem: InitialValueProblem, state: Array, scale: Array, size: float, seed: int = 0
) -> Array:
    """A nearby state in which empty pools are still empty."""
    push = size * np.random.default_rng(seed).uniform(-1, 1, len(state))
    moved = with_totals(problem, state + push * np.where(problem.is_pool, state, scale), scale)
    return state if moved is None else moved


def with_totals(problem: InitialValueProblem, state: Array, scale: Array) -> Array | None:
    """Move the state until it has the totals of the problem's start, if it can."""
    laws = problem.laws
    for _ in range(200):
        excess = laws @ (state - problem.start)
        if (np.abs(excess) <= 1e-14 * np.abs(laws) @ (np.abs(state) + np.abs(problem.start))).all():
            return state
        unit = np.where(problem.is_pool, state, scale)
        size = np.abs(laws * unit).max(axis=1) + 1e-300
        step = np.linalg.lstsq(laws * unit / size[:, None], -excess / size)[0]
        state = state + unit * np.where(problem.is_pool, np.maximum(step, -0.7), step)
    return None
