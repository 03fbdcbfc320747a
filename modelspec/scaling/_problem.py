"""Two models in one set of coordinates: the original's, with the scales and definitions unknown.

Every parameter is taken to have the sign of its value, and is held as a positive symbol. The two
models get different symbols, so a name that both use means two things.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import sympy

from ..checks import imposed_values
from ..language import TIME, Model, Parameter, TableValue, exact, symbol
from ._charts import Chart
from ._forms import Form, TooHardError
from ._functions import Reader, as_harmonics
from ._given import value_at
from ._matching import Matcher
from ._numbers import Sampler, evaluate, mp
from ._solver import Pair, Partial, Solver
from ._space import along
from ._switches import constant_steps, with_steps
from ._tables import TablePair, pair_tables

_MAX_PAIRINGS = 27
_SIGN_BLIND = (sympy.exp, sympy.sin, sympy.cos, sympy.tanh, sympy.sinh, sympy.cosh)


@dataclass(frozen=True)
class Premise:
    """One case of what the normal form needs to know beforehand."""

    signs: Mapping[str, int]
    zeros: frozenset[str] = frozenset()
    unsigned: frozenset[str] = frozenset()
    steps: Mapping[sympy.Expr, sympy.Expr] = field(default_factory=dict)


def premises(chart: Chart, claimed: Model, unsigned: frozenset[str]) -> Iterator[Premise]:
    """Both signs for the scale of a variable in a root or a switch, and 0 for what is 0.

    The `unsigned` parameters may have either sign. Each constant step of the claim is one of the
    original's, or in the last case any constant.
    """
    calls = [
        call
        for rate in claimed.derivatives().values()
        for call in rate.atoms(sympy.Function, sympy.Min, sympy.Max, sympy.Pow)
        if not (call.is_Pow and exact(call.exp).is_Integer)
    ]
    inside = {used.name for call in calls for used in call.free_symbols}
    bent = {s.name for c in calls if not isinstance(c, _SIGN_BLIND) for s in c.free_symbols}
    pools = {name for name, state in chart.original.states.items() if state.is_pool}
    positive = {n: 1 for n, s in claimed.states.items() if s.is_pool and chart.state(n) in pools}
    either = [name for name in claimed.states if name in bent and name not in positive]
    zeros = frozenset(n for n, p in claimed.parameters.items() if p.value == 0 and n in inside)
    ours = constant_steps(claimed)
    choices = itertools.product(constant_steps(chart.original), repeat=len(ours)) if ours else ()
    pairings = [dict(zip(ours, c, strict=True)) for c in itertools.islice(choices, _MAX_PAIRINGS)]
    for steps, vanishing in itertools.product([*pairings, {}], dict.fromkeys([frozenset(), zeros])):
        for signs in itertools.product((1, -1), repeat=len(either)):
            known = positive | dict(zip(either, signs, strict=True))
            yield Premise(known, vanishing, unsigned, steps)


class Problem:
    """`scales` and `parameters` hold the unknowns by the claim's names, each with its sign."""

    def __init__(self, chart: Chart, claimed: Model, premise: Premise) -> None:
        original = chart.original
        self.original, self.claimed, self.chart, self.premise = original, claimed, chart, premise
        self._moving = [(TIME, *model.derivatives()) for model in (original, claimed)]
        self.free: dict[sympy.Symbol, float] = {}
        self.centres: dict[sympy.Symbol, float] = {}
        self._names: dict[sympy.Symbol, sympy.Expr] = {}
        self._known = {p.symbol: self._parameter("o", p) for p in original.parameters.values()}
        self.original_constants = list(self.centres)
        self._known |= {p: self.known(value) for p, value in imposed_values(original).items()}
        self.parameters = {
            name: sympy.S.Zero if name in premise.zeros else self._parameter("c", parameter)
            for name, parameter in claimed.parameters.items()
        }
        signs = {"t": 1, **premise.signs}
        self.scales = {name: _scale(name, signs.get(name)) for name in ("t", *claimed.states)}
        self._claimed = {symbol(name): value for name, value in self.parameters.items()}
        self.variables: list[sympy.Symbol] = []
        self.shifts = {name: _symbol(f"b.{name}", positive=False) for name in sorted(chart.shifted)}
        self._declare_states()
        self.auxiliaries: list[sympy.Symbol] = []
        self._step_conditions: list[Pair] = []
        self._declare_steps()
        self.tables = pair_tables(original, claimed)
        self.table_scales = {p.claimed.name: _scale(p.claimed.name, 1) for p in self.tables}
        self._declare_tables()

        unknowns = [*self.parameters.values(), *self.table_scales.values()]
        unknowns += [*self.auxiliaries, *reversed(self.scales.values()), *self.shifts.values()]
        vanishing = [self.parameters[n] for n, p in claimed.parameters.items() if p.value == 0]
        vanishing += self.shifts.values()
        self.sampler = Sampler(self.centres)
        self.solver = Solver([s for u in unknowns for s in u.free_symbols], vanishing, self.sampler)
        self.read = Reader(self.variables)
        self.equations = [
            Equation(self, state.name, rate) for state, rate in claimed.derivatives().items()
        ]

    def known(self, formula: sympy.Expr) -> sympy.Expr:
        """A formula of the original, in these coordinates."""
        return sympy.sympify(with_steps(exact(formula), self._moving[0]).xreplace(self._known))

    def claim(self, formula: sympy.Expr) -> sympy.Expr:
        """A formula of the claim, in these coordinates."""
        return sympy.sympify(with_steps(exact(formula), self._moving[1]).xreplace(self._claimed))

    def named(self, formula: sympy.Expr) -> sympy.Expr:
        """Back in the users' names."""
        return sympy.sympify(formula.xreplace(self._names))

    def value(self, formula: sympy.Expr, others: Mapping[sympy.Symbol, Any] | None = None) -> Any:
        """The number at the values that both specs declare, or at `others`."""
        given = others or {}
        return evaluate(formula, lambda s: mp.mpf(given.get(s, self.centres.get(s, mp.nan))))

    def constraints(self) -> list[Pair]:
        """The equalities that the claim declares between its parameters."""
        imposed = imposed_values(self.claimed)
        equalities = [(self.claim(name), self.claim(value)) for name, value in imposed.items()]
        return equalities + self._step_conditions

    def free_constant(self, name: str, value: float) -> sympy.Expr:
        """A symbol for something that the equations leave free, with the value that suits it."""
        while name in self.original.parameters or name in self.original.states:
            name += "_"
        held, sign = _symbol(f"f.{name}", positive=True), -1 if value < 0 else 1
        self.centres[held], self._names[held] = abs(value), sign * symbol(name)
        self.free[symbol(name)] = value
        return sign * held

    def claimed_names(self, *formulas: sympy.Expr) -> list[str]:
        used = {s for formula in formulas for s in formula.free_symbols}
        return [name for name, unknown in self.parameters.items() if unknown.free_symbols & used]

    def used_names(self) -> list[str]:
        steps = (self.claim(call.args[0]) for call in self.premise.steps)
        return self.claimed_names(*(equation.claimed for equation in self.equations), *steps)

    def is_settled(self, formula: sympy.Expr, partial: Partial) -> bool:
        return not self.solver.open_in(partial(formula))

    def _parameter(self, side: str, parameter: Parameter) -> sympy.Expr:
        is_open = side == "c" and (parameter.value == 0 or parameter.name in self.premise.unsigned)
        held = _symbol(f"{side}.{parameter.name}", positive=not is_open)
        sign = -1 if parameter.value < 0 and not is_open else 1
        self.centres[held], self._names[held] = abs(parameter.value), sign * parameter.symbol
        return sign * held

    def _variable(self, name: str, size: float | None, *, positive: bool) -> sympy.Symbol:
        held = _symbol(f"x.{name}", positive=positive)
        self.centres[held], self._names[held] = size or 1.0, symbol(name)
        self.variables.append(held)
        return held

    def _declare_states(self) -> None:
        self._known[TIME] = self._variable("t", self.original.period, positive=True)
        for state in self.original.states.values():
            size = value_at(state.initial, self.original)
            self._known[state.symbol] = self._variable(state.name, size, positive=state.is_pool)
        self._known |= {name: self.known(value) for name, value in self.chart.solved.items()}
        self._claimed[TIME] = self.known(self.chart.clock) / self.scales["t"]
        for name, formula in self.chart.coordinates.items():
            part = self.known(formula) - self.shifts.get(name, 0)
            self._claimed[symbol(name)] = part / self.scales[name]

    def _declare_steps(self) -> None:
        """Two constant steps are the same if one argument is a positive multiple of the other."""
        for index, call in enumerate(constant_steps(self.original)):
            held = _symbol(f"h.{index}", positive=True)
            self.centres[held], self._names[held] = value_at(call, self.original) or 0.0, call
            self._known[call] = held
        for index, call in enumerate(constant_steps(self.claimed)):
            unknown = _symbol(f"m.{index}", positive=True)
            self.auxiliaries.append(unknown)
            if (theirs := self.premise.steps.get(call)) is None:
                self._claimed[call] = unknown
                continue
            self._claimed[call] = self._known[theirs]
            multiple = unknown * self.known(theirs.args[0])
            self._step_conditions.append((self.claim(call.args[0]), multiple))

    def _declare_tables(self) -> None:
        """A table and each of its derivatives count as further variables."""
        pairs: dict[sympy.Symbol, TablePair] = {pair.claimed.symbol: pair for pair in self.tables}
        for model, held in ((self.original, self._known), (self.claimed, self._claimed)):
            calls = {c for rate in model.derivatives().values() for c in rate.atoms(TableValue)}
            for call in sorted(calls, key=str):
                name, order, _ = call.args
                table, factor = model.tables[name.name], sympy.S.One
                prefix = "" if model is self.original else "claimed "
                if held is self._claimed and name in pairs:
                    table, prefix = pairs[name].original, ""
                    factor = self.scales["t"] ** order / self.table_scales[name.name]
                label = prefix + table.name + "'" * int(order)
                is_positive = order == 0 and min(table.values) >= 0
                size = max(table.values, key=abs)
                held[call] = factor * self._variable(label, size, positive=is_positive)


def _symbol(name: str, *, positive: bool) -> sympy.Symbol:
    return sympy.Symbol(name, positive=True) if positive else sympy.Symbol(name, real=True)


def _scale(name: str, sign: int | None) -> sympy.Expr:
    if sign is None:
        return sympy.Symbol(f"s.{name}", real=True, nonzero=True)
    return sign * _symbol(f"s.{name}", positive=True)


class Equation:
    """One state's derivative according to each model. A form is None where there is none.

    `original_name` is empty unless the state stands for just one of the original's.
    """

    def __init__(self, problem: Problem, name: str, claim: sympy.Expr) -> None:
        chart = problem.chart
        self.original_name, self.name = chart.state(name) or "", name
        self._problem = problem
        self.rate = along(problem.original, chart.coordinates[name]) / chart.pace
        self.original = as_harmonics(problem.known(self.rate))
        self.claimed = self.as_rate(claim)

    def as_rate(self, formula: sympy.Expr) -> sympy.Expr:
        """A term of the claimed derivative, as a term of the original's."""
        scales = self._problem.scales
        factor = scales[self.name] / scales["t"]
        terms = sympy.Add.make_args(self._problem.claim(as_harmonics(formula)))
        return sympy.Add(*(factor * term for term in terms))

    def form(self, formula: sympy.Expr) -> Form | None:
        try:
            return self._problem.read(formula)
        except TooHardError:
            return None

    @cached_property
    def matcher(self) -> Matcher | None:
        form = self.form(self.original)
        return None if form is None else Matcher(form, self._problem.solver, self._problem.sampler)
