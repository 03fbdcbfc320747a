"""Putting the names of named expressions back into formulas, which hold only their values."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import sympy

from ._declarations import NamedExpression
from ._graph import Substitution, interned, rebuilt, tree_size
from ._model import Model

# A sum as {term: coefficient}, or a product as {base: exponent}.
_Parts: TypeAlias = "dict[sympy.Expr, sympy.Expr]"

_LONG_PRODUCT_NODES = 40
_HUGE_NODES = 500


@dataclass(frozen=True)
class _Pattern:
    symbol: sympy.Symbol
    coefficient: sympy.Expr
    parts: _Parts
    order: int
    may_round: bool


class Folding:
    """Folds a model's named expressions, or only those given. A formula's value never changes.

    sympy flattens sums and products, so a name is also found as a part of a longer one. With
    `may_round`, a long product is also found under another number, to the last bit or so.
    With `verbatim`, a name is used only where its value rebuilds the very same formula.
    """

    def __init__(
        self,
        model: Model,
        only: Iterable[NamedExpression] | None = None,
        *,
        may_round: bool = False,
        verbatim: bool = False,
    ) -> None:
        self._may_round = may_round
        self._verbatim = verbatim
        self._unfold = Substitution({})
        self.definitions: dict[str, sympy.Expr] = {}
        self._whole: dict[sympy.Basic, sympy.Symbol] = {}
        self._patterns: dict[tuple[bool, sympy.Expr], list[_Pattern]] = defaultdict(list)
        self._folded: dict[sympy.Basic, sympy.Basic] = {}
        for named in model.expressions.values() if only is None else only:
            self.definitions[named.name] = self.fold(named.value)
            self._learn(named)

    def fold(self, formula: sympy.Basic) -> sympy.Expr:
        if formula.is_Atom or not self._whole:
            return formula
        if formula not in self._folded:
            self._folded[formula] = self._whole.get(formula) or self._fold_parts(formula)
        return self._folded[formula]

    def _learn(self, named: NamedExpression) -> None:
        value = named.value
        if value.is_Atom or value.is_number or value in self._whole:
            return
        self._whole[value] = named.symbol
        self._unfold.add(named.symbol, value)
        self._folded.clear()
        if value.is_Add or value.is_Mul:
            coefficient, parts = _split(value)
            may_round = self._may_round and tree_size(value) > _LONG_PRODUCT_NODES
            pattern = _Pattern(named.symbol, coefficient, parts, len(self._whole), may_round)
            rarest = min(parts, key=lambda part: len(self._patterns[value.is_Add, part]))
            self._patterns[value.is_Add, rarest].append(pattern)

    def _fold_parts(self, formula: sympy.Basic) -> sympy.Basic:
        if formula.is_Add or formula.is_Mul:
            coefficient, parts = _split(formula)
            found = [p for part in parts for p in self._patterns.get((formula.is_Add, part), ())]
            take = _take_from_sum if formula.is_Add else _take_from_product
            # Later names are built from earlier ones, so they cover more.
            for pattern in sorted(found, key=lambda p: (-len(p.parts), -p.order)):
                if taken := take(pattern, coefficient, parts):
                    folded = interned(formula.func(taken[0], self.fold(taken[1])))
                    if not self._verbatim or self._unfold(folded) == formula:
                        return folded
        arguments = tuple(map(self.fold, formula.args))
        is_arithmetic = formula.is_Add or formula.is_Mul or formula.is_Pow
        if self._verbatim and self._changes_form(formula, arguments):
            return formula
        if is_arithmetic and arguments != formula.args and tree_size(formula) > _HUGE_NODES:
            # A name is known to be real, so sympy would search the whole tree for signs.
            return interned(formula.func(*arguments, evaluate=False))
        return rebuilt(formula, arguments)

    def _changes_form(self, formula: sympy.Basic, arguments: tuple[sympy.Basic, ...]) -> bool:
        """As when a negated sum becomes -name, whose sign then leaves it for the whole product."""
        if arguments == formula.args or tree_size(formula) > _HUGE_NODES:
            return False
        return bool(self._unfold(rebuilt(formula, arguments)) != formula)


def _split(formula: sympy.Expr) -> tuple[sympy.Expr, _Parts]:
    if formula.is_Add:
        return sympy.S.One, dict(term.as_coeff_Mul()[::-1] for term in formula.args)
    coefficient, product = formula.as_coeff_Mul()
    parts: _Parts = defaultdict(int)
    for factor in sympy.Mul.make_args(product):
        base, exponent = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        parts[base] += sympy.Integer(exponent)
    return coefficient, dict(parts)


def _ratio(number: sympy.Expr, divisor: sympy.Expr) -> sympy.Expr | None:
    """The quotient, if it can be had without rounding."""
    if number in (divisor, -divisor):
        return sympy.S.One if number == divisor else sympy.S.NegativeOne
    exact = divisor in (1, -1) or (number.is_Rational and divisor.is_Rational)
    return number / divisor if exact else None


def _take_from_sum(
    pattern: _Pattern, _: sympy.Expr, parts: _Parts
) -> tuple[sympy.Expr, sympy.Expr] | None:
    if not pattern.parts.keys() <= parts.keys():
        return None
    ratios = {_ratio(parts[term], coefficient) for term, coefficient in pattern.parts.items()}
    if len(ratios) > 1 or (ratio := ratios.pop()) is None:
        return None
    rest = (coefficient * term for term, coefficient in parts.items() if term not in pattern.parts)
    return ratio * pattern.symbol, sympy.Add(*rest)


def _take_from_product(
    pattern: _Pattern, coefficient: sympy.Expr, parts: _Parts
) -> tuple[sympy.Expr, sympy.Expr] | None:
    if any(parts.get(base, 0) / exponent < 1 for base, exponent in pattern.parts.items()):
        return None
    ratio = _ratio(coefficient, pattern.coefficient)
    if ratio is None and pattern.may_round:
        ratio = coefficient / pattern.coefficient
    # A name for 2*x is not meant wherever x stands.
    if ratio is None or (len(pattern.parts) == 1 and coefficient != pattern.coefficient):
        return None
    rest = (base ** (exponent - pattern.parts.get(base, 0)) for base, exponent in parts.items())
    return pattern.symbol, sympy.Mul(ratio, *rest)
