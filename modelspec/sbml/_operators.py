"""MathML's operators on sympy values. Truth values and numbers convert, as Level 3 allows."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import sympy
from sympy.logic.boolalg import Boolean

MAX_CASES = 64  # sympy's work on conditions and extremes grows faster than their number.


class UnreadableError(Exception):
    """Mathematics that has no usable value. The message completes "<owner> ..."."""


class Operator(NamedTuple):
    apply: Callable[..., sympy.Basic]
    fewest: int = 1
    most: float = 1


def as_number(value: sympy.Basic) -> sympy.Expr:
    return value if isinstance(value, sympy.Expr) else sympy.Piecewise((1, value), (0, True))


def as_truth(value: sympy.Basic) -> Boolean:
    return _compare(sympy.Ne, value, sympy.S.Zero) if isinstance(value, sympy.Expr) else value


def _compare(relation: type[sympy.Rel], left: sympy.Expr, right: sympy.Expr) -> Boolean:
    """A comparison with no Piecewise inside, since sympy cannot rewrite all of those."""
    budget = iter(range(MAX_CASES))

    def split(sides: sympy.Tuple) -> Boolean:
        if next(budget, None) is None:
            raise UnreadableError("compares too many piecewise cases at once. Simplify it")
        if sides.has(sympy.nan, sympy.zoo):
            return sympy.true if relation is sympy.Ne else sympy.false
        parts = sympy.preorder_traversal(sides)
        choice = next((part for part in parts if isinstance(part, sympy.Piecewise)), None)
        if choice is None:
            return relation(*sides)
        (value, condition), *others = choice.args
        otherwise = sympy.Piecewise(*others) if others else sympy.nan
        first, second = (split(sides.xreplace({choice: each})) for each in (value, otherwise))
        return (condition & first) | (~condition & second)

    return split(sympy.Tuple(left, right))


def _numeric(
    function: Callable[..., sympy.Expr], fewest: int = 1, most: float | None = None
) -> Operator:
    return Operator(lambda *values: function(*map(as_number, values)), fewest, most or fewest)


def _floating(function: Callable[..., sympy.Expr], count: int = 1) -> Operator:
    """Constants are evaluated as floats, which cannot take unbounded time as exact ones can."""

    def apply(*values: sympy.Expr) -> sympy.Expr:
        if not all(value.is_number for value in values):
            return function(*values)
        return function(*(sympy.Float(float(value)) for value in values)).evalf()

    return _numeric(apply, count)


def _logical(function: Callable[..., Boolean], fewest: int = 0, most: int = MAX_CASES) -> Operator:
    return Operator(lambda *values: function(*map(as_truth, values)), fewest, most)


def _chain(relation: type[sympy.Rel]) -> Operator:
    def apply(*values: sympy.Expr) -> Boolean:
        pairs: Iterable[tuple[sympy.Expr, sympy.Expr]] = itertools.pairwise(values)
        return sympy.And(*(_compare(relation, *_alike(*pair)) for pair in pairs))

    return _numeric(apply, 1, MAX_CASES)


def _alike(left: sympy.Expr, right: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """Two constants compare as doubles: sympy holds that 1/10 differs from 0.1."""
    if left.is_number and right.is_number and left.is_finite and right.is_finite:
        return sympy.Float(float(left)), sympy.Float(float(right))
    return left, right


def _quotient(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    """MathML rounds towards zero."""
    ratio = a / b
    if ratio.is_number:
        return sympy.sign(ratio) * sympy.floor(abs(ratio))
    size = sympy.floor(sympy.Abs(ratio, evaluate=False), evaluate=False)
    return sympy.sign(ratio, evaluate=False) * size


def _extreme(function: type[sympy.Min | sympy.Max]) -> Operator:
    def apply(*values: sympy.Expr) -> sympy.Expr:
        # To evaluate, sympy would try to prove an order for every pair.
        return function(*values, evaluate=all(value.is_number for value in values))

    return _numeric(apply, 1, MAX_CASES)


def _logarithm(base: sympy.Expr, value: sympy.Expr) -> sympy.Expr:
    if value.is_number and base.is_number and float(base) == 10 and value > 0:
        return sympy.Float(math.log10(value))  # exact for powers of ten
    return sympy.log(value) / sympy.log(base)


def _factorial(value: sympy.Expr) -> sympy.Expr:
    if value.is_number and value > 170:
        return sympy.oo
    return sympy.factorial(value)


_TRIGONOMETRIC = [
    name + h for name in ("sin", "cos", "tan", "sec", "csc", "cot") for h in ("", "h")
]
# MathML's name for each sympy function of one argument.
FUNCTIONS: dict[str, type[sympy.Function]] = {
    **{name: getattr(sympy, name) for name in (*_TRIGONOMETRIC, "exp", "floor", "ceiling")},
    **{f"arc{name}": getattr(sympy, f"a{name}") for name in _TRIGONOMETRIC},
    "ln": sympy.log,
    "abs": sympy.Abs,
}
RELATIONS: dict[str, type[sympy.Rel]] = {
    name: getattr(sympy, name[:2].title()) for name in ("eq", "neq", "lt", "leq", "gt", "geq")
}
OPERATORS: dict[str, Operator] = {
    **{name: _floating(function) for name, function in FUNCTIONS.items()},
    **{name: _chain(relation) for name, relation in RELATIONS.items()},
    "plus": _numeric(sympy.Add, 0, math.inf),
    "times": _numeric(sympy.Mul, 0, math.inf),
    "minus": _numeric(lambda a, b=None: -a if b is None else a - b, 1, 2),
    "divide": _numeric(lambda a, b: a / b, 2),
    "power": _floating(sympy.Pow, 2),
    "root": _floating(lambda degree, value: value ** (1 / degree), 2),
    "log": _floating(_logarithm, 2),
    "factorial": _floating(_factorial),
    "quotient": _floating(_quotient, 2),
    "rem": _floating(lambda a, b: a - b * _quotient(a, b), 2),
    "min": _extreme(sympy.Min),
    "max": _extreme(sympy.Max),
    "and": _logical(sympy.And),
    "or": _logical(sympy.Or),
    "xor": _logical(sympy.Xor),
    "not": _logical(sympy.Not, 1, 1),
    "implies": _logical(lambda a, b: ~a | b, 2, 2),
}
