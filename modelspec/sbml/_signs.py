"""Which species can be pools. SBML lets any species go negative, so it has to be proved."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Mapping

import sympy

Signs = frozenset[int]
_ANY: Signs = frozenset({-1, 0, 1})
_ZERO: Signs = frozenset({0})
_POSITIVE: Signs = frozenset({1})
_UNDEFINED: Signs = _ANY | {2}  # a division by zero, which not even a factor of zero can undo
_NOT_NEGATIVE = _ZERO | _POSITIVE
_SIGN_KEEPING = (sympy.tanh, sympy.sinh, sympy.atan, sympy.asinh, sympy.sign)


def never_negative(
    candidates: Mapping[sympy.Symbol, tuple[sympy.Expr, sympy.Expr]],
    parameters: Mapping[sympy.Symbol, float],
) -> set[sympy.Symbol]:
    """Of states given as (initial value, derivative), those that cannot fall once they are empty.

    Each is judged on the assumption that the others hold, until none is ruled out any more.
    """
    known = {p: _NOT_NEGATIVE if v == 0 else _sign_of(v) for p, v in parameters.items()}
    known |= dict.fromkeys(candidates, _NOT_NEGATIVE)
    readers: dict[sympy.Symbol, list[sympy.Symbol]] = {}
    for state, (_, derivative) in candidates.items():
        for used in derivative.free_symbols:
            readers.setdefault(used, []).append(state)
    pending = set(candidates)
    while pending:
        if (state := pending.pop()) in known:
            known[state] = _ZERO
            holds = all(_signs(formula, known) <= _NOT_NEGATIVE for formula in candidates[state])
            known[state] = _NOT_NEGATIVE
            if not holds:
                del known[state]
                pending.update(readers.get(state, ()))
    return known.keys() & candidates.keys()


def _sign_of(value: float) -> Signs:
    return frozenset({(value > 0) - (value < 0)})


def _signs(formula: sympy.Expr, known: Mapping[sympy.Symbol, Signs]) -> Signs:
    """Every sign that a formula may take."""
    if formula.is_Atom:
        return _sign_of(float(formula)) if formula.is_comparable else known.get(formula, _ANY)
    if isinstance(formula, sympy.Piecewise):
        return frozenset().union(*(_signs(value, known) for value, _ in formula.args))
    parts = [_signs(argument, known) for argument in formula.args]
    if _UNDEFINED in parts:
        return _UNDEFINED
    if formula.is_Add:
        return _combined(parts, lambda a, b: _ANY if a * b < 0 else {a or b})
    if formula.is_Mul:
        return _combined(parts, lambda a, b: {a * b})
    if formula.is_Pow:
        return _power(parts[0], parts[1], formula.exp)
    if isinstance(formula, sympy.Min | sympy.Max):
        choose = min if isinstance(formula, sympy.Min) else max
        return _combined(parts, lambda a, b: {choose(a, b)})
    if isinstance(formula, sympy.Abs):
        return frozenset(map(abs, parts[0]))
    if isinstance(formula, sympy.exp):
        return _POSITIVE
    return parts[0] if isinstance(formula, _SIGN_KEEPING) else _ANY


def _combined(parts: list[Signs], combine: Callable[[int, int], Iterable[int]]) -> Signs:
    return functools.reduce(
        lambda left, right: frozenset().union(
            *itertools.starmap(combine, itertools.product(left, right))
        ),
        parts,
    )


def _power(base: Signs, signs: Signs, exponent: sympy.Expr) -> Signs:
    if base == _ZERO and -1 in signs:
        return _UNDEFINED
    if exponent.is_even:
        base = frozenset(map(abs, base))
    elif -1 in base and not exponent.is_odd:
        return _ANY
    return base if signs == _POSITIVE else base - _ZERO | _POSITIVE
