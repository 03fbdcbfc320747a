"""The original's states and parameters, with their signs and relations, and points among them."""

from __future__ import annotations

import random
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import sympy

from ..checks import imposed_values
from ..language import TIME, InputError, Model, exact, symbol
from ..notation import Relation, solve_for
from ._numbers import Sampler, agree, evaluate, is_real, mp
from ._proof import is_identity

Values: TypeAlias = "dict[sympy.Symbol, Any]"

_POINTS = 60
_FIRST_POINTS = 2  # that have to agree before a proof is tried
_DRAWS = 40  # for a point at which what is given holds
_MAX_SIMPLIFIED_OPERATIONS = 150
_CLEAR = 1e-3
_NUDGE = mp.mpf(10) ** -9
_MORE_DIGITS = 200


def along(model: Model, formula: sympy.Expr) -> sympy.Expr:
    """The derivative of a formula along the model's solutions."""
    rates = {TIME: sympy.S.One, **model.derivatives()}
    terms = (formula.diff(x) * exact(rate) for x, rate in rates.items() if formula.has(x))
    return sympy.Add(*terms)


def eliminated(
    model: Model, relations: Sequence[Relation], kept: Collection[sympy.Symbol]
) -> dict[sympy.Symbol, sympy.Expr]:
    """One state or parameter of each relation in terms of the rest, if possible none `kept`."""
    last_first = [*reversed(model.derivatives())]
    states = sorted(last_first, key=lambda state: state in kept)
    constants = [parameter.symbol for parameter in reversed(model.parameters.values())]
    solved: dict[sympy.Symbol, sympy.Expr] = {}
    for relation in sorted(relations, key=lambda relation: relation.zero.has(*states)):
        zero = relation.zero.xreplace(solved)
        if agree(zero, sympy.S.Zero, Sampler({}).generic) and is_identity(zero):
            continue
        unknowns = states if zero.has(*states, TIME) else constants
        new, failed = solve_for([zero], unknowns, roots=False)
        if failed:
            message = f"{relation.text} has to be linear in one of its names. Solve it for one."
            raise InputError(message, relation.location)
        solved = {old: value.xreplace(new) for old, value in solved.items()} | new
    return solved


@dataclass(frozen=True)
class Outcome:
    """Whether two formulas are equal, which is None if undecided, and a point where they differ."""

    is_equal: bool | None
    point: Values | None = None
    assumed: tuple[sympy.Expr, ...] = ()


class Space:
    """Formulas are held in symbols that have the model's names, and know their signs.

    `positive` is given. `presumed` is positive at the values, and is taken to stay so. `sizes` are
    typical sizes of the variables, as formulas.
    """

    def __init__(
        self,
        model: Model,
        solved: Mapping[sympy.Symbol, sympy.Expr],
        positive: Iterable[sympy.Expr] = (),
        presumed: Iterable[sympy.Expr] = (),
        sizes: Mapping[sympy.Symbol, sympy.Expr] | None = None,
    ) -> None:
        self.model = model
        self._held = {TIME: sympy.Symbol("t", positive=True)}
        for name, state in model.states.items():
            self._held[state.symbol] = (
                sympy.Symbol(name, positive=True) if state.is_pool else state.symbol
            )
        self.variables = [held for plain, held in self._held.items() if plain not in solved]
        self.values: Values = {}
        for name, parameter in model.parameters.items():
            sign = {"negative" if parameter.value < 0 else "positive": True}
            held = self._held[parameter.symbol] = sympy.Symbol(name, **sign)
            self.values[held] = mp.mpf(repr(parameter.value))
        self._solved: dict[sympy.Symbol, sympy.Expr] = {}
        for relations in (imposed_values(model), solved):
            new = {self._held[s]: self.hold(value) for s, value in relations.items()}
            self._solved = {s: value.xreplace(new) for s, value in self._solved.items()} | new
        self._positive = [self.hold(formula) for formula in positive]
        self._presumed = [self.hold(formula) for formula in presumed]
        self._sizes = {self._held[x]: self.hold(size) for x, size in (sizes or {}).items()}
        self._points: dict[int, Values | None] = {}

    def hold(self, formula: sympy.Expr) -> sympy.Expr:
        """A formula of the model, with the relations used."""
        return sympy.sympify(exact(formula).xreplace(self._held).xreplace(self._solved))

    @staticmethod
    def plain(formula: sympy.Expr) -> sympy.Expr:
        return sympy.sympify(formula.xreplace({s: symbol(s.name) for s in formula.free_symbols}))

    def compare(self, left: sympy.Expr, right: sympy.Expr) -> Outcome:
        """Equality rests on algebra, and inequality on a point."""
        if left == right:
            return Outcome(True)
        agreed, lopsided = 0, None
        for point in self.points():
            are_real = [is_real(evaluate(side, point.__getitem__)) for side in (left, right)]
            if not all(are_real):
                lopsided = lopsided or (point if are_real[0] else None)
            elif _differ(left, right, point):
                return Outcome(False, point)
            elif (agreed := agreed + 1) == _FIRST_POINTS and (proof := self._prove(left - right)):
                return proof
        if not agreed:
            return Outcome(False, lopsided) if lopsided else Outcome(None)
        if agreed < _FIRST_POINTS and (proof := self._prove(left - right)):
            return proof
        is_small = sympy.count_ops(left - right) < _MAX_SIMPLIFIED_OPERATIONS
        return Outcome(True if is_small and sympy.simplify(left - right) == 0 else None)

    def clearest(self, left: sympy.Expr, right: sympy.Expr, point: Values) -> Values:
        """A point of difference, or another if that one needs many digits to show it."""

        def gap(at: Values) -> Any:
            a, b = (evaluate(side, at.__getitem__) for side in (left, right))
            return abs(a - b) / (abs(a) + abs(b)) if is_real(a) and is_real(b) and a != b else 0

        clear = (p for p in self.points() if gap(p) > _CLEAR and _differ(left, right, p))
        return point if gap(point) > _CLEAR else next(clear, point)

    def _prove(self, zero: sympy.Expr) -> Outcome | None:
        if is_identity(zero, self._positive):
            return Outcome(True)
        if self._presumed and is_identity(zero, [*self._positive, *self._presumed]):
            return Outcome(True, assumed=tuple(self._presumed))
        return None

    def points(self) -> Iterator[Values]:
        """Points with short decimals. Early ones have the model's values and positive states."""
        for index in range(_POINTS):
            if index not in self._points:
                draws = (self._draw(index, attempt) for attempt in range(_DRAWS))
                self._points[index] = next(filter(self._is_allowed, draws), None)
            if (point := self._points[index]) is not None:
                yield point

    def _draw(self, index: int, attempt: int) -> Values:
        draw = random.Random(index * _DRAWS + attempt)

        def near(size: Any, decades: float) -> Any:
            return mp.mpf(mp.nstr(size * 10 ** draw.uniform(-decades, decades), 3))

        point = dict(self.values)
        if index % 3 or attempt > _DRAWS // 2:
            for held, value in point.items():
                size = value if index % 3 == 2 and value else -1 if held.is_negative else 1
                point[held] = near(size, 0.7)
        for held in self.variables:
            size = evaluate(self._sizes.get(held, sympy.S.One), point.__getitem__)
            size = abs(size) if is_real(size) and size else 1
            sign = 1 if held.is_positive or index < _POINTS // 4 else draw.choice((1, -1))
            point[held] = near(sign * size, 0.5 + 2 * index / _POINTS)
        return point

    def _is_allowed(self, point: Values) -> bool:
        values = (evaluate(f, point.__getitem__) for f in (*self._positive, *self._presumed))
        return all(is_real(value) and mp.re(value) > 0 for value in values)


def _differ(left: sympy.Expr, right: sympy.Expr, point: Values) -> bool:
    """Not by rounding, which more digits would change, and not just on the edge of a switch."""
    if agree(left, right, point.__getitem__, slack=1e5) is not False:
        return False
    moved = {s: value * (1 + _NUDGE * mp.sqrt(n + 2)) for n, (s, value) in enumerate(point.items())}

    def gap() -> Any:
        return evaluate(left, moved.__getitem__) - evaluate(right, moved.__getitem__)

    rough = gap()
    with mp.workdps(_MORE_DIGITS):
        return bool(abs(gap() - rough) < _NUDGE * abs(rough))
