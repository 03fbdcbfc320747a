"""Newton's method for cycles, with up to two free parameters."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...core import Array, Newton, NewtonRule
from ..engine import halt_if_due, spend
from ._cycle import Cycle, Space
from ._measure import distance
from ._mesh import MOST_INTERVALS, misses_switches, needs_new_mesh, remeshed
from ._work import PER_CALL

# An equation beside those of a cycle: its value at u, and its slopes along some rows.
Condition = Callable[[Space, Array, Array], tuple[float, Array]]

# A condition's slopes are differences, so with one the convergence is not quadratic.
_WITH_CONDITION = NewtonRule(iterations=9, tolerance=1e-8, largest_step=2.0, contraction=2.0)
_PLAIN = replace(_WITH_CONDITION, error_left=1e-11)
_EXACT_GUESS = 1e-7  # amplitudes; a longer first step is checked by a second, however short
_MOST_MESHES = 10
_PROBE = 1e-6  # length of the rows that a condition is given


@dataclass(slots=True)
class Solution:
    cycle: Cycle
    tangent: Array  # of length 1, or 0 if no parameter is free
    determinant: float  # changes sign at branch points
    iterations: int
    kernel: Array  # the changes that keep it a cycle


def correct(
    guess: Cycle, row: Array, level: float, condition: Condition | None = None
) -> Solution | None:
    """The cycle near `guess` with row @ u = level. With no free parameter, that is not asked."""
    space, u, weights = guess.space, guess.u.copy(), guess.weights
    newton = Newton(_WITH_CONDITION if condition else _PLAIN)
    work = PER_CALL * (2 if condition else 1) + space.costs.interval * guess.count
    for iteration in newton:
        halt_if_due()
        spend(work)
        if condition is None and len(guess.q) == 1:
            size, kernel, determinant = space.collocation.advance(
                u, weights, guess.pins, row, level
            )
            tangent = kernel[0]
        else:
            changes, determinant = space.collocation.linearise(u, weights, guess.pins)
            step, tangent, kernel = changes[0], 0 * u, changes[1:]
            with np.errstate(all="ignore"):
                if condition and math.isfinite(determinant):
                    step, tangent = _constrain(space, u, weights, changes, row, level, condition)
                u, size = u + step, distance(weights, step)
        if not math.isfinite(determinant):
            return None
        if newton.has_converged(size) and (
            iteration > 1 or size < _EXACT_GUESS * guess.shape.amplitude
        ):
            cycle = guess.moved_to(u)
            tangent = tangent / (distance(cycle.weights, tangent) or 1)
            return Solution(cycle, tangent, determinant, iteration, kernel)
    return None


def correct_and_remesh(
    guess: Cycle, direction: Array, condition: Condition | None = None
) -> Solution | None:
    """Correct across `direction`, and change the mesh until it suits the solution."""
    solution = None
    if misses_switches(guess):
        guess, direction = remeshed(guess, direction)
    for _ in range(_MOST_MESHES):
        row = guess.weights**2 * direction
        solution = correct(guess, row, row.dot(guess.u), condition)
        if solution is None or solution.cycle.count >= MOST_INTERVALS:
            return None
        if not needs_new_mesh(solution.cycle):
            break
        guess, direction = remeshed(solution.cycle, solution.tangent)
    return solution


def unit_vector(cycle: Cycle, free: int) -> Array:
    """The change of one free parameter alone."""
    direction = np.zeros(len(cycle.u))
    cycle.split(direction)[2][free : free + 1] = 1
    return direction


def _constrain(
    space: Space,
    u: Array,
    weights: Array,
    changes: Array,
    row: Array,
    level: float,
    condition: Condition,
) -> tuple[Array, Array]:
    """The step and the tangent within a surface of cycles, on which `condition` picks a curve."""
    first = changes[1] / distance(weights, changes[1])
    second = changes[2] - first * first.dot(weights**2 * changes[2])
    basis = np.array((first, second / distance(weights, second)))
    step = changes[0] - basis.dot(weights**2 * changes[0]).dot(basis)
    if not distance(weights, step) < _WITH_CONDITION.largest_step:
        return step, first
    value, (c, d) = condition(space, u + step, _PROBE * basis)
    a, b = basis.dot(row)
    inverse = np.array(((d, -b), (-c, a))) / (a * d - b * c)
    amounts = inverse.dot((level - row.dot(u + step), -_PROBE * value))
    return step + amounts.dot(basis), inverse[:, 0].dot(basis)
