"""Splitting a formula into terms, so that those which cancel can be seen to."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

import sympy

from ..language import Model, contains, exact, symbols_in, tree_size

# Each part that varies with the states or with time, and its constant coefficient.
Terms: TypeAlias = "dict[sympy.Expr, sympy.Expr]"

_MAX_PRODUCT_TERMS = 64
_MAX_JOINED_NODES = 200


class Splitter:
    """Multiplies out products of sums, but never denominators, powers or function arguments."""

    def __init__(self, model: Model) -> None:
        self._constants = {parameter.symbol for parameter in model.parameters.values()}
        self._split: dict[sympy.Expr, Terms] = {}

    def __call__(self, formula: sympy.Expr) -> Terms:
        return self._terms(exact(formula))

    def is_constant(self, formula: sympy.Expr) -> bool:
        return bool(symbols_in(formula) <= self._constants)

    def _terms(self, formula: sympy.Expr) -> Terms:
        if formula not in self._split:
            self._split[formula] = self._compute(formula)
        return self._split[formula]

    def _is_whole(self, factor: sympy.Expr) -> bool:
        return self.is_constant(factor) or self._terms(factor) == {factor: 1}

    def _compute(self, formula: sympy.Expr) -> Terms:
        if self.is_constant(formula):
            return gather([(sympy.S.One, formula)])
        if formula.is_Add:
            return gather(pair for term in formula.args for pair in self._terms(term).items())
        if formula.is_Mul:
            factors = [list(self._terms(factor).items()) for factor in formula.args]
            if all(self._is_whole(factor) for factor in formula.args):
                # A part of a product is in sympy's order already, and sorting it again is slow.
                constant = [factor for factor in formula.args if self.is_constant(factor)]
                varying = [factor for factor in formula.args if not self.is_constant(factor)]
                return gather([(formula._new_rawargs(*varying), sympy.Mul(*constant))])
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
            is_plain = any(term.is_Symbol for term in base.args) and not contains(base, sympy.Pow)
            if len(base.args) < 8 and not is_plain and tree_size(base) <= _MAX_JOINED_NODES:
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


def imposed_values(model: Model) -> dict[sympy.Symbol, sympy.Expr]:
    """One parameter of each equality constraint, in terms of the others."""
    values: dict[sympy.Symbol, sympy.Expr] = {}
    relations = (r for c in model.constraints for r in sympy.And.make_args(c.relation))
    for relation in (r for r in relations if isinstance(r, sympy.Eq)):
        difference = exact(relation.lhs - relation.rhs).xreplace(values)
        for symbol in sorted(symbols_in(difference), key=str, reverse=True):
            found, value = sympy.solve_linear(difference, symbols=[symbol])
            if found == symbol:
                values = {s: v.xreplace({symbol: value}) for s, v in values.items()}
                values[symbol] = value
                break
    return values
