"""Switches that only parameters turn, such as Heaviside(Vs - V).

One that is off at the values would hide its term from the search, and so each is held as a symbol.
"""

from __future__ import annotations

from collections.abc import Collection

import sympy

from ..language import TIME, Model, exact


def with_steps(formula: sympy.Expr, variables: Collection[sympy.Symbol]) -> sympy.Expr:
    """Write each constant switch that can be zero with Heaviside."""

    def is_switch(part: sympy.Basic) -> bool:
        if isinstance(part, sympy.Min | sympy.Max):
            return len(part.args) == 2 and 0 in part.args and not part.has(*variables)
        if isinstance(part, sympy.Piecewise) and len(part.args) == 2:
            (_, first), (_, last) = part.args
            return hasattr(first, "gts") and last is sympy.true and not first.has(*variables)
        return False

    def stepped(part: sympy.Expr) -> sympy.Expr:
        if isinstance(part, sympy.Piecewise):
            (inside, condition), (outside, _) = part.args
            return outside + (inside - outside) * sympy.Heaviside(condition.gts - condition.lts)
        value = sympy.Add(*part.args)
        return value * sympy.Heaviside(value if isinstance(part, sympy.Max) else -value)

    if not formula.has(sympy.Min, sympy.Max, sympy.Piecewise):
        return formula
    return sympy.sympify(formula.replace(is_switch, stepped))


def constant_steps(model: Model) -> list[sympy.Expr]:
    variables = (TIME, *model.derivatives())
    rates = (with_steps(exact(rate), variables) for rate in model.derivatives().values())
    calls = (call for rate in rates for call in sorted(rate.atoms(sympy.Heaviside), key=str))
    return [call for call in dict.fromkeys(calls) if not call.has(*variables)]
