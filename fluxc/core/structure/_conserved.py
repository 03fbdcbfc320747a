"""The weighted sums of states that never change.

A process is a row of stoichiometry times a rate. The weights that cancel every row give the sums
of the network, whatever the rates are. More sums arise where processes with like terms cancel
each other, as when growth balances loss at these parameter values.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import TypeAlias

from codegen import Processes
from modelspec.language import Elimination

from ._expansion import Expansion
from ._number import ONE, Number
from ._terms import Monomial, Terms

Row: TypeAlias = dict[int, Number]  # by state


def conserved_sums(processes: Processes, expansion: Expansion) -> list[Row]:
    """A basis. Each sum starts with a state of weight 1 that is in no other.

    Weights are positive where an exchange of such states makes them so.
    """
    rows: list[Row] = []
    alike: dict[Monomial, Row] = defaultdict(dict)  # each row's coefficient of a term
    for row, rate in _rows(processes, expansion):
        if terms := expansion.atoms.reduced(rate):
            for monomial, coefficient in terms.items():
                alike[monomial][len(rows)] = coefficient
            rows.append(row)
    size = expansion.program.n_states
    sums = _solutions(_solved(rows), size)
    alone, groups = _without_lone_processes(list(alike.values()))
    if groups:
        others = _solved([*({next(iter(row)): ONE} for row in sums), *(rows[k] for k in alone)])
        # A slow leak can be lost beside a fast process until that one is known to cancel.
        while sum(_impose(others, [(rows[k], c) for k, c in g.items()]) for g in groups):
            pass
        sums += _solutions(others, size)
    return _readable(sums)


def equations() -> Elimination:
    return Elimination(lambda number: number or 0, Number.inverse)


def _rows(processes: Processes, expansion: Expansion) -> Iterator[tuple[Row, Terms]]:
    # A share is no plain number if it has a switch within the range of a free parameter.
    rows: dict[tuple[int, Monomial], Row] = defaultdict(dict)
    for (state, process), node in processes.shares.items():
        for switch, share in expansion(node).terms.items():
            rows[process, switch][state] = share
    for (process, switch), row in rows.items():
        rate = expansion(processes.rates[process]).terms
        if process < processes.n_from_fluxes:  # One number wherever it appears: no error shows.
            rate = {monomial: Number(c.value, 0, c.formula) for monomial, c in rate.items()}
        yield row, expansion.atoms.times({switch: ONE}, rate)


def _without_lone_processes(groups: list[Row]) -> tuple[set[int], list[Row]]:
    """The processes that have a term which no other can cancel, and the terms of the rest."""
    alone: set[int] = set()
    while lone := {k for group in groups if len(group) == 1 for k in group}:
        alone |= lone
        groups = [left for g in groups if (left := {k: c for k, c in g.items() if k not in lone})]
    return alone, sorted(groups, key=len)


def _solved(rows: list[Row]) -> Elimination:
    solved = equations()
    for row in sorted(rows, key=len):
        solved.add(row)
    return solved


def _impose(solved: Elimination, processes: list[tuple[Row, Number]]) -> bool:
    """Make these processes cancel, and say whether that is news."""
    total: Row = {}
    for row, coefficient in processes:
        for state, weight in solved.reduce(row).items():
            total[state] = total.get(state, 0) + coefficient * weight
    return solved.add(total)


def _solutions(solved: Elimination, size: int) -> list[Row]:
    return [{k: w * ONE for k, w in vector.items()} for vector in solved.solutions(size)]


def _readable(sums: list[Row]) -> list[Row]:
    solved = equations()
    for row in sums:
        solved.add(row, min)
    sums = [{k: ONE} | {j: -w for j, w in r.items()} for k, r in sorted(solved.solved.items())]
    while negative := {k for row in sums for k, weight in row.items() if weight.value < 0}:
        pivots = ((i, k) for i, row in enumerate(sums) for k in sorted(negative & row.keys()))
        trials = (_exchanged(sums, i, k) for i, k in pivots if sums[i][k].value > 0)
        best = min(trials, key=_count_negative, default=sums)
        if _count_negative(best) >= _count_negative(sums):
            break
        sums = best
    led = []
    for row in sums:
        own = min(k for k in row if sum(k in other for other in sums) == 1)
        led.append({own: ONE} | {k: w * row[own].inverse() for k, w in row.items() if k != own})
    return sorted(led, key=lambda row: next(iter(row)))


def _exchanged(sums: list[Row], index: int, state: int) -> list[Row]:
    """The same sums, with this state in only one."""
    solved = equations()
    solved.eliminate(sums[index], state)
    return [solved.reduce(r) if state in r and k != index else r for k, r in enumerate(sums)]


def _count_negative(sums: list[Row]) -> int:
    return sum(weight.value < 0 for row in sums for weight in row.values())
