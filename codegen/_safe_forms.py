"""Nodes for the formulas of _patterns.py that stay finite, and so do their derivatives.

Where they choose between two expressions, both are the same function. That is no switch, so it
needs no mode.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable
from typing import Protocol

import sympy
from sympy import Add, Expr, Mul, S

from modelspec.language import is_reciprocal, symbols_in

from . import _patterns as patterns
from ._graph import Graph, Node
from ._patterns import Contest

_VAST = 1e200  # Beside this any other term is lost, and a coefficient still fits.
_LINEAR_SOFTPLUS = 40  # From here on, log(1 + exp(u)) rounds to u.
# Within this distance of a removable 0/0 a series is summed. Outside it, the third derivative of
# the quotient loses at most four digits.
_NEAR = 0.1
_LAST_TERM = 1e-19  # of the series, at that distance


class Translate(Protocol):
    def __call__(self, formula: Expr, *, under: Expr = ...) -> Node:
        """The node of a formula that is to be raised to the power `under`."""


class SafeForms:
    """Each public method gives None for a formula that is best computed as written."""

    def __init__(
        self,
        graph: Graph,
        translate: Translate,
        ordered: Callable[[Iterable[Expr]], list[Expr]],
        pools: frozenset[Expr],
        states: frozenset[Expr],
    ) -> None:
        self.graph, self._node, self._ordered = graph, translate, ordered
        self._pools, self._states = pools, states

    def product(self, formula: Expr) -> Node | None:
        factors = self._ordered(Mul.make_args(formula))
        rules = self._removable, self._saturating, self._vanishing, self._entropy, self._high_power
        for rule in rules:
            for factor in factors:
                if found := rule(formula, factor, factors):
                    node, rest = found
                    return self.graph.mul(self._node(rest), node)
        if patterns.extreme_coefficient(formula) != 1 and (e := patterns.exponential_in(formula)):
            whole = self.graph.apply("exp", self._node(e.inner))
            return self.graph.mul(self._node(_without(formula, e.whole)), whole)
        return None

    def logarithm(self, argument: Expr) -> Node | None:
        """log(1 + exp(u)), and the logarithm of any other sum with an exp."""
        g = self.graph
        contests = patterns.contests_in(argument, self._states)
        contest = self._first([c for c in contests if not c.exponent])
        if contest is None or any(w.could_extract_minus_sign() for w in contest.weights):
            return None
        u, weights = self._node(contest.ratio), [self._node(w) for w in contest.weights]
        first_leads, small = self._lesser(contest)

        def log_of_sum(a: Node, b: Node) -> Node:
            return g.apply("log1p", b) if a == g.one else g.apply("log", g.add(a, b))

        written = log_of_sum(weights[0], g.mul(weights[1], g.apply("exp", u)))
        if weights == [g.one, g.one]:
            twin = g.add(g.select(first_leads, g.zero, u), g.apply("log1p", small))
            node = g.select(g.apply("less", u, g.number(_LINEAR_SOFTPLUS)), written, u)
            g.twins[node] = twin
        else:
            low = log_of_sum(weights[0], g.mul(weights[1], small))
            high = g.add(u, log_of_sum(weights[1], g.mul(weights[0], small)))
            node = g.select(first_leads, low, high)
        g.written[node] = written
        common = patterns.exponential_in(contest.parts[0])
        return g.add(self._node(common.inner), node) if common else node

    def exponential(self, argument: Expr) -> Node | None:
        """exp(n log(x) + u) has its derivatives at x = 0 only in the form x**n exp(u)."""
        g = self.graph
        for term in self._ordered(Add.make_args(argument)):
            logs = [f for f in Mul.make_args(term) if isinstance(f, sympy.log)]
            for log in self._ordered(logs):
                if g.is_continuous_input(base := self._node(log.args[0])):
                    rest = g.apply("exp", self._node(argument - term))
                    power = g.mul(g.power(base, self._node(term / log)), rest)
                    usual = g.apply("exp", self._node(argument))
                    return g.select(g.apply("less", g.zero, base), usual, power)
        return None

    def sech(self, u: Node) -> Node:
        g = self.graph
        node, small = g.div(g.one, g.apply("cosh", u)), g.apply("exp", g.neg(g.magnitude(u)))
        g.twins[node] = g.div(g.add(small, small), g.add(g.one, g.mul(small, small)))
        return node

    def sinc(self, u: Node) -> Node:
        g = self.graph
        return g.select(self._is_near(u), self._series("sin", u), g.div(g.apply("sin", u), u))

    # Each rule looks at one factor of a product, and gives a node and what remains to multiply.

    def _saturating(self, formula: Expr, factor: Expr, _: list[Expr]) -> tuple[Node, Expr] | None:
        """Logistic and Hill terms: a part of a sum, divided by that sum."""
        total, power = factor.as_base_exp()
        g = self.graph
        if total.is_Add and not power.is_Integer and (log := self.logarithm(total)) is not None:
            n = self._node(power)  # Richards's curve, (1 + exp(u))**n
            node = g.power(self._node(total, under=power), n)
            g.twins[node] = g.apply("exp", g.mul(n, log))
            return node, patterns.quotient(formula, factor)
        if not (power.is_Integer and power < 0):
            return None
        if isinstance(total, sympy.cosh):
            return g.power(self.sech(self._node(total.args[0])), g.number(-power)), formula / factor
        if not (contests := patterns.contests_in(total, self._states)):
            return None
        rest = formula / factor
        holding = [c for c in contests if patterns.has_factor(rest, c.parts[1])]
        if not holding and (spread := self._spread(rest, factor, contests)) is not None:
            return spread, S.One
        contest = self._first(
            holding or [c for c in contests if patterns.has_factor(rest, c.parts[0])]
        )
        if contest is None:
            return None
        shares = []
        for left in range(-power, 0, -1):
            side = next((k for k in (1, 0) if patterns.has_factor(rest, contest.parts[k])), None)
            if side is None:
                shares.append(g.div(g.one, g.power(self._node(total), g.number(left))))
                break
            shares.append(self._share(contest, side))
            rest = _without(rest, contest.parts[side])
        return g.product(shares), rest

    def _spread(self, rest: Expr, factor: Expr, contests: list[Contest]) -> Node | None:
        """(a + b x**n)/(K**n + x**n), term by term."""
        parts = {part for c in contests for part in c.parts if not part.is_Number}
        for above in self._ordered(f for f in Mul.make_args(rest) if f.is_Add):
            if any(patterns.has_factor(term, part) for term in above.args for part in parts):
                if patterns.zero_of(above):  # Its terms would cancel.
                    return self._odd_ratio(rest / above, above, factor)
                terms = [self._node(term * factor) for term in self._ordered(above.args)]
                return self.graph.mul(self._node(rest / above), self.graph.sum(terms))
        return None

    def _odd_ratio(self, rest: Expr, above: Expr, factor: Expr) -> Node:
        """(exp(u) - 1)/(exp(u) + 1): as written while that is small, and else term by term."""
        g = self.graph
        apart = g.sum([self._node(term * factor) for term in self._ordered(above.args)])
        top = self._node(above)
        whole = g.div(top, self._node(1 / factor))
        g.written[node := g.select(self._is_near(top), whole, apart)] = whole
        return g.mul(self._node(rest), node)

    def _removable(
        self, formula: Expr, factor: Expr, factors: list[Expr]
    ) -> tuple[Node, Expr] | None:
        """f(u)/u and u/f(u), where f(0) = 0."""
        function, power = factor.as_base_exp()
        if not power.is_Integer:
            return None
        opposite = [
            (base, count)
            for base, count in (other.as_base_exp() for other in factors if symbols_in(other))
            if count.is_Integer and count.p * power.p < 0
        ]
        zero = patterns.zero_of(function) if opposite else None
        for divisor, count in opposite:
            if zero is None or abs(count) < zero.order:
                continue
            if (ratio := patterns.cancelled(zero.argument, divisor)) is None:
                continue
            g, u, order = self.graph, self._node(zero.argument), self.graph.number(zero.order)
            series = g.power(g.mul(self._node(ratio), self._series(zero.function, u)), order)
            near = g.mul(self._node(zero.cofactor), series)
            above, below = self._node(function), g.power(self._node(divisor), order)
            if power < 0:
                near, above, below = g.div(g.one, near), below, above
            far = g.div(above, below)
            if power < 0 and zero.function == "expm1":
                g.twins[far] = self._over_expm1(g.div(above, self._node(zero.cofactor)), u)
            times = min(abs(power), abs(count) // zero.order)
            node = g.power(g.select(self._is_near(u), near, far), g.number(times))
            return node, formula / (function / divisor**zero.order) ** (times * sympy.sign(power))
        return None

    def _vanishing(
        self, formula: Expr, factor: Expr, factors: list[Expr]
    ) -> tuple[Node, Expr] | None:
        """x y/(x + y), whose numerator goes to zero faster than its denominator."""
        total, power = factor.as_base_exp()
        if not (total.is_Add and power == -1):
            return None
        above = [other for other in factors if not is_reciprocal(other)]
        pair = patterns.vanishing_pair(above, total, self._pools, self._states)
        if pair is None:
            return None
        node = self.graph.apply("vanishing", *map(self._node, (*pair, total)))
        return node, formula / factor / pair[0] / pair[1]

    def _entropy(
        self, formula: Expr, factor: Expr, factors: list[Expr]
    ) -> tuple[Node, Expr] | None:
        """x log(x), which is 0 at x = 0."""
        base, power = factor.as_base_exp()
        if factor.is_number or not (power.is_Number and power > 0):
            return None
        logs = [f for f in factors if f != factor and patterns.is_logarithmic(f, base)]
        if not logs:
            return None
        node = self.graph.scale(self._node(factor), self.graph.product([*map(self._node, logs)]))
        return node, Mul(*(f for f in factors if f != factor and f not in logs))

    def _high_power(
        self, formula: Expr, factor: Expr, factors: list[Expr]
    ) -> tuple[Node, Expr] | None:
        """(x/K)**40, which sympy turns into x**40/K**40."""
        base, power = factor.as_base_exp()
        if not (power.is_Integer and power > patterns.GENTLE_POWER):
            return None
        below = next((f for f in factors if f.is_Pow and f.exp == -power), None)
        if below is None:
            return None
        node = self.graph.power(self._node(base / below.base), self.graph.number(power))
        return node, formula / factor / below

    def _first(self, contests: list[Contest]) -> Contest | None:
        """Preferring one whose ratio grows with the states, in an order that ignores names."""
        if not contests:
            return None
        steady = [c for c in contests if symbols_in(c.parts[0]).isdisjoint(self._states)]
        moving = [c for c in steady if not symbols_in(c.parts[1]).isdisjoint(self._states)]
        by_part = {sympy.Tuple(c.ratio, c.parts[1]): c for c in moving or steady or contests}
        return by_part[self._ordered(by_part)[0]]

    def _share(self, contest: Contest, side: int) -> Node:
        """One part, divided by the whole sum."""
        g, weights = self.graph, [self._node(weight) for weight in contest.weights]

        def share(*parts: Node) -> Node:
            return g.div(parts[side], g.add(*map(g.mul, weights, parts)))

        if contest.exponent is None:
            ratio = g.apply("exp", self._node(contest.ratio))
            written = share(g.one, ratio)
        else:
            n = self._node(contest.exponent)
            ratio = g.power(self._node(contest.ratio, under=contest.exponent), n)
            written = share(*(g.power(base, n) for base in self._bases(contest)))
        vast = g.number(_VAST)
        node = share(g.one, g.select(g.apply("less", vast, ratio), vast, ratio) if side else ratio)
        first_leads, small = self._lesser(contest)
        parts = g.select(first_leads, g.one, small), g.select(first_leads, small, g.one)
        g.twins[node] = share(*parts)
        if written != node:
            g.written[node] = written
        return node

    def _lesser(self, contest: Contest) -> tuple[Node, Node]:
        """Whether the first part is the larger, and the smaller part divided by the larger."""
        g = self.graph
        if contest.exponent is None:
            u = self._node(contest.ratio)
            return g.apply("less", u, g.zero), g.apply("exp", g.neg(g.magnitude(u)))
        (first, second), n = self._bases(contest), self._node(contest.exponent)
        larger = g.apply("less", g.magnitude(second), g.magnitude(first))
        base = g.div(g.select(larger, second, first), g.select(larger, first, second))
        leads = g.select(g.apply("less", n, g.zero), g.sub(g.one, larger), larger)
        return leads, g.power(base, g.magnitude(n))

    def _bases(self, contest: Contest) -> tuple[Node, Node]:
        """The denominator and the numerator of a ratio that is raised to a power."""
        factors = Mul.make_args(contest.ratio)
        below = Mul(*(1 / factor for factor in factors if is_reciprocal(factor)))
        above = Mul(*(factor for factor in factors if not is_reciprocal(factor)))
        return self._node(below, under=contest.exponent), self._node(above, under=contest.exponent)

    def _over_expm1(self, a: Node, u: Node) -> Node:
        """a/(exp(u) - 1), without a large exp."""
        g, falling = self.graph, self.graph.neg(self.graph.magnitude(u))
        sign = g.select(g.apply("less", u, g.zero), g.one, g.neg(g.apply("exp", falling)))
        return g.div(g.mul(a, sign), g.apply("expm1", falling))

    def _is_near(self, u: Node) -> Node:
        return self.graph.apply("less", self.graph.mul(u, u), self.graph.number(_NEAR**2))

    def _series(self, function: str, u: Node) -> Node:
        """function(u)/u for a small u."""
        node = self.graph.polynomial(_coefficients(function), u)
        self.graph.truncated.add(node)
        return node


@functools.cache
def _coefficients(function: str) -> list[float]:
    found: list[float] = []
    while not any(found[-1:]) or abs(found[-1]) * _NEAR ** (len(found) - 1) > _LAST_TERM:
        k = len(found) + 1
        if function in ("expm1", "log1p"):
            found.append(1 / math.factorial(k) if function == "expm1" else -((-1) ** k) / k)
        else:
            found.append(float(getattr(sympy, function).taylor_term(k, S.One)))
    return found


def _without(product: Expr, part: Expr) -> Expr:
    """product / part, where a number that divides out leaves exactly 1."""
    number, rest = patterns.quotient(product, part).as_coeff_Mul()
    return rest * sympy.sign(number) if (abs(number) - 1).is_zero else number * rest
