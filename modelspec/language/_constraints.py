"""Holding parameter values to a model's declared constraints."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from ._declarations import Constraint
from ._errors import InputError
from ._formulas import exact, formula_text
from ._model import Model


def broken_constraints(model: Model) -> Iterator[tuple[Constraint, str]]:
    """Each constraint that the model's values break, with a message."""
    for constraint in model.constraints:
        used = sorted(constraint.relation.free_symbols, key=str)
        values = {symbol: model.parameters[symbol.name].value for symbol in used}
        numbers = {symbol: exact(sympy.Float(value)) for symbol, value in values.items()}
        try:
            holds = bool(exact(constraint.relation).xreplace(numbers))
        except TypeError:
            holds = False
        if not holds:
            given = ", ".join(f"{symbol} = {value:g}" for symbol, value in values.items())
            relation = formula_text(constraint.relation)
            yield constraint, f"the constraint {relation} fails for {given}. Change the values."


def require_constraints(model: Model) -> None:
    for constraint, message in broken_constraints(model):
        raise InputError(message, constraint.location)
