"""The nodes of a graph as terms, at given parameter values and with some pools absent."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import inf
from typing import NamedTuple, TypeAlias

from codegen import OPERATIONS, Graph, Node, Program

from ._number import ONE, ROUNDING, Number, formula_of, read
from ._terms import Atoms, Terms, constant, plus, product, value_of

Bounds: TypeAlias = tuple[float, float]

_HIGHEST_POWER = 8  # that is multiplied out


class Limit(NamedTuple):
    """A node's value as the absent pools go to zero together, and how fast it gets there.

    With `order`, x y/(x + y) is seen to vanish where x/(x + y) does not.
    """

    terms: Terms
    order: float
    bounds: Bounds


class Expansion:
    """`free` gives the range of each free parameter, by index. What is found holds across them."""

    def __init__(
        self,
        program: Program,
        parameters: Sequence[float],
        free: Mapping[int, Bounds],
        tables: Sequence[Bounds],
    ) -> None:
        self.program, self.atoms, self.formulas = program, Atoms(), Graph()
        self._parameters, self._free = parameters, free
        self._tables = dict(zip(program.outputs[::-1], tables[::-1], strict=False))
        self._known: dict[tuple[Node, int], Limit] = {}
        pools = (index for index, is_pool in enumerate(program.is_pool) if is_pool)
        self._pools = {self.atoms.numbers[("state", index),] for index in pools}

    def __call__(self, root: Node, absent: int = 0) -> Limit:
        """`absent` has a bit for each absent pool. Nodes that read none of them are shared."""
        known, reads, pending = self._known, self.program.states_read, [root]
        while pending:
            node = pending.pop()
            if (node, absent & reads[node]) in known:
                continue
            name, arguments, value = self.program.graph[node]
            arguments = (self.program.modes[int(value)],) if name == "mode" else arguments
            if node in self.program.graph.written:
                name, arguments = "written", (self.program.graph.written[node],)
            if missing := [a for a in arguments if (a, absent & reads[a]) not in known]:
                pending += [node, *missing]
                continue
            limits = [known[a, absent & reads[a]] for a in arguments]
            if name == "mode":
                limit = self._mode(arguments[0], absent)
            else:
                limit = self._apply(name, limits) if limits else self._leaf(name, value, absent)
            if node in self._tables:
                terms = limit.terms if any(self._tables[node]) else {}
                limit = Limit(terms, inf, self._tables[node])
            known[node, absent & reads[node]] = limit
        return known[root, absent & reads[root]]

    def _leaf(self, name: str, value: float, absent: int) -> Limit:
        if name == "number":
            if not math.isfinite(value):
                return Limit(self.atoms.of(repr(value)), inf, (-inf, inf))
            return Limit(constant(read(value)), inf, (value, value))
        index = int(value)
        if name == "parameter":
            given = self._parameters[index]
            if index not in self._free:
                return Limit(constant(read(given)), inf, (given, given))
            number = Number(Fraction(given), 0, (self.formulas, self.formulas.leaf(name, index)))
            return Limit(constant(number), inf, self._free[index])
        if name == "state" and absent >> index & 1:
            return Limit({}, 1, (0, 0))
        is_pool = name == "state" and self.program.is_pool[index]
        return Limit(self.atoms.of((name, index)), inf, (0 if is_pool else -inf, inf))

    def _mode(self, choice: Node, absent: int) -> Limit:
        """Which of two equal values wins a Min or Max makes no difference."""
        graph = self.program.graph
        if graph[choice].name == "select":
            high, low = (self(a, absent).bounds for a in graph[graph[choice].arguments[0]][1])
            if high[1] <= low[0]:
                return Limit({}, inf, (0, 0))
        return self(choice, absent)

    def _apply(self, name: str, limits: list[Limit]) -> Limit:
        a, b = limits[0], limits[-1]
        order = min(limit.order for limit in limits)
        match name:
            case "add" | "sub":
                sign = 1 if name == "add" else -1
                low, high = sorted(sign * end for end in b.bounds)
                bounds = _widened(a.bounds[0] + low, a.bounds[1] + high)
                return Limit(plus(a.terms, b.terms, sign), order, bounds)
            case "neg":
                return Limit(plus({}, a.terms, -1), order, (-a.bounds[1], -a.bounds[0]))
            case "mul" | "scale":
                return self._times(a, b)
            case "clamp" | "written":
                return a
            case "vanishing":
                return self._apply("div", [self._times(a, limits[1]), b])
            case "div" if b.terms:
                low, high = b.bounds
                ends = (1 / high if high else -inf, 1 / low if low else inf)
                bounds = (-inf, inf) if low < 0 < high else ends
                return self._times(a, Limit(self.atoms.power(b.terms, -1), b.order, bounds))
            case "div" if not a.terms and (a.order > b.order or a.order == inf):
                return Limit({}, a.order - b.order if a.order < inf else inf, (0, 0))
            case "div":
                return Limit(self.atoms.of(object()), order, (-inf, inf))
            case "select":
                return self._select(*limits)
            case "less" | "at_most" | "equal":
                return self._compare(name, a, b)
            case "sqrt":
                return self._power(a, Limit(constant(read(0.5)), inf, (0.5, 0.5)))
            case "pow":
                return self._power(a, b)
        return self._function(name, limits)

    def _times(self, a: Limit, b: Limit) -> Limit:
        corners = [x * y if x and y else 0.0 for x in a.bounds for y in b.bounds]
        lowest = 0.0 if a is b else -inf
        order = min(a.order if b.terms else inf, b.order if a.terms else inf, a.order + b.order)
        terms = self.atoms.times(a.terms, b.terms)
        return Limit(terms, order, (max(min(corners), lowest), max(corners)))

    def _select(self, condition: Limit, a: Limit, b: Limit) -> Limit:
        if (number := value_of(condition.terms)) is not None:
            return a if number else b
        terms = plus(b.terms, self.atoms.times(condition.terms, plus(a.terms, b.terms, -1)))
        ends = (*a.bounds, *b.bounds)
        return Limit(terms, min(a.order, b.order), (min(ends), max(ends)))

    def _compare(self, name: str, a: Limit, b: Limit) -> Limit:
        margin = plus(b.terms, a.terms, -1)
        ends: tuple[Fraction | float, ...] = (b.bounds[0] - a.bounds[1], b.bounds[1] - a.bounds[0])
        if (number := value_of(margin)) is not None and not number.formula:
            ends = (number.value,)
        signs = [float((end > 0) - (end < 0)) if end == end else math.nan for end in ends]
        signs += [0.0] * (signs[0] != signs[-1])
        outcomes = {OPERATIONS[name].value(0.0, sign) for sign in signs}
        if len(outcomes) == 1 and not any(map(math.isnan, signs)):
            return Limit(constant(read(truth := outcomes.pop())), inf, (truth, truth))
        return Limit(self.atoms.of(name, margin), inf, (0, 1))

    def _power(self, base: Limit, exponent: Limit) -> Limit:
        power, terms = value_of(exponent.terms), base.terms
        if not terms and (least := float(power.value) if power else exponent.bounds[0]) > 0:
            return Limit({}, base.order * least, (0, 0))
        general = self._function("pow", [base, exponent])
        general = general._replace(bounds=(0, inf)) if base.bounds[0] >= 0 else general
        if power is None or power.formula or value_of(terms) is not None:
            return general
        if power.value in range(_HIGHEST_POWER + 1):
            result = constant(ONE)
            for _ in range(int(power.value)):
                result = self.atoms.times(result, base.terms)
            return general._replace(terms=result)
        (monomial, factor), *others = terms.items()
        if others or factor.value < 0 or not self._pools.issuperset(dict(monomial)):
            return general
        raised = _evaluated("pow", factor, power)
        if raised is None:
            return general
        return general._replace(terms={product((), monomial, power.key): raised})

    def _function(self, name: str, limits: list[Limit]) -> Limit:
        row, order = OPERATIONS[name], min(limit.order for limit in limits)
        bounds, (low, high) = row.bounds, limits[0].bounds
        if row.enclosure.rule == "monotone":
            first, last = row.enclosure.domain
            ends = row.value(max(low, first)), row.value(min(high, last))
            bounds = bounds if any(map(math.isnan, ends)) else (min(ends), max(ends))
        numbers = [number for limit in limits if (number := value_of(limit.terms)) is not None]
        is_step = row.taylor == "flat" and any(number.formula for number in numbers)
        is_constant = len(numbers) == len(limits) and not is_step
        if is_constant and (result := _evaluated(name, *numbers)) is not None:
            point = float(result.value)
            return Limit(constant(result), order, bounds if result.formula else (point, point))
        return Limit(self.atoms.of(name, *(limit.terms for limit in limits)), order, bounds)


def _evaluated(name: str, *numbers: Number) -> Number | None:
    try:
        value = OPERATIONS[name].value(*(float(number.value) for number in numbers))
    except OverflowError:
        return None
    may_underflow = name in ("exp", "erfc") or (name == "pow" and numbers[0].value)
    if not math.isfinite(value) or (not value and may_underflow):
        return None
    error = 0 if value.is_integer() else ROUNDING + sum(number.error for number in numbers)
    return Number(Fraction(value), error, formula_of(name, *numbers))


def _widened(low: float, high: float) -> Bounds:
    return -inf if math.isnan(low) else low, inf if math.isnan(high) else high
