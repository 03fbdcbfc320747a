"""The offsets by which it may pay to shift states: those at which a sum of terms vanishes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TypeAlias

import sympy

from ..language import Elimination, subexpressions, symbols_in, tree_size
from ._collecting import Collector, Terms
from ._symmetry import distributed

Offsets: TypeAlias = "dict[sympy.Symbol, sympy.Expr]"

_MAX_LINEAR_STATES = 6  # Their equilibrium's formulas grow fast with their number.


def possible_offsets(
    rates: Mapping[sympy.Symbol, sympy.Expr], collector: Collector, free: list[sympy.Symbol]
) -> list[Offsets]:
    """Shifts of the `free` states, the simplest first."""
    sums = [
        collector.terms(total)
        for total in subexpressions([*rates.values(), *map(collector.collected, rates.values())])
        if total.is_Add and not symbols_in(total).isdisjoint(free)
    ]
    together = _compared(sums, free)
    options = [_linear_equilibrium([*map(collector.terms, rates.values())], free)]
    for terms in sums:
        for state in (state for state in free if state in terms):
            for offset in _zeros(terms, state, collector):
                options += [{state: offset}, dict.fromkeys(together[state], offset)]
    distinct = {tuple(option.items()): option for option in options if option}
    return sorted(distinct.values(), key=lambda o: (max(map(tree_size, o.values())), len(o)))


def _zeros(terms: Terms, state: sympy.Symbol, collector: Collector) -> Iterator[sympy.Expr]:
    """Where the state's term cancels the constant one, or a part of it."""
    if constant := terms.get(sympy.S.One):
        for part in (*distributed(constant), constant):
            yield collector.collected(-part / terms[state])


def _compared(
    sums: list[Terms], states: list[sympy.Symbol]
) -> dict[sympy.Symbol, list[sympy.Symbol]]:
    """The states that differences such as T1 - T2 tie to each, and that must move with it."""
    groups = {state: [state] for state in states}
    for terms in sums:
        present = [part for part in terms if part in groups]
        for first in present:
            for second in present:
                if groups[first] is not groups[second] and terms[first] == -terms[second]:
                    joined = [s for s in states if s in groups[first] or s in groups[second]]
                    groups |= dict.fromkeys(joined, joined)
    return groups


def _linear_equilibrium(rates: list[Terms], states: list[sympy.Symbol]) -> Offsets:
    """Offsets of the states that only appear linearly, which cancel most constant terms."""
    nonlinear = {
        s for terms in rates for part in terms if not part.is_Atom for s in symbols_in(part)
    }
    linear = [state for state in states if state not in nonlinear]
    if len(linear) > _MAX_LINEAR_STATES:
        return {}
    one, equations = sympy.S.One, Elimination(tidy=sympy.factor)
    for terms in rates:
        row = equations.reduce({part: terms[part] for part in (*linear, one) if part in terms})
        if unknown := next((state for state in linear if state in row), None):
            equations.eliminate(row, unknown)
    return {s: equations.solved[s][one] for s in linear if one in equations.solved.get(s, {})}
