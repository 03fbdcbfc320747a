"""Points at which to try a model's rates: its own parameter values, and plausible states."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

from ..language import TIME, Model, Substitution, subexpressions, symbols_in
from ._sampling import POINTS, Array, Evaluator, uniform

_NUDGE = 1e-7  # of a switch's time: clear of rounding, yet inside a narrow pulse


class Scenario:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.values: dict[sympy.Symbol, Any] = {
            parameter.symbol: np.float64(parameter.value) for parameter in model.parameters.values()
        }
        self.at_start = Evaluator(self.values.__getitem__, model.tables)
        for state in model.states.values():
            self.values[state.symbol] = self.at_start(state.initial)
        self.values[TIME] = np.float64(0)
        self._at_times_0_and_1 = Evaluator(
            lambda s: np.arange(2.0) if s == TIME else self.values[s], model.tables
        )
        self._pools = {state.symbol for state in model.states.values() if state.is_pool}
        self._typical = max((self.values[pool] for pool in self._pools), default=0) or 1.0

    def is_negative(self, formula: sympy.Expr) -> bool:
        """At the start, or by its form where it is zero there."""
        value = self.at_start(formula)
        return bool(value < 0 or (not value > 0 and formula.could_extract_minus_sign()))

    def somewhere(self) -> dict[sympy.Symbol, Any]:
        """A state away from the start, where a rate that is zero at first need not be."""
        return {
            state.symbol: (self.values[state.symbol] or self._typical) * (0.3 + uniform(name, 1)[0])
            for name, state in self._model.states.items()
        }

    def evaluator(
        self, fixed: Mapping[sympy.Symbol, Any], *, wide: bool = False, count: int = POINTS
    ) -> Evaluator:
        """Pools lie below their initial values, or anywhere if `wide`. Variables stay near."""

        def value_of(symbol: sympy.Symbol) -> Any:
            if symbol in fixed:
                return fixed[symbol]
            if symbol.name not in self._model.states:
                return self.values[symbol]
            start, spread = self.values[symbol], uniform(symbol.name, count)
            if symbol not in self._pools:
                return start * (0.9 + 0.2 * spread)
            if wide:
                return (start or self._typical) * 10 ** (8 * spread - 4)
            return start * np.where(np.arange(count) == 0, 1, spread)

        return Evaluator(value_of, self._model.tables)

    def times(self, formula: sympy.Basic) -> Array:
        """Times over the first period and far beyond, and on either side of likely switches."""
        if TIME not in symbols_in(formula):
            return np.zeros(POINTS)
        span = self._model.period or 365.0
        spread = uniform("t")
        marks = {span * spread[0]}
        for switch in subexpressions([formula], sympy.core.relational.Relational, sympy.Heaviside):
            if TIME in symbols_in(switch):
                marks |= self._switch_times(switch)
        for symbol in symbols_in(formula):
            if table := self._model.tables.get(symbol.name):
                marks.update(table.times[:: 1 + len(table.times) // POINTS])
        # A narrow peak sits at a number or a parameter that is subtracted from the time.
        marks.update(t for total in subexpressions([formula], sympy.Add) for t in self._root(total))
        near = np.array(sorted(marks))
        step = _NUDGE * np.maximum(np.abs(near), 1e-3)
        times = np.concatenate(
            [span * spread, span * 10 ** (7 * spread - 5), near - step, near + step]
        )
        return np.asarray(times[times >= 0])

    def _switch_times(self, switch: sympy.Basic) -> set[float]:
        gap = switch.lhs - switch.rhs if switch.is_Relational else switch.args[0]
        while wrapped := {call: call.args[0] for call in subexpressions([gap], sympy.Mod)}:
            gap = Substitution(wrapped)(gap)
        return set(self._root(gap))

    def _root(self, gap: sympy.Expr) -> list[float]:
        """Where a formula would be zero if it were linear in time."""
        if TIME not in symbols_in(gap):
            return []
        first, second = np.broadcast_to(self._at_times_0_and_1(gap), 2)
        fall = float(first) - float(second)
        return [float(first) / fall] if 0 < abs(fall) < np.inf else []

    def point(self, formula: sympy.Basic, evaluate: Evaluator, index: int) -> dict[str, float]:
        """The states and the time that a formula uses, at one of the points."""
        used = (s for s in symbols_in(formula) if s == TIME or s.name in self._model.states)
        return {s.name: pick(evaluate(s), index) for s in sorted(used, key=str)}


def pick(values: Any, index: int) -> float:
    return float(values[index] if np.ndim(values) else values)
