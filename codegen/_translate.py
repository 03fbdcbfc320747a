"""From sympy expressions to graph nodes. Names end here: the graph knows only indices."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import sympy

from modelspec import Model
from modelspec.language import TableValue, is_reciprocal

from ._graph import Graph, Node
from ._operations import OPERATIONS
from ._patterns import quotient
from ._safe_forms import SafeForms
from ._switches import Switches

_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan", "sech": "cosh", "csch": "sinh"}
_RECIPROCALS["coth"] = "tanh"


class UnsupportedError(Exception):
    """An expression that has no machine code. The message completes "<flux> uses ..."."""


class _Style(NamedTuple):
    # A trial step may overshoot zero, so pools under a fractional power are clamped.
    clamp_pools: bool = False
    # t/365 must be exactly 1 at t = 365 when a switch reads it, which t * (1/365) is not.
    true_division: bool = False


class Translator:
    def __init__(self, model: Model, graph: Graph, switches: Switches) -> None:
        self.graph, self.switches = graph, switches
        self._leaves = {model.t: graph.leaf("time")}
        for kind, declared in (("state", model.states), ("parameter", model.parameters)):
            for index, quantity in enumerate(declared.values()):
                self._leaves[quantity.symbol] = graph.leaf(kind, index)
        self._pools = frozenset(state.symbol for state in model.states.values() if state.is_pool)
        self._states = frozenset(state.symbol for state in model.states.values())
        self._tables = {table.symbol: i for i, table in enumerate(model.tables.values())}
        self._nodes: dict[tuple[sympy.Basic, _Style], Node] = {}
        self._ranks: dict[sympy.Basic, str] = {}

    def __call__(self, formula: sympy.Basic) -> Node:
        return self._node(formula, _Style())

    def _node(self, formula: sympy.Basic, style: _Style) -> Node:
        if (formula, style) not in self._nodes:
            self._nodes[formula, style] = self._translate(formula, style)
        return self._nodes[formula, style]

    def _safe(self, style: _Style) -> SafeForms:
        def translate(formula: sympy.Expr, *, under: sympy.Expr = sympy.S.One) -> Node:
            return self._node(formula, _style_under(under, style))

        return SafeForms(self.graph, translate, self._ordered, self._pools, self._states)

    def _translate(self, formula: sympy.Basic, style: _Style) -> Node:
        g = self.graph
        if formula in self._leaves:
            leaf = self._leaves[formula]
            return g.apply("clamp", leaf) if style.clamp_pools and formula in self._pools else leaf
        if formula in (sympy.true, sympy.false):
            return g.one if formula is sympy.true else g.zero
        if formula.is_Atom and formula.is_number:
            return g.number(_real(formula))
        if formula.is_Add:
            return self._sum(formula, style)
        if formula.is_Mul or formula.is_Pow:
            safe = self._safe(style).product(formula)
            return self._product(formula, style) if safe is None else safe
        if isinstance(formula, TableValue):
            return self._table(formula)
        if isinstance(formula, sympy.Piecewise):
            result = g.number(math.nan)
            for value, condition in reversed(formula.args):
                result = g.select(self._node(condition, style), self._node(value, style), result)
            return result
        if formula.is_Boolean or formula.is_Relational:
            return self._logic(formula, style._replace(true_division=True))
        return self._function(formula, style)

    def _sum(self, formula: sympy.Expr, style: _Style) -> Node:
        g = self.graph
        if (difference := _exponential_minus_one(formula)) is not None:
            # 1 - exp(-x) would lose every digit for the tiny x of a rare population.
            factor, exponent = difference
            return g.mul(self._node(factor, style), g.apply("expm1", self._node(exponent, style)))
        fixed, varying = self._split(self._node(t, style) for t in self._ordered(formula.args))
        return g.sum([g.sum(fixed), *varying] if fixed else varying)

    def _product(self, formula: sympy.Expr, style: _Style) -> Node:
        """One division at most, with the constant factors apart so that they are hoisted."""
        g = self.graph
        above: list[Node] = []
        below: list[Node] = []
        for factor in self._ordered(sympy.Mul.make_args(formula)):
            if factor.is_Rational and style.true_division and factor.q < 2**53:
                above.append(g.number(_real(sympy.Integer(factor.p))))
                below.append(g.number(factor.q))
            elif not factor.is_Pow:
                above.append(self._node(factor, style))
            elif is_reciprocal(factor):
                below.append(self._power(factor.base, -factor.exp, style))
            else:
                above.append(self._power(factor.base, factor.exp, style))
        if style.true_division:
            return g.div(g.product(above), g.product(below))
        (fixed_above, above), (fixed_below, below) = self._split(above), self._split(below)
        coefficient = g.div(g.product(fixed_above), g.product(fixed_below))
        if not above:
            return g.div(coefficient, g.product(below))
        return g.mul(coefficient, g.div(g.product(above), g.product(below)))

    def _power(self, base: sympy.Expr, exponent: sympy.Expr, style: _Style) -> Node:
        inner = _style_under(exponent, style)
        return self.graph.power(self._node(base, inner), self._node(exponent, style))

    def _table(self, formula: TableValue) -> Node:
        g = self.graph
        name, order, time = formula.args
        if time != Model.t:
            raise UnsupportedError(f"table {name} at the time {time}. Shift the table's own times")
        start, *terms = (g.leaf("piece", 5 * self._tables[name] + slot) for slot in range(5))
        since = g.sub(g.leaf("time"), start)
        value = g.zero
        for degree in range(3, int(order) - 1, -1):
            term = g.mul(g.number(math.perm(degree, int(order))), terms[degree])
            value = g.add(g.mul(value, since), term)
        return value

    def _logic(self, formula: sympy.Basic, style: _Style) -> Node:
        g = self.graph
        name = type(formula).__name__
        operands = self._ordered(formula.args) if name in ("And", "Or", "Xor") else formula.args
        nodes = [self._node(operand, style) for operand in operands]
        match name:
            case "StrictLessThan" | "LessThan":
                return self.switches.below(nodes[0], nodes[1], strictly=name != "LessThan")
            case "StrictGreaterThan" | "GreaterThan":
                return self.switches.below(nodes[1], nodes[0], strictly=name != "GreaterThan")
            case "Equality":
                return g.apply("equal", *nodes)
            case "Unequality":
                return g.sub(g.one, g.apply("equal", *nodes))
            case "Not":
                return g.sub(g.one, nodes[0])
            case "And":
                return g.product(nodes)
            case "Or":
                return g.apply("less", g.zero, g.sum(nodes))
            case "Xor":
                return reduce(lambda a, b: g.select(a, g.sub(g.one, b), b), nodes)
            case "Implies":
                return g.select(nodes[0], nodes[1], g.one)
            case "ITE":
                return g.select(*nodes)
        raise UnsupportedError(f"the condition {formula}. Write it with <, >, &, | and ~")

    def _function(self, formula: sympy.Basic, style: _Style) -> Node:
        g, name = self.graph, type(formula).__name__
        if name in ("floor", "ceiling", "frac", "Mod", "sign", "Heaviside"):
            exactly = style._replace(true_division=True)
            return self._jump(name, [self._node(argument, exactly) for argument in formula.args])
        if name in ("Min", "Max"):
            nodes = [self._node(argument, style) for argument in self._ordered(formula.args)]
            return reduce(lambda a, b: self.switches.extreme(a, b, largest=name == "Max"), nodes)
        if name in ("log", "exp"):
            rule = SafeForms.logarithm if name == "log" else SafeForms.exponential
            if (safe := rule(self._safe(style), formula.args[0])) is not None:
                return safe
        if name == "loggamma":  # It is complex below zero, where C takes the absolute value.
            a = self._node(formula.args[0], style)
            return g.select(g.apply("less", a, g.zero), g.number(math.nan), g.apply(name, a))
        if name == "log" and (formula.args[0].as_coeff_Add()[0] - 1).is_zero:
            return g.apply("log1p", self._node(formula.args[0].as_coeff_Add()[1], style))
        if name in OPERATIONS and OPERATIONS[name].function:
            return g.apply(name, *(self._node(each, style) for each in formula.args))
        if name in ("Abs", "re", "factorial", "sinc", *_RECIPROCALS) or (
            name[1:] in _RECIPROCALS and name[0] == "a"
        ):
            return self._derived_function(
                name, self._node(formula.args[0], style), self._safe(style)
            )
        if formula.is_number:
            return g.number(_real(formula))
        raise UnsupportedError(
            f"{name}, which cannot be compiled. Rewrite it with arithmetic, exp, log, "
            "trigonometric functions, Piecewise, Min, Max, Abs, Mod or floor"
        )

    def _derived_function(self, name: str, a: Node, safe: SafeForms) -> Node:
        g = self.graph
        if name == "re":
            return a
        if name == "Abs":
            return g.select(self.switches.below(g.zero, a, strictly=False), a, g.neg(a))
        if name in ("sinc", "sech"):
            return safe.sinc(a) if name == "sinc" else safe.sech(a)
        if name == "factorial":
            return g.apply("gamma", g.add(a, g.one))
        if name in _RECIPROCALS:
            return g.div(g.one, g.apply(_RECIPROCALS[name], a))
        return g.apply("a" + _RECIPROCALS[name[1:]], g.div(g.one, a))

    def _jump(self, name: str, arguments: list[Node]) -> Node:
        g, switches, a = self.graph, self.switches, arguments[0]
        match name:
            case "floor":
                return switches.floor(a)
            case "ceiling":
                return g.neg(switches.floor(g.neg(a)))
            case "frac":
                return g.sub(a, switches.floor(a))
            case "Mod":
                return g.sub(a, g.mul(arguments[1], switches.floor(g.div(a, arguments[1]))))
        negative, at_zero = (g.number(-1), g.zero) if name == "sign" else (g.zero, arguments[1])
        otherwise = g.select(switches.below(a, g.zero, strictly=True), negative, at_zero)
        return g.select(switches.below(g.zero, a, strictly=True), g.one, otherwise)

    def _split(self, nodes: Iterable[Node]) -> tuple[list[Node], list[Node]]:
        fixed: list[Node] = []
        varying: list[Node] = []
        for node in nodes:
            (fixed if self.graph.is_constant(node) else varying).append(node)
        return fixed, varying

    def _ordered(self, operands: Iterable[sympy.Basic]) -> list[sympy.Basic]:
        """An order that owes nothing to names or to sympy's version, since source is hashed."""
        return sorted(operands, key=self._rank)

    def _rank(self, formula: sympy.Basic) -> str:
        if formula not in self._ranks:
            if formula in self._leaves:
                rank = f"0{self._leaves[formula]:09}"
            elif formula.is_Atom:
                rank = f"1{self._tables.get(formula, formula)}"
            else:
                parts = sorted(map(self._rank, formula.args))
                if formula.is_Pow:
                    parts = [self._rank(argument) for argument in formula.args]
                text = f"{type(formula).__name__}({','.join(parts)})"
                rank = "2" + hashlib.sha256(text.encode()).hexdigest()[:16]
            self._ranks[formula] = rank
        return self._ranks[formula]


def _style_under(exponent: sympy.Expr, style: _Style) -> _Style:
    whole = exponent.is_Number and float(exponent).is_integer()
    return style if whole else style._replace(clamp_pools=True)


def _real(number: sympy.Expr) -> float:
    try:
        return float(number)
    except (TypeError, OverflowError):
        raise UnsupportedError(f"{number}, which is not a real number. Correct it") from None


def _exponential_minus_one(formula: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr] | None:
    """(k, u) if the sum is k*exp(u) - k."""
    if len(formula.args) == 2:
        for term, other in (formula.args, formula.args[::-1]):
            for factor in sympy.Mul.make_args(term):
                if isinstance(factor, sympy.exp) and quotient(term, factor) + other == 0:
                    return -other, factor.args[0]
    return None
