"""The period of a model's forcing at given parameter values."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING

import numpy as np
import sympy

from modelspec import InputError, Model
from modelspec.language import TableValue

if TYPE_CHECKING:
    from ._arrays import Array
    from ._compiled import CompiledModel

_LONGEST_MULTIPLE = 64  # of the slowest term's period, within which all terms must repeat
_TURNS = {sympy.sin: 2 * sympy.pi, sympy.cos: 2 * sympy.pi, sympy.tan: sympy.pi, sympy.frac: 1}


def forcing_period(compiled: CompiledModel, parameters: Array, state: Array) -> float | None:
    """The declared period if the rates have it, else their own. None if they ignore time."""
    if compiled.program.autonomous:
        return None
    model = compiled.model
    periods = _term_periods(compiled, zero_parameters(model, parameters))
    if periods == ():
        return None
    if model.period and _repeats(compiled, parameters, state, model.period):
        return model.period
    if periods:
        symbols = (parameter.symbol for parameter in model.parameters.values())
        values = dict(zip(symbols, map(sympy.Float, parameters), strict=True))
        if common := _common_multiple([abs(complex(p.xreplace(values))) for p in periods]):
            return common
    declared = f" every {model.period:g}, as declared" if model.period else ""
    raise InputError(
        f"the rates of {model.name} depend on time but do not repeat{declared}, so it has nothing "
        "to settle on. Make the forcing periodic and give Model(..., period=...), or use simulate."
    )


def zero_parameters(model: Model, parameters: Array) -> frozenset[sympy.Symbol]:
    pairs = zip(model.parameters.values(), parameters.tolist(), strict=True)
    return frozenset(parameter.symbol for parameter, value in pairs if value == 0)


@functools.lru_cache(maxsize=16)
def _term_periods(
    compiled: CompiledModel, zeros: frozenset[sympy.Symbol]
) -> tuple[sympy.Expr, ...] | None:
    """A period for each term that reads time. None if time also enters in some other way."""
    model, periods = compiled.model, set()
    pending = [rate.xreplace(dict.fromkeys(zeros, 0)) for rate in model.derivatives().values()]
    seen = set()
    while pending:
        term = sympy.sympify(pending.pop())
        if term == model.t:
            return None
        if term not in seen and term.has(model.t):
            seen.add(term)
            if (period := _own_period(model, term)) is None:
                pending += term.args
            else:
                periods.add(period)
    return tuple(periods)


def _own_period(model: Model, term: sympy.Basic) -> sympy.Expr | None:
    if isinstance(term, TableValue):
        turn, phase = model.tables[term.args[0].name].period, term.args[2]
    elif isinstance(term, sympy.Mod):
        phase, turn = term.args
    elif term.func in _TURNS:
        turn, phase = _TURNS[term.func], term.args[0]
    else:
        return None
    if turn is None or phase.as_poly(model.t) is None:
        return None
    period = turn / phase.diff(model.t)
    constants = {parameter.symbol for parameter in model.parameters.values()}
    return period if period.free_symbols <= constants else None


def _common_multiple(periods: list[float]) -> float | None:
    if not all(0 < period < math.inf for period in periods):
        return None
    for count in range(1, _LONGEST_MULTIPLE + 1):
        turns = count * max(periods) / np.array(periods)
        if np.allclose(turns, turns.round(), rtol=1e-12, atol=0):
            return count * max(periods)
    return None


def _repeats(compiled: CompiledModel, parameters: Array, state: Array, period: float) -> bool:
    rates, state = compiled.kernels.rates, np.where(state == 0, 0.37, state)
    times = (np.arange(8) * 0.6180339887 + 0.1) % 1 * period
    now, later = np.array(
        [[rates(t + shift, state, parameters) for t in times] for shift in (0, period)]
    )
    return not (np.abs(later - now) > 1e-7 * np.abs(now).max(axis=0)).any()
