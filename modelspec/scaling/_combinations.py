"""Parameters that the equations hold only in combination, so that no data can tell them apart."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import sympy

from ..checks import residues
from ..language import Model, contains, formula_text, symbols_in
from ._choice import choose_references
from ._phrases import series
from ._symmetry import collected_rates, model_invariants

_PRIME = 2**61 - 1
_Residue: TypeAlias = "Callable[[sympy.Expr], int]"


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
    candidates = _possible_summands(model, formulas)
    effects: dict[sympy.Symbol, list[sympy.Expr]] = defaultdict(list)
    for formula in formulas:
        marker = sympy.Dummy()
        for term in sympy.Add.make_args(formula):
            for used in symbols_in(term):
                if used in candidates:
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


def _possible_summands(model: Model, formulas: list[sympy.Expr]) -> set[sympy.Symbol]:
    """Those that may act like another, by their values modulo a prime. Most do not."""
    readers: dict[sympy.Symbol, list[sympy.Expr]] = defaultdict(list)
    for formula in formulas:
        for used in symbols_in(formula):
            if used.name in model.parameters:
                readers[used].append(formula)
    alike: dict[tuple[int, ...], list[sympy.Symbol]] = defaultdict(list)
    residue = residues({}, 0, _PRIME)
    for parameter, own in readers.items():
        slope = _slopes(parameter, residue)
        alike[tuple(min(slope(f), _PRIME - slope(f)) for f in own)].append(parameter)
    return {parameter for family in alike.values() if len(family) > 1 for parameter in family}


def _slopes(parameter: sympy.Symbol, residue: _Residue) -> _Residue:
    """Derivatives modulo the prime. Those of functions are arbitrary, but always the same."""

    @functools.cache
    def slope(formula: sympy.Expr) -> int:
        if formula == parameter or parameter not in symbols_in(formula):
            return int(formula == parameter)
        moved = [(i, own) for i, part in enumerate(formula.args) if (own := slope(part))]
        return sum(own * _partial(formula, place, residue) for place, own in moved) % _PRIME

    return slope


def _partial(formula: sympy.Basic, place: int, residue: _Residue) -> int:
    if formula.is_Add:
        return 1
    if formula.is_Mul:
        return math.prod(residue(f) for i, f in enumerate(formula.args) if i != place) % _PRIME
    if formula.is_Pow and formula.exp.is_Integer and (base := residue(formula.base)):
        return int(formula.exp) * pow(base, int(formula.exp) - 1, _PRIME)
    return hash((formula, place))


def _effect(term: sympy.Expr, parameter: sympy.Symbol) -> sympy.Expr:
    """The derivative, or something unique where a jump would hide the parameter from it."""
    inside, outside = sympy.sift(
        sympy.Mul.make_args(term), lambda factor: parameter in symbols_in(factor), binary=True
    )
    rest, part = sympy.Mul(*outside), sympy.Mul(*inside)
    base, exponent = part.as_base_exp()
    if exponent.is_Integer and parameter not in symbols_in(base - parameter):
        return rest * exponent * base ** (exponent - 1)  # The usual case, and `diff` is slow.
    jumps = contains(part, sympy.Piecewise, sympy.Mod, sympy.floor, sympy.ceiling)
    return sympy.Dummy() if jumps else rest * part.diff(parameter)
