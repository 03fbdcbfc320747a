"""Exact arithmetic on a model's constants, which knows those that floating point has rounded."""

from __future__ import annotations

import functools
import sys
from fractions import Fraction

from codegen import Graph, Node

_EPSILON = sys.float_info.epsilon
ROUNDING = 4 * _EPSILON  # of a number that a few operations in the spec have computed
_TYPED_DIGITS = 12  # A number that needs more was computed, not typed.
_SHARE_DECIMALS = 8  # 1 - 0.9999 is off in its 13th digit, but only by the rounding of 1.
_MOST_CANCELLED = 1e-12  # Bounds on errors can swell, so a larger remainder is always real.


class Number:
    """A fraction, a bound on its relative error, and its formula if a free parameter moves it.

    Typed numbers have no error, so 0.7 + 0.3 - 1 is zero and 0.7 + 0.300000000001 - 1 is not.
    A sum of computed numbers is zero if it is within their rounding.
    """

    __slots__ = ("error", "formula", "value")

    def __init__(
        self, value: Fraction | int, error: float = 0, formula: tuple[Graph, Node] | None = None
    ) -> None:
        self.value, self.error, self.formula = value, error, formula

    def __bool__(self) -> bool:
        return bool(self.value)

    def __neg__(self) -> Number:
        return self * -1

    def __add__(self, other: Number | int) -> Number:
        if isinstance(other, int):
            return self + Number(other) if other else self
        total, error = self.value + other.value, 0.0
        if total and (self.error or other.error):
            large, small = (self, other)[:: 1 if self.value**2 > other.value**2 else -1]
            left = float(total / large.value)
            error = large.error + abs(left - 1) * small.error
            if abs(left) <= min(error, _MOST_CANCELLED):
                return ZERO
            error /= abs(left)
        return Number(total, error, formula_of("add", self, other)) if total else ZERO

    def __mul__(self, other: Number | int) -> Number:
        if other is ONE or other == 1:
            return self
        other = Number(other) if isinstance(other, int) else other
        formula = formula_of("mul", self, other)
        return Number(self.value * other.value, self.error + other.error, formula)

    __radd__, __rmul__ = __add__, __mul__

    def inverse(self) -> Number:
        value = self.value if self.value in (1, -1) else 1 / Fraction(self.value)
        return Number(value, self.error, formula_of("div", ONE, self))

    @property
    def key(self) -> Fraction | int:
        """The same for numbers that differ by rounding alone, nearly always."""
        return Fraction(f"{float(self.value):.{_TYPED_DIGITS}g}") if self.error else self.value


ZERO, ONE = Number(0), Number(1)


@functools.lru_cache(maxsize=4096)
def read(value: float) -> Number:
    """A finite float, as the decimal that was typed if it is one."""
    typed = f"{value:.{_TYPED_DIGITS}g}"
    if float(typed) != value:
        share = round(value, _SHARE_DECIMALS)
        if not (0 < abs(share) < 1 and abs(share - value) <= 2 * _EPSILON):
            return Number(Fraction(value), ROUNDING)
        typed = repr(share)
    exact = Fraction(typed)
    return Number(exact.numerator if exact.denominator == 1 else exact)


def formula_of(operation: str, *arguments: Number) -> tuple[Graph, Node] | None:
    for argument in arguments:
        if argument.formula:
            graph = argument.formula[0]
            return graph, graph.apply(operation, *(node_of(graph, each) for each in arguments))
    return None


def node_of(graph: Graph, number: Number) -> Node:
    return number.formula[1] if number.formula else graph.number(float(number.value))
