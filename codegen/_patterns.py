"""Recognising the formulas that overflow, or are 0/0, when they are computed as written."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import sympy
from sympy import Add, Expr, Mul, S

from modelspec import Model
from modelspec.language import is_reciprocal, subexpressions, symbols_in

GENTLE_POWER = 4  # No power up to this leaves the range of a double at any size that is met.
_EXTREME = 30  # The logarithm of a coefficient that must have come out of an exp or a power.
_SAME_RATIO = 1e-13  # relative; it allows for the rounding of a shift that went through exp
_MOST_MONOMIALS = 400
_MOST_RIVALS = 8  # steep terms in one sum, each of which takes a function of every other
_MOST_FACTORED = 60  # parts of a formula
# Each is zero at zero, with a slope that is not.
_ODD = ("sin", "tan", "sinh", "tanh", "asin", "atan", "asinh", "atanh", "erf")

Monomial: TypeAlias = dict[Expr, Any]  # the power of each state


class Steep(NamedTuple):
    """`whole` is exp(inner), or inner**exponent if there is an exponent."""

    whole: Expr
    inner: Expr
    exponent: Expr | None


class Contest(NamedTuple):
    """A sum weights[0] * parts[0] + weights[1] * parts[1], in which either part may be vast.

    parts[1] / parts[0] is exp(ratio), or ratio**exponent if there is an exponent.
    """

    weights: tuple[Expr, Expr]
    parts: tuple[Expr, Expr]
    ratio: Expr
    exponent: Expr | None


class Zero(NamedTuple):
    """A formula that equals cofactor * function(argument)**order, where function(0) = 0."""

    cofactor: Expr
    function: str
    argument: Expr
    order: int = 1


def quotient(product: Expr, part: Expr) -> Expr:
    """sympy would leave exp(a + b) * exp(-a - b), which can be infinity times zero."""
    above, below = Mul.make_args(product), Mul.make_args(part)
    return Mul(*(f for f in above if f not in below)) / Mul(*(f for f in below if f not in above))


def exponential_in(term: Expr) -> Steep | None:
    """The term's exp factors, with the number that sympy makes of exp(-5.0*(t - 200))'s shift."""
    factors = [factor for factor in Mul.make_args(term) if isinstance(factor, sympy.exp)]
    if not any(symbols_in(factor) for factor in factors):
        return None
    number = extreme_coefficient(term)
    inner = Add(*(factor.args[0] for factor in factors), sympy.log(number))
    return Steep(Mul(number, *factors), inner, None)


def extreme_coefficient(term: Expr) -> Expr:
    number = term.as_coeff_Mul()[0]
    is_extreme = number and not math.exp(-_EXTREME) < abs(float(number)) < math.exp(_EXTREME)
    return sympy.Float(abs(number)) if is_extreme else S.One


def _power_in(term: Expr, exponent: Expr) -> Steep | None:
    """As one power, since sympy turns (x/K)**10 into x**10/K**10."""
    factors = [f for f in Mul.make_args(term) if f.is_Pow and f.exp in (exponent, -exponent)]
    bases = [f.base if f.exp == exponent else 1 / f.base for f in factors]
    if exponent.is_Number and (number := extreme_coefficient(term)) != 1:
        factors, bases = [*factors, number], [*bases, number ** (1 / exponent)]
    return Steep(Mul(*factors), Mul(*bases), exponent) if factors else None


@lru_cache(maxsize=1024)  # Many fluxes share one denominator.
def contests_in(total: Expr, states: frozenset[Expr]) -> list[Contest]:
    """Each way to see the sum as a steep term against the others.

    In a sum that changes during a run, a steep function of the parameters is a mere weight.
    """
    terms = Add.make_args(total)
    if len(terms) == 1:
        return []
    calls = [f for term in terms for f in Mul.make_args(term) if _is_steep(f)]
    inputs = {*states, Model.t}
    if calls and not symbols_in(total).isdisjoint(inputs):
        calls = [f for f in calls if not symbols_in(f).isdisjoint(inputs)]
    exponents = {(-f.exp if is_reciprocal(f) else f.exp) if f.is_Pow else None for f in calls}
    found = []
    for exponent in exponents:
        steep = [_power_in(t, exponent) if exponent else exponential_in(t) for t in terms]
        parts = [part for part in dict.fromkeys(steep) if part]
        if len(parts) > _MOST_RIVALS:
            continue
        unit = Steep(S.One, S.One if exponent else S.Zero, exponent)
        for first in [unit] if None in steep else parts:
            for second in (part for part in parts if part != first):
                weights: tuple[list[Expr], list[Expr]] = [], []
                for term, part in zip(terms, steep, strict=True):
                    if part == second:
                        weights[1].append(quotient(term, second.whole))
                    elif first is unit or part is None:
                        weights[0].append(term)
                    else:
                        weights[0].append(quotient(term, part.whole) * _power_of(part, first))
                sums = Add(*weights[0]), Add(*weights[1])
                wholes = first.whole, second.whole
                found.append(Contest(sums, wholes, _ratio(second, first), exponent))
    return found


def _is_steep(factor: Expr) -> bool:
    if factor.is_Pow:
        return not (factor.exp.is_Number and abs(factor.exp) <= GENTLE_POWER)
    return isinstance(factor, sympy.exp)


def _ratio(a: Steep, b: Steep) -> Expr:
    return a.inner / b.inner if a.exponent else a.inner - b.inner


def _power_of(a: Steep, b: Steep) -> Expr:
    """a / b as one function, which sympy is kept from taking apart."""
    if a == b:
        return S.One
    if a.exponent:
        return sympy.Pow(_ratio(a, b), a.exponent, evaluate=False)
    return sympy.exp(_ratio(a, b), evaluate=False)


def has_factor(product: Expr, part: Expr) -> bool:
    """Whether each power in `part` is in the product at least as high."""

    def powers(formula: Expr) -> dict[tuple[Expr, Expr], Expr]:
        pairs = (factor.as_base_exp() for factor in Mul.make_args(formula) if not factor.is_Number)
        return {(base, e.as_coeff_Mul()[1]): e.as_coeff_Mul()[0] for base, e in pairs}

    own = powers(product)
    if part.is_Number:
        return bool(part == 1 or extreme_coefficient(product) != 1)
    return all(own.get(key, 0) / count >= 1 for key, count in powers(part).items())


def zero_of(formula: Expr) -> Zero | None:
    name = type(formula).__name__
    if name in _ODD:
        return Zero(S.One, name, formula.args[0])
    if name == "log":
        return Zero(S.One, "log1p", formula.args[0] - 1)
    if not (formula.is_Add and len(formula.args) == 2):
        return None
    for term, other in (formula.args, formula.args[::-1]):
        if term.has(sympy.exp, sympy.cos):
            number, rest = (-term / other).as_coeff_Mul()
            factors = Mul.make_args(rest)
            if number > 0 and all(isinstance(factor, sympy.exp) for factor in factors):
                argument = Add(sympy.log(number), *(factor.args[0] for factor in factors))
                return Zero(-other, "expm1", argument)
            if isinstance(rest, sympy.cos) and (number - 1).is_zero:
                return Zero(2 * other, "sin", rest.args[0] / 2, 2)
    return None


def cancelled(argument: Expr, divisor: Expr) -> Expr | None:
    """argument / divisor, if the divisor is one of its factors but for a number."""
    forms = [argument]
    if argument.is_Add and sympy.count_ops(argument) < _MOST_FACTORED:
        forms.append(sympy.factor_terms(argument))
    for form in forms:
        for factor in Mul.make_args(form):
            base, power = factor.as_base_exp()
            if power.is_Integer and power > 0 and (ratio := _proportion(base, divisor)):
                return form / base * ratio
    return None


def _proportion(a: Expr, b: Expr) -> Expr | None:
    first, second = a.as_coefficients_dict(), b.as_coefficients_dict()
    if a.is_number or first.keys() != second.keys():
        return None
    # The constant term comes last, as the least exact.
    ratios = [first[k] / second[k] for k in sorted(first, key=lambda k: (k == 1, abs(first[k])))]
    return ratios[0] if all(abs(r / ratios[0] - 1) < _SAME_RATIO for r in ratios) else None


def is_logarithmic(formula: Expr, base: Expr) -> bool:
    """Whether the formula grows no faster than a power of log(base) as the base goes to zero."""

    def is_mild(part: Expr) -> bool:
        if isinstance(part, sympy.log):
            factors = (factor.as_base_exp()[0] for factor in Mul.make_args(part.args[0]))
            return all(factor == base or not factor.has(base) for factor in factors)
        if part.is_Add or part.is_Mul:
            return all(map(is_mild, part.args))
        if part.is_Pow and part.exp.is_Integer and part.exp > 0:
            return is_mild(part.base)
        return bool(part.is_Atom or symbols_in(part).isdisjoint(symbols_in(base)))

    logs = subexpressions([formula], sympy.log)
    return any(log.has(base) for log in logs) and is_mild(formula)


def vanishing_pair(
    factors: Sequence[Expr], denominator: Expr, pools: frozenset[Expr], states: frozenset[Expr]
) -> tuple[Expr, Expr] | None:
    """Factors a and b such that b / denominator is bounded, and a is zero where that is 0/0."""
    below = _monomials(denominator, pools, states)
    if not below or not all(below):
        return None
    alone = {state for monomial in below if len(monomial) == 1 for state in monomial}
    above = {factor: _monomials(factor, pools, states, signed=True) for factor in factors}

    def is_bounded(monomials: list[Monomial] | None) -> bool:
        return monomials is not None and all(
            any(all(m.get(state, 0) >= power for state, power in d.items()) for d in below)
            for m in monomials
        )

    for factor, monomials in above.items():
        if monomials and all(alone & monomial.keys() for monomial in monomials):
            base, power = factor.as_base_exp()
            if power.is_Number and power > 1:
                rest = base ** (power - 1)
                if is_bounded(_monomials(rest, pools, states, signed=True)):
                    return base, rest
            for other in factors:
                if other != factor and is_bounded(above[other]):
                    return factor, other
    return None


@lru_cache(maxsize=1024)
def _monomials(
    formula: Expr, pools: frozenset[Expr], states: frozenset[Expr], *, signed: bool = False
) -> list[Monomial] | None:
    """The terms of a polynomial in the states. Unless `signed`, none of them may be negative."""
    base, power = formula.as_base_exp()
    if base in states and power.is_Number and power > 0:
        return [{base: power}] if signed or base in pools or power.is_even else None
    if symbols_in(formula).isdisjoint(states):
        return None if formula.is_number and formula.is_negative and not signed else [{}]
    if not (formula.is_Add or formula.is_Mul):
        return None
    found: list[Monomial] = [] if formula.is_Add else [{}]
    for argument in formula.args:
        more = _monomials(argument, pools, states, signed=signed)
        if more is None or len(found) * len(more) > _MOST_MONOMIALS:
            return None
        if formula.is_Add:
            found += more
        else:
            found = [{s: m.get(s, 0) + n.get(s, 0) for s in m | n} for m in found for n in more]
    return found
