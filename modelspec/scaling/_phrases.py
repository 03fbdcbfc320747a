"""The words that an audit's findings share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import sympy

from ..language import formula_text
from ..notation import Relation
from ._conflicts import Piece
from ._numbers import is_real, is_rounded, mp
from ._problem import Equation, Problem
from ._values import number

_MAX_DESCRIPTION = 32
_MAX_TERM = 120


def presentable(problem: Problem, formula: sympy.Expr) -> sympy.Expr:
    """A constant in the users' names, with the long fractions of floats as decimals again."""
    factors = []
    for factor in sympy.Mul.make_args(formula):
        base, exponent = factor.as_base_exp()
        # r - m reads better than -(m - r).
        is_reversed = base.is_Add and exponent.is_Integer and (number(problem, base) or 0) < 0
        factors += [(-1) ** exponent, (-base) ** exponent] if is_reversed else [factor]
    return _decimals(problem.named(sympy.Mul(*factors)))


def _decimals(formula: sympy.Expr) -> sympy.Expr:
    if not is_rounded(formula):
        return formula
    if formula.is_number and formula.is_real:
        short = sympy.Rational(f"{float(formula):.13g}")
        return sympy.Float(float(short)) if short.q > 1 else short
    if formula.is_Mul and (parts := formula.as_independent(*formula.free_symbols))[0] != 1:
        return sympy.Mul(*map(_decimals, parts if formula.free_symbols else formula.args))
    return formula.func(*map(_decimals, formula.args))


def text(problem: Problem, formula: sympy.Expr) -> str:
    return formula_text(presentable(problem, formula))


def series(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def distinct_digits(first: Any, second: Any) -> tuple[str, str]:
    """Two different numbers, with enough digits to show that they are."""
    for digits in range(4, mp.dps):
        a, b = (mp.nstr(mp.re(x), digits) if is_real(x) else "not real" for x in (first, second))
        if a != b:
            break
    return a, b


def total_note(total: Relation) -> str:
    return f"This holds where {total.text}, which was not given. That relation is invariant."


def state_word(problem: Problem, equation: Equation) -> str | None:
    """What either model calls the state, if that is short and tells it from the others."""
    for model, name in (
        (problem.claimed, equation.name),
        (problem.original, equation.original_name),
    ):
        word = model.states[name].description if name else ""
        is_unique = [state.description for state in model.states.values()].count(word) == 1
        if word and is_unique and len(word) <= _MAX_DESCRIPTION and word.isprintable():
            return word
    return None


def equation_words(problem: Problem, equation: Equation) -> str:
    word = state_word(problem, equation)
    return f"the {word} equation" if word else f"the equation of {equation.name}"


def term_words(pieces: Sequence[Piece]) -> str:
    """Terms as their model has them, with the fluxes that they belong to."""
    term = formula_text(sympy.factor_terms(sympy.Add(*(piece.term for piece in pieces))))
    fluxes = dict.fromkeys(piece.flux for piece in pieces if piece.flux)
    short = term if len(term) <= _MAX_TERM else f"{term[:_MAX_TERM]}..."
    return f"{short} ({series(fluxes)})" if fluxes else short


def agreement(problem: Problem, first: sympy.Expr, second: sympy.Expr) -> str | None:
    """The relation between the original's parameters under which two constants are equal."""
    numerator = sympy.factor(sympy.together(second - first).as_numer_denom()[0])
    relations = []
    for factor in sympy.Mul.make_args(numerator):
        base = factor.as_base_exp()[0] if factor.is_Pow else factor
        if base.free_symbols and not (base.is_positive or base.is_negative):
            terms = sympy.Add.make_args(base)
            right = -sympy.Add(*(term for term in terms if term.could_extract_minus_sign()))
            sides = [base + right, right]
            if sides[0].is_number or (
                sides[1].free_symbols and _is_below(sides[0], second / first)
            ):
                sides.reverse()
            relations.append(" = ".join(text(problem, side) for side in sides))
    return " or ".join(relations) or None


def _is_below(side: sympy.Expr, ratio: sympy.Expr) -> bool:
    return bool(sympy.denom(ratio).has(side))
