"""Finding the members that must not run: broken constraints and impossible starts."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from modelspec import InputError, Model
from modelspec.language import Constraint, broken_constraints, formula_text

from ..core import Array

_CLOSE = 1e-9  # Sides nearer than this are compared exactly, as 0.7 + 0.3 <= 1 needs.


def refusals(model: Model, varied: Mapping[str, Array], starts: Array) -> dict[int, str]:
    """The reason, by row. A constraint that no member could meet is an InputError."""
    reasons: dict[int, str] = {}
    for state, values in zip(model.states.values(), starts.T, strict=True):
        if state.initial.is_number:
            continue
        wrong = ~np.isfinite(values) | (state.is_pool & (values < 0))
        for row in np.flatnonzero(wrong).tolist():
            reasons[row] = f"{state.name} would start at {state.initial} = {values[row]:g}."
    for constraint, message in broken_constraints(model):
        if varied.keys().isdisjoint(map(str, constraint.relation.free_symbols)):
            raise InputError(message, constraint.location)
    for constraint in model.constraints:
        names = sorted(varied.keys() & map(str, constraint.relation.free_symbols))
        if names:
            broken = _broken(model, constraint, {name: varied[name] for name in names})
            reason = f"the constraint {formula_text(constraint.relation)} fails."
            reasons |= dict.fromkeys(np.flatnonzero(broken).tolist(), reason)
    return reasons


def _broken(model: Model, constraint: Constraint, varied: dict[str, Array]) -> NDArray[np.bool_]:
    symbols, evaluate = _vectorised(constraint.relation)
    columns = [varied.get(s.name, model.parameters[s.name].value) for s in symbols]
    with np.errstate(all="ignore"):
        holds, *sides = evaluate(*np.broadcast_arrays(*columns))
        unclear = np.zeros(np.shape(holds), bool)
        for left, right in zip(sides[::2], sides[1::2], strict=True):
            size = functools.reduce(np.add, map(np.abs, columns), abs(left) + abs(right))
            unclear |= ~(abs(left - right) > _CLOSE * size)
    broken: NDArray[np.bool_] = np.logical_not(holds)

    @functools.cache
    def exactly_broken(*values: float) -> bool:
        member = model.with_values(dict(zip(varied, values, strict=True)))
        return any(found is constraint for found, _ in broken_constraints(member))

    for row in np.flatnonzero(unclear):
        broken[row] = exactly_broken(*(values[row] for values in varied.values()))
    return broken


@functools.lru_cache(maxsize=64)
def _vectorised(relation: sympy.Basic) -> tuple[list[sympy.Symbol], Callable[..., Any]]:
    """A function that gives the relation's truth, and then both sides of each comparison."""
    symbols = sorted(relation.free_symbols, key=str)
    sides = [side for part in relation.atoms(sympy.Rel) for side in part.args]
    return symbols, sympy.lambdify(symbols, [relation, *sides], dummify=True)
