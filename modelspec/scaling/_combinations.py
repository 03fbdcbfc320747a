"""Parameters that the equations hold only in combination, so that no data can tell them apart."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import sympy

from ..language import Model, formula_text
from ._choice import choose_references
from ._phrases import series
from ._symmetry import collected_rates, model_invariants


@dataclass(frozen=True)
class Combination:
    """The `parameters` act only `through` these fewer formulas."""

    parameters: tuple[str, ...]
    through: tuple[sympy.Expr, ...]

    def __str__(self) -> str:
        if not self.through:
            return f"{self.parameters[0]} has no effect on the equations."
        formulas = series(map(formula_text, self.through))
        return f"{series(self.parameters)} appear only as {formulas}."


def combinations(model: Model) -> tuple[Combination, ...]:
    return (*_products(model), *_sums(model))


def _products(model: Model) -> list[Combination]:
    """The symmetries that move no state and not time."""
    variables = [model.t, *(q.symbol for q in (*model.states.values(), *model.tables.values()))]
    rows = model_invariants(model).rows + [{variable: sympy.S.One} for variable in variables]
    solved = choose_references(model, rows, (), ()).solved
    parameters = [parameter.symbol for parameter in model.parameters.values()]
    families: list[set[sympy.Symbol]] = []
    for parameter in parameters:
        family = {parameter, *solved.get(parameter, {})}
        touched = [other for other in families if other & family]
        families = [other for other in families if not other & family]
        families.append(family.union(*touched))
    return [
        Combination(
            tuple(p.name for p in parameters if p in family),
            tuple(
                p / sympy.Mul(*(base**exponent for base, exponent in solved[p].items()))
                for p in parameters
                if p in family and p in solved
            ),
        )
        for family in families
        if not family <= solved.keys()
    ]


def _sums(model: Model) -> list[Combination]:
    """Parameters whose effects on every equation are the same, or opposite."""
    formulas = [*collected_rates(model).values(), *(s.initial for s in model.states.values())]
    effects: dict[sympy.Symbol, list[sympy.Expr]] = defaultdict(list)
    for formula in formulas:
        marker = sympy.Dummy()
        for term in sympy.Add.make_args(formula):
            for used in term.free_symbols:
                if used.name in model.parameters:
                    effects[used].append(marker * _effect(term, used))
    alike: dict[sympy.Expr, dict[str, sympy.Expr]] = defaultdict(dict)
    for name, parameter in model.parameters.items():
        if parameter.symbol in effects:
            effect = sympy.Add(*effects[parameter.symbol])
            sign = -1 if -effect in alike else 1
            alike[sign * effect][name] = sign * parameter.symbol
    return [
        Combination(tuple(terms), (sympy.Add(*terms.values()),))
        for terms in alike.values()
        if len(terms) > 1
    ]


def _effect(term: sympy.Expr, parameter: sympy.Symbol) -> sympy.Expr:
    """The derivative, or something unique where a jump would hide the parameter from it."""
    rest, part = term.as_independent(parameter, as_Add=False)
    base, exponent = part.as_base_exp()
    if exponent.is_Integer and not (base - parameter).has(parameter):
        return rest * exponent * base ** (exponent - 1)  # The usual case, and `diff` is slow.
    jumps = part.has(sympy.Piecewise, sympy.Mod, sympy.floor, sympy.ceiling)
    return sympy.Dummy() if jumps else rest * part.diff(parameter)
