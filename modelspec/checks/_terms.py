"""Splitting a formula into terms, so that those which cancel can be seen to."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

import sympy

from .._formulas import exact
from .._model import Model

# Each part that varies with the states or with time, and its constant coefficient.
Terms: TypeAlias = "dict[sympy.Expr, sympy.Expr]"

_MAX_PRODUCT_TERMS = 64
_MAX_FACTORED_OPERATIONS = 60


class Splitter:
    """Multiplies out products of sums, but never denominators, powers or function arguments."""

    def __init__(self, model: Model) -> None:
        self._constants = {parameter.symbol for parameter in model.parameters.values()}
        self._split: dict[sympy.Expr, Terms] = {}

    def __call__(self, formula: sympy.Expr) -> Terms:
        return self._terms(exact(formula))

    def is_constant(self, formula: sympy.Expr) -> bool:
        return bool(formula.free_symbols <= self._constants)

    def _terms(self, formula: sympy.Expr) -> Terms:
        if formula not in self._split:
            self._split[formula] = self._compute(formula)
        return self._split[formula]

    def _compute(self, formula: sympy.Expr) -> Terms:
        if self.is_constant(formula):
            return gather([(sympy.S.One, formula)])
        if formula.is_Add:
            return gather(pair for term in formula.args for pair in self._terms(term).items())
        if formula.is_Mul:
            factors = [list(self._terms(factor).items()) for factor in formula.args]
            is_scaled_sum = sum(not self.is_constant(factor) for factor in formula.args) == 1
            if math.prod(map(len, factors)) > _MAX_PRODUCT_TERMS and not is_scaled_sum:
                factors = [[self._separate(factor)] for factor in formula.args]
            return gather(
                (sympy.Mul(*(part for part, _ in choice)), sympy.Mul(*(c for _, c in choice)))
                for choice in itertools.product(*factors)
            )
        if formula.is_Pow and formula.base.is_Add and formula.exp.is_Integer:
            # So that 1 + N/K and K + N become one denominator.
            base = formula.base
            is_plain = any(term.is_Symbol for term in base.args) and not base.has(sympy.Pow)
            if len(base.args) < 8 and not is_plain:
                formula = sympy.factor_terms(sympy.together(base)) ** formula.exp
        return dict([self._separate(formula)])

    def _separate(self, product: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        constant, varying = sympy.sift(sympy.Mul.make_args(product), self.is_constant, binary=True)
        return sympy.Mul(*varying), sympy.Mul(*constant)


def gather(pairs: Iterable[tuple[sympy.Expr, sympy.Expr]]) -> Terms:
    coefficients: dict[sympy.Expr, list[sympy.Expr]] = defaultdict(list)
    for part, coefficient in pairs:
        coefficients[part].append(coefficient)
    return {part: total for part, each in coefficients.items() if (total := sympy.Add(*each)) != 0}


def tidy(formula: sympy.Expr) -> sympy.Expr:
    """A short form of a small formula, and 0 where its terms cancel."""
    formula = sympy.sympify(formula)
    if all(term.is_Atom or (-term).is_Atom for term in sympy.Add.make_args(formula)):
        return formula
    if not formula.has(sympy.Add) or sympy.count_ops(formula) > _MAX_FACTORED_OPERATIONS:
        return formula
    candidates = [formula, sympy.factor_terms(formula)]
    if not all(map(_is_irreducible, sympy.Mul.make_args(candidates[1]))):
        candidates.append(sympy.factor(formula))
    return min(candidates, key=lambda form: (form != 0, sympy.count_ops(form)))


def _is_irreducible(factor: sympy.Expr) -> bool:
    """Whether it is plain that factoring, which is slow, would find nothing: as in a*b - c."""
    pieces = [piece for term in sympy.Add.make_args(factor) for piece in sympy.Mul.make_args(term)]
    symbols = [piece for piece in pieces if not piece.is_Number]
    return all(piece.is_Symbol for piece in symbols) and len(set(symbols)) == len(symbols)


def imposed_values(model: Model) -> dict[sympy.Symbol, sympy.Expr]:
    """One parameter of each equality constraint, in terms of the others."""
    values: dict[sympy.Symbol, sympy.Expr] = {}
    relations = (r for c in model.constraints for r in sympy.And.make_args(c.relation))
    for relation in (r for r in relations if isinstance(r, sympy.Eq)):
        difference = exact(relation.lhs - relation.rhs).xreplace(values)
        for symbol in sorted(difference.free_symbols, key=str, reverse=True):
            found, value = sympy.solve_linear(difference, symbols=[symbol])
            if found == symbol:
                values = {s: v.xreplace({symbol: value}) for s, v in values.items()}
                values[symbol] = value
                break
    return values
