"""The operations of the graph, one row each. Every pass and template reads them from here.

No column has a default, so an operation cannot lack a derivative or an enclosure. A row that
carries the name of a sympy function is what that function compiles to.
"""

from __future__ import annotations

import ctypes
import math
import operator
from collections.abc import Callable
from math import inf, nan, pi
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

if TYPE_CHECKING:
    from ._graph import Graph, Node

Range: TypeAlias = tuple[float, float]
TaylorRule: TypeAlias = Literal[
    "linear", "flat", "select", "clamp", "product", "quotient", "root", "power", "chain",
    "vanishing",
]  # fmt: skip


class Enclosure(NamedTuple):
    """The rule by which fluxc/integrate/_intervals.pyx and templates/balls.h.j2 bound a result.

    These serve any library function of one argument, and the others one operation each:
        monotone   it only rises or only falls
        valley     it falls until `turn`, then rises
        wave       a sine that has a crest at `turn`
        gamma      a valley above zero, with poles from there down
    """

    rule: str
    domain: Range = (-inf, inf)  # outside it there is no value
    turn: float = nan


class Helper(NamedTuple):
    """A spelling that needs a function of its own, whose arguments are a, b and c."""

    expression: str


class Library(NamedTuple):
    """Lanes call the C library: its vector form from glibc 2.`since` on, or else lane by lane."""

    function: str
    since: int | None


class Definition(NamedTuple):
    """One row. A spelling that is plain text has {} for each argument."""

    arity: int
    value: Callable[..., float]  # as in C: it gives NaN or infinity, and never raises
    bounds: Range  # of all its values but NaN
    derivative: Callable[..., Node]  # of (graph, result, *arguments, *their derivatives)
    enclosure: Enclosure
    taylor: TaylorRule  # see _recurrence.py
    c: str | Helper
    lanes: str | Helper | Library
    fortran: str | Helper

    @property
    def function(self) -> str | None:
        """Its name in the C library, if it is there."""
        return self.lanes.function if isinstance(self.lanes, Library) else None


_ALL, _NONNEGATIVE, _UNIT, _TRUTH = (-inf, inf), (0.0, inf), (-1.0, 1.0), (0.0, 1.0)
_MONOTONE = Enclosure("monotone")
_GAMMA = Enclosure("gamma", turn=1.4616321449683623)
_DIGAMMA = (0, 1 / 12, -1 / 120, 1 / 252, -1 / 240, 1 / 132, -691 / 32760, 1 / 12)  # B(2k)/2k
_DIGAMMA_SHIFT = 10  # From here on, those terms reach the precision of a double.
_PROCESS = ctypes.CDLL(None)  # Python itself is linked with the maths library.


def _operator(
    name: str, text: str, value: Callable[..., float], rule: Callable[..., Node], taylor: TaylorRule
) -> Definition:
    """Arithmetic, which all three languages spell alike."""
    return Definition(text.count("{}"), value, _ALL, rule, Enclosure(name), taylor, *[text] * 3)


def _comparison(name: str, sign: str, test: Callable[[float, float], bool]) -> Definition:
    """1 if the test holds, else 0."""
    return Definition(
        2, lambda a, b: float(test(a, b)), _TRUTH, _flat, Enclosure(name), "flat",
        Helper(f"a {sign} b ? 1.0 : 0.0"), Helper(f"pack_flag(a {sign} b)"),
        Helper(f"merge(1, 0, a {sign} b)"),
    )  # fmt: skip


def _library(
    function: str, arity: int, bounds: Range, derivative: Callable[..., Node],
    enclosure: Enclosure, taylor: TaylorRule, vector_since: int | None, fortran: str | Helper,
) -> Definition:  # fmt: skip
    """A function of the C library. Python calls the very code that the kernels do."""
    value: Any = _PROCESS[function]
    value.restype, value.argtypes = ctypes.c_double, [ctypes.c_double] * arity
    c, lanes = f"{function}({', '.join(['{}'] * arity)})", Library(function, vector_since)
    return Definition(arity, value, bounds, derivative, enclosure, taylor, c, lanes, fortran)


def _smooth(
    function: str, bounds: Range, enclosure: Enclosure, vector_since: int | None,
    fortran: str | Helper, slope: Callable[[Graph, Node, Node], Node],
) -> Definition:  # fmt: skip
    """A library function y of one argument a, whose slope is `slope(graph, a, y)`."""

    def derivative(g: Graph, y: Node, a: Node, da: Node) -> Node:
        # A slope may be infinite at the edge of a domain. An argument at rest then gives 0.
        steep = enclosure.domain != _ALL or enclosure.rule == "gamma"
        return (g.scale if steep else g.mul)(da, slope(g, a, y))

    return _library(function, 1, bounds, derivative, enclosure, "chain", vector_since, fortran)


def _monotone(low: float, high: float) -> Enclosure:
    return Enclosure("monotone", (low, high))


def _divide(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(inf, b)


def _flat(g: Graph, *_: Node) -> Node:
    return g.zero


def _product_rule(g: Graph, y: Node, a: Node, b: Node, da: Node, db: Node) -> Node:
    return g.mul(g.add(a, a), da) if a == b else g.add(g.mul(da, b), g.mul(a, db))


def _quotient_rule(g: Graph, y: Node, a: Node, b: Node, da: Node, db: Node) -> Node:
    return g.mul(g.sub(da, g.mul(y, db)), g.div(g.one, b))


def _power_rule(g: Graph, y: Node, a: Node, b: Node, da: Node, db: Node) -> Node:
    # `scale` gives x**n its true zero derivatives at x = 0, where a product gives NaN.
    by_base = g.scale(b, g.power(a, g.sub(b, g.one)))
    return g.add(g.scale(da, by_base), g.scale(db, g.scale(y, g.apply("log", a))))


def _vanishing(a: float, b: float, c: float) -> float:
    return a * _divide(b, c) if a or b or c else 0.0


def _vanishing_rule(
    g: Graph, y: Node, a: Node, b: Node, c: Node, da: Node, db: Node, dc: Node
) -> Node:
    # At 0/0 the slope depends on the direction, and is taken along the one given.
    inverse = g.div(g.one, c)
    share = g.mul(b, inverse)
    usual = g.add(g.mul(da, share), g.mul(g.mul(a, inverse), g.sub(db, g.mul(share, dc))))
    at_limit = g.select(a, usual, g.select(b, usual, g.scale(da, g.div(db, dc))))
    return g.select(g.apply("equal", c, g.zero), at_limit, usual)


def _digamma(g: Graph, a: Node) -> Node:
    """C has none. By reflection, recurrence and the asymptotic series (DLMF 5.5 and 5.11.2)."""
    negative = g.apply("less", a, g.zero)
    z = g.select(negative, g.sub(g.one, a), a)
    *passed, inverse = (g.div(g.one, g.add(z, g.number(k))) for k in range(_DIGAMMA_SHIFT + 1))
    tail = g.add(g.mul(g.number(0.5), inverse), g.polynomial(_DIGAMMA, g.mul(inverse, inverse)))
    angle = g.mul(g.number(pi), a)
    poles = g.mul(g.number(pi), g.div(g.apply("cos", angle), g.apply("sin", angle)))
    less = g.sum([*passed, tail, g.select(negative, poles, g.zero)])
    return g.sub(g.apply("log", g.add(z, g.number(_DIGAMMA_SHIFT))), less)


def _angle_rule(g: Graph, y: Node, a: Node, b: Node, da: Node, db: Node) -> Node:
    return g.div(g.sub(g.mul(b, da), g.mul(a, db)), g.add(g.mul(a, a), g.mul(b, b)))


def _inverse_root(g: Graph, a: Node) -> Node:
    return g.power(a, g.number(-0.5))


def _bell(g: Graph, a: Node) -> Node:
    return g.mul(g.number(2 / math.sqrt(pi)), g.apply("exp", g.neg(g.mul(a, a))))


# Fortran has neither function. The second statement keeps the digits of a small argument.
_EXPM1 = Helper("exp(a) - 1\nif (abs(a) < 1) y = 2 * sinh(a / 2) * exp(a / 2)")
_LOG1P = Helper("log(1 + a)\nif (abs(a) < 0.5_dp) y = 2 * atanh(a / (2 + a))")

# fmt: off
OPERATIONS: dict[str, Definition] = {
    "add": _operator("add", "({} + {})", operator.add,
        lambda g, y, a, b, da, db: g.add(da, db), "linear"),
    "sub": _operator("sub", "({} - {})", operator.sub,
        lambda g, y, a, b, da, db: g.sub(da, db), "linear"),
    "neg": _operator("neg", "(-{})", operator.neg, lambda g, y, a, da: g.neg(da), "linear"),
    "mul": _operator("mul", "({} * {})", operator.mul, _product_rule, "product"),
    "div": _operator("div", "({} / {})", _divide, _quotient_rule, "quotient"),
    "less": _comparison("less", "<", operator.lt),
    "at_most": _comparison("at_most", "<=", operator.le),
    "equal": _comparison("equal", "==", operator.eq),
    "select": Definition(3, lambda a, b, c: b if a else c, _ALL,
        lambda g, y, a, b, c, da, db, dc: g.select(a, db, dc), Enclosure("select"), "select",
        Helper("a != 0.0 ? b : c"), Helper("pack_where(a != 0.0, b, c)"),
        Helper("merge(b, c, a /= 0)")),
    # a * b, but 0 when a is 0, even if b is not finite.
    "scale": Definition(2, lambda a, b: a * b if a else 0.0, _ALL,
        lambda g, y, a, b, da, db: g.add(g.scale(da, b), g.scale(a, db)), Enclosure("scale"),
        "product", Helper("a == 0.0 ? 0.0 : a * b"),
        Helper("pack_where(a == 0.0, pack_of(0), a * b)"), Helper("merge(0.0_dp, a * b, a == 0)")),
    # a * b / c, where b / c is bounded, so that the limit is 0 when all three are.
    "vanishing": Definition(3, _vanishing, _ALL, _vanishing_rule, Enclosure("vanishing"),
        "vanishing", Helper("c == 0.0 && b == 0.0 && a == 0.0 ? 0.0 : a * (b / c)"),
        Helper("pack_where((a == 0.0) & (b == 0.0) & (c == 0.0), a, a * (b / c))"),
        Helper("0\nif (a /= 0 .or. b /= 0 .or. c /= 0) y = a * (b / c)")),
    # max(a, 0), for a pool under a fractional power.
    "clamp": Definition(1, lambda a: 0.0 if a < 0 else a, _NONNEGATIVE,
        lambda g, y, a, da: g.select(g.apply("less", a, g.zero), g.zero, da), Enclosure("clamp"),
        "clamp", Helper("a < 0.0 ? 0.0 : a"), Helper("pack_where(a < 0.0, pack_of(0), a)"),
        Helper("merge(0.0_dp, a, a < 0)")),
    "pow": _library("pow", 2, _ALL, _power_rule, Enclosure("pow"), "power", 22, Helper("a**b")),
    "atan2": _library("atan2", 2, (-pi, pi), _angle_rule, Enclosure("atan2"), "chain", 35,
        "atan2({}, {})"),
    "floor": _library("floor", 1, _ALL, _flat, _MONOTONE, "flat", None,
        Helper("aint(a) - merge(1, 0, a < aint(a))")),
    "sqrt": _library("sqrt", 1, _NONNEGATIVE,
        lambda g, y, a, da: g.scale(da, g.div(g.number(0.5), y)), _monotone(0, inf), "root", None,
        "sqrt({})"),
    "exp": _smooth("exp", _NONNEGATIVE, _MONOTONE, 22, "exp({})", lambda g, a, y: y),
    "expm1": _smooth("expm1", (-1, inf), _MONOTONE, 35, _EXPM1, lambda g, a, y: g.apply("exp", a)),
    "log": _smooth("log", _ALL, _monotone(0, inf), 22, "log({})", lambda g, a, y: g.div(g.one, a)),
    "log1p": _smooth("log1p", _ALL, _monotone(-1, inf), 35, _LOG1P,
        lambda g, a, y: g.div(g.one, g.add(g.one, a))),
    "sin": _smooth("sin", _UNIT, Enclosure("wave", turn=pi / 2), 22, "sin({})",
        lambda g, a, y: g.apply("cos", a)),
    "cos": _smooth("cos", _UNIT, Enclosure("wave", turn=0), 22, "cos({})",
        lambda g, a, y: g.neg(g.apply("sin", a))),
    "tan": _smooth("tan", _ALL, Enclosure("tan"), 35, "tan({})",
        lambda g, a, y: g.add(g.one, g.mul(y, y))),
    "asin": _smooth("asin", (-pi / 2, pi / 2), _monotone(-1, 1), 35, "asin({})",
        lambda g, a, y: _inverse_root(g, g.sub(g.one, g.mul(a, a)))),
    "acos": _smooth("acos", (0, pi), _monotone(-1, 1), 35, "acos({})",
        lambda g, a, y: g.neg(_inverse_root(g, g.sub(g.one, g.mul(a, a))))),
    "atan": _smooth("atan", (-pi / 2, pi / 2), _MONOTONE, 35, "atan({})",
        lambda g, a, y: g.div(g.one, g.add(g.one, g.mul(a, a)))),
    "sinh": _smooth("sinh", _ALL, _MONOTONE, 35, "sinh({})", lambda g, a, y: g.apply("cosh", a)),
    "cosh": _smooth("cosh", (1, inf), Enclosure("valley", turn=0), 35, "cosh({})",
        lambda g, a, y: g.apply("sinh", a)),
    "tanh": _smooth("tanh", _UNIT, _MONOTONE, 35, "tanh({})",
        lambda g, a, y: g.sub(g.one, g.mul(y, y))),
    "asinh": _smooth("asinh", _ALL, _MONOTONE, 35, "asinh({})",
        lambda g, a, y: _inverse_root(g, g.add(g.one, g.mul(a, a)))),
    "acosh": _smooth("acosh", _NONNEGATIVE, _monotone(1, inf), 35, "acosh({})",
        lambda g, a, y: _inverse_root(g, g.sub(g.mul(a, a), g.one))),
    "atanh": _smooth("atanh", _ALL, _monotone(-1, 1), 35, "atanh({})",
        lambda g, a, y: g.div(g.one, g.sub(g.one, g.mul(a, a)))),
    "erf": _smooth("erf", _UNIT, _MONOTONE, 35, "erf({})", lambda g, a, y: _bell(g, a)),
    "erfc": _smooth("erfc", (0, 2), _MONOTONE, 35, "erfc({})", lambda g, a, y: g.neg(_bell(g, a))),
    "gamma": _smooth("tgamma", _ALL, _GAMMA, None, "gamma({})",
        lambda g, a, y: g.mul(y, _digamma(g, a))),
    # Of the absolute value, where gamma is negative.
    "loggamma": _smooth("lgamma", _ALL, _GAMMA, None, "log_gamma({})",
        lambda g, a, y: _digamma(g, a)),
}
# fmt: on
