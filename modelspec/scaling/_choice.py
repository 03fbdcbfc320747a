"""Choosing which parameters become the scales, as a modeller would."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import TypeAlias

import sympy

from ..language import TIME, Elimination, Model, subexpressions, symbols_in
from ._symmetry import Powers, solve_weights

_Table: TypeAlias = "dict[sympy.Symbol, dict[sympy.Symbol, float]]"

# Costs are counted in factors: a parameter that makes one group a factor longer costs 1.
_WISHED = -1000.0
_FORCING = -4.0
_HALF_SATURATION = -1.5
_PURE_NUMBER = 4.0
_MAY_VANISH = 6.0
_ROOT = 3.0
_TIE_BREAK = 1e-3
_SCALE_EMPHASIS = 1.5
_MAX_PASSES = 4
_ROUNDING = 1e-9  # of exponents and costs, which are small fractions held as floats
# Every rate could be the scale of time, and trying one rewrites the groups of all the others.
_MAX_CANDIDATES = 32


def choose_references(
    model: Model,
    rows: list[Powers],
    wished: Collection[sympy.Symbol],
    barred: Collection[sympy.Symbol],
) -> Elimination:
    """Write each quantity's weight in those of a few reference quantities.

    A barred parameter, a state, a table or time is a reference only where nothing else can be.
    """
    costs = {p: cost for p, cost in _costs(model, wished).items() if p not in barred}
    variables = [TIME, *(q.symbol for q in (*model.states.values(), *model.tables.values()))]

    def solve(first: Iterable[sympy.Symbol]) -> Elimination:
        order = dict.fromkeys([*first, *sorted(costs, key=costs.__getitem__), *barred, *variables])
        return solve_weights(rows, {symbol: rank for rank, symbol in enumerate(order)})

    table = _shorten(_approximate(solve([]).solved), costs, set(variables))
    return solve(parameter for parameter in costs if parameter not in table)


def _costs(model: Model, wished: Collection[sympy.Symbol]) -> dict[sympy.Symbol, float]:
    rates = [f.rate for f in model.fluxes.values()] + [e.rate for e in model.equations.values()]
    saturation = _half_saturations(model)
    shares = {s for f in model.fluxes.values() for _, share in f.targets for s in symbols_in(share)}
    forcing = {
        symbol
        for call in subexpressions(rates, sympy.sin, sympy.cos, sympy.Mod)
        if model.period and TIME in symbols_in(call)
        for symbol in symbols_in(call)
    }
    first_use: dict[sympy.Symbol, int] = {}
    for index, rate in enumerate(rates):
        first_use |= {used: index for used in symbols_in(rate) if used not in first_use}
    costs = {}
    for position, parameter in enumerate(model.parameters.values()):
        symbol, span = parameter.symbol, parameter.range
        lateness = first_use.get(symbol, len(rates)) + position / len(model.parameters)
        costs[symbol] = (
            _WISHED * (symbol in wished)
            + _FORCING * (symbol in forcing)
            + _HALF_SATURATION * (2 - 1 / saturation[symbol] if symbol in saturation else 0)
            + _PURE_NUMBER * (parameter.unit == "1" or symbol in shares)
            + _MAY_VANISH * (parameter.value < 0 or (span is not None and span[0] <= 0))
            + _TIE_BREAK * lateness
        )
    return costs


def _half_saturations(model: Model) -> Counter[sympy.Symbol]:
    """How many equations add each parameter to a state in a denominator."""
    states = {state.symbol for state in model.states.values()}
    counts: Counter[sympy.Symbol] = Counter()
    for rate in model.derivatives().values():
        for power in subexpressions([rate], sympy.Pow):
            if power.exp.is_negative and power.base.is_Add and symbols_in(power.base) & states:
                bases = [term.as_base_exp()[0] for term in power.base.args]
                counts.update(base for base in bases if base.is_Symbol)
    return counts


def _approximate(solved: Mapping[sympy.Symbol, Powers]) -> _Table:
    """Floats are enough to compare choices. A symbolic exponent counts as an awkward number."""

    def value(exponent: sympy.Expr) -> float:
        symbols = sorted(symbols_in(exponent), key=str)
        return float(exponent.subs({s: (index + 5) ** 0.37 for index, s in enumerate(symbols)}))

    return {key: {base: value(e) for base, e in row.items()} for key, row in solved.items()}


def _shorten(
    table: _Table, costs: Mapping[sympy.Symbol, float], variables: set[sympy.Symbol]
) -> _Table:
    """Exchange references for other parameters while scales and groups get shorter."""

    def length(rows: _Table) -> float:
        return sum(
            (abs(e) + _ROOT * (abs(e - round(e)) > _ROUNDING))
            * _SCALE_EMPHASIS ** (key in variables)
            for key, row in rows.items()
            for e in row.values()
        )

    for _ in range(_MAX_PASSES):
        before = set(table)
        for old in [parameter for parameter in costs if parameter not in table]:
            users = {key: row for key, row in table.items() if old in row}
            cheapest = sorted(users.keys() & costs.keys(), key=costs.__getitem__)[:_MAX_CANDIDATES]
            options = {new: _exchanged(users, old, new) for new in cheapest}
            totals = {new: costs[new] + length(rows) for new, rows in options.items()}
            best = min(totals, key=totals.__getitem__, default=None)
            if best is not None and totals[best] < costs[old] + length(users) - _ROUNDING:
                table = {key: row for key, row in table.items() if key != best} | options[best]
        if set(table) == before:
            break
    return table


def _exchanged(users: _Table, old: sympy.Symbol, new: sympy.Symbol) -> _Table:
    pivot = users[new][old]
    inverse = {base: -e / pivot for base, e in users[new].items() if base != old} | {new: 1 / pivot}
    rows = {old: inverse}
    for key, row in users.items():
        if key != new:
            merged = {b: row.get(b, 0) + row[old] * inverse.get(b, 0) for b in {**row, **inverse}}
            rows[key] = {
                base: e for base, e in merged.items() if base != old and abs(e) > _ROUNDING
            }
    return rows
