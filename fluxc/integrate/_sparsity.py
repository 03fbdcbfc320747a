"""Where the LU factors of I/(gamma h) - J have entries, for an order that keeps them few.

The order is minimum degree on the symmetric pattern (Tinney and Walker, Proc. IEEE 55, 1967).
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from typing import NamedTuple


class Factors(NamedTuple):
    """Rows of L and U together, in order of elimination. Columns keep the states' numbers."""

    order: list[int]  # the state that each row eliminates
    starts: list[int]  # by state: where its row begins in `columns`
    diagonals: list[int]
    ends: list[int]
    columns: list[int]
    places: list[int]  # of each Jacobian entry
    work: int  # multiplications in one factorisation


def factor_pattern(size: int, entries: Sequence[tuple[int, int]]) -> Factors:
    order = _minimum_degree(size, entries)
    rank = {state: position for position, state in enumerate(order)}
    rows = [1 << position for position in range(size)]  # Sets of columns, as bits by rank.
    for row, column in entries:
        rows[rank[row]] |= 1 << rank[column]
    starts, ends, work = [0] * size, [0] * size, 0
    columns: list[int] = []
    place: dict[tuple[int, int], int] = {}
    for position, state in enumerate(order):
        starts[state], remaining = len(columns), rows[position]
        while remaining:
            earlier = (remaining & -remaining).bit_length() - 1
            remaining ^= 1 << earlier
            if earlier < position:
                upper = rows[earlier] >> (earlier + 1) << (earlier + 1)
                rows[position] |= upper
                remaining |= upper
                work += upper.bit_count()
            place[state, order[earlier]] = len(columns)
            columns.append(order[earlier])
        ends[state] = len(columns)
    diagonals = [place[state, state] for state in range(size)]
    places = [place[entry] for entry in entries]
    return Factors(order, starts, diagonals, ends, columns, places, work)


def _minimum_degree(size: int, entries: Sequence[tuple[int, int]]) -> list[int]:
    neighbours = [1 << state for state in range(size)]
    for row, column in entries:
        neighbours[row] |= 1 << column
        neighbours[column] |= 1 << row
    queue = sorted((linked.bit_count(), state) for state, linked in enumerate(neighbours))
    order: list[int] = []
    while len(order) < size:
        degree, state = heapq.heappop(queue)
        if degree != neighbours[state].bit_count():
            continue
        order.append(state)
        linked, neighbours[state] = neighbours[state] ^ (1 << state), 0
        for other in _members(linked):
            neighbours[other] = (neighbours[other] | linked) ^ (1 << state)
            heapq.heappush(queue, (neighbours[other].bit_count(), other))
    return order


def _members(bits: int) -> Iterator[int]:
    while bits:
        yield (bits & -bits).bit_length() - 1
        bits &= bits - 1
