"""Formulas with like terms collected, so that the sums among their coefficients show."""

from __future__ import annotations

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

import sympy

from ..language import Model, rebuilt, subexpressions, symbols_in
from ._symmetry import distributed

# Each part that varies with the states or with time, and its constant coefficient.
Terms: TypeAlias = "dict[sympy.Expr, sympy.Expr]"

_MAX_PRODUCT_TERMS = 64


class Collector:
    """Writes m*x + e*x as (m + e)*x, in denominators and functions too. It needs exact numbers."""

    def __init__(self, model: Model) -> None:
        self._parameters = {parameter.symbol for parameter in model.parameters.values()}
        self.collected = functools.cache(self._collected)
        self.terms = functools.cache(self._terms)
        self.sums = functools.cache(self._sums)

    def is_constant(self, formula: sympy.Basic) -> bool:
        return symbols_in(formula) <= self._parameters

    def _collected(self, formula: sympy.Basic) -> sympy.Expr:
        if not symbols_in(formula) or formula.is_Symbol:
            return formula
        if (formula.is_Add or formula.is_Mul) and not self.is_constant(formula):
            return sympy.Add(*(c * part for part, c in self.terms(formula).items()))
        inside = rebuilt(formula, [*map(self.collected, formula.args)])
        if not inside.is_Add:
            return inside
        return sympy.factor_terms(sympy.Add(*distributed(inside)), clear=False)

    def _terms(self, formula: sympy.Expr) -> Terms:
        if self.is_constant(formula):
            return self._gathered([(sympy.S.One, formula)])
        if formula.is_Add:
            return self._gathered(pair for t in formula.args for pair in self.terms(t).items())
        if formula.is_Mul:
            factors = [list(self.terms(factor).items()) for factor in formula.args]
            if math.prod(map(len, factors)) > _MAX_PRODUCT_TERMS:
                factors = [[self._separated(self.collected(f))] for f in formula.args]
            return self._gathered(
                (sympy.Mul(*(part for part, _ in choice)), sympy.Mul(*(c for _, c in choice)))
                for choice in itertools.product(*factors)
            )
        return dict([self._separated(self.collected(formula))])

    def _separated(self, product: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        constant, varying = sympy.sift(sympy.Mul.make_args(product), self.is_constant, binary=True)
        return sympy.Mul(*varying), sympy.Mul(*constant)

    def _gathered(self, pairs: Iterable[tuple[sympy.Expr, sympy.Expr]]) -> Terms:
        coefficients: dict[sympy.Expr, list[sympy.Expr]] = defaultdict(list)
        for part, coefficient in pairs:
            coefficients[part].append(coefficient)
        totals = {part: self.collected(sympy.Add(*each)) for part, each in coefficients.items()}
        return {part: total for part, total in totals.items() if total != 0}

    def _sums(self, formula: sympy.Basic) -> frozenset[sympy.Expr]:
        """The sums of parameters in a collected formula, each without its factor and sign."""
        found = set()
        for total in subexpressions([formula], sympy.Add):
            constant = self.collected(sympy.Add(*filter(self.is_constant, total.args)))
            for factor in sympy.Mul.make_args(constant):
                if factor.is_Add and symbols_in(factor):
                    found.add(-factor if factor.could_extract_minus_sign() else factor)
        return frozenset(found)
