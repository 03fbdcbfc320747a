"""Placing a directed graph in rows, after Sugiyama, Tagawa and Toda (1981).

Nodes take every other row. Each arrow gets a stop in every row that it passes, and one of those
stops holds its label, so that nothing is drawn over anything else.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean

_SIDE_GAP = 16
_ROW_GAP = 30
_MARGIN = 8
_ORDERING_SWEEPS = 8
_PLACING_SWEEPS = 24


@dataclass(eq=False)
class Box:
    """A node or a stop. `x` and `y` are its centre, and `reach` is half its row's height."""

    width: float = 0
    height: float = 0
    row: int = 0
    x: float = 0
    y: float = 0
    reach: float = 0
    above: list[Box] = field(default_factory=list, repr=False)
    below: list[Box] = field(default_factory=list, repr=False)


@dataclass(eq=False)
class Arrow:
    """With no source or no target, it starts or ends at its label. `path` runs downwards."""

    source: Box | None
    target: Box | None
    label: Box
    path: list[Box] = field(default_factory=list)


def arrange(nodes: Sequence[Box], arrows: Sequence[Arrow]) -> tuple[float, float]:
    """Place everything, and return the width and the height."""
    _assign_rows(nodes, arrows)
    for arrow in arrows:
        _route(arrow)
    by_row: dict[int, list[Box]] = defaultdict(list)
    for box in dict.fromkeys([*nodes, *(box for arrow in arrows for box in arrow.path)]):
        by_row[box.row].append(box)
    rows = _ordered([by_row[row] for row in sorted(by_row)])
    return _place_across(rows), _place_down(rows)


def _assign_rows(nodes: Sequence[Box], arrows: Sequence[Arrow]) -> None:
    """Each node goes below its neighbours that come earlier in the flow."""
    links = [(a.source, a.target) for a in arrows if a.source and a.target]
    fed = {arrow.target for arrow in arrows if arrow.source is None}
    placed: list[Box] = []
    while waiting := [node for node in nodes if node not in placed]:

        def priority(node: Box) -> tuple[bool, ...]:
            feeders = [source in placed for source, target in links if target is node]
            return all(feeders), any(feeders), node in fed

        node = max(waiting, key=priority)
        neighbours = [box for link in links if node in link for box in link if box in placed]
        node.row = max((box.row + 2 for box in neighbours), default=0)
        placed.append(node)


def _route(arrow: Arrow) -> None:
    ends = sorted((end for end in (arrow.source, arrow.target) if end), key=lambda box: box.row)
    if len(ends) == 2:
        stops = [Box(row=row) for row in range(ends[0].row + 1, ends[1].row)]
        middle = len(stops) // 4 * 2
        arrow.label.row, stops[middle] = stops[middle].row, arrow.label
        arrow.path = [ends[0], *stops, ends[1]]
    else:
        arrow.label.row = ends[0].row + (1 if arrow.source else -1)
        arrow.path = sorted([ends[0], arrow.label], key=lambda box: box.row)
    for upper, lower in itertools.pairwise(arrow.path):
        upper.below.append(lower)
        lower.above.append(upper)


def _ordered(rows: list[list[Box]]) -> list[list[Box]]:
    """Sort each row by where its neighbours lie, and keep the order with the fewest crossings."""
    tried = []
    for sweep in range(_ORDERING_SWEEPS):
        downwards = sweep % 2 == 0
        for row in rows if downwards else reversed(rows):
            for box in row:
                if neighbours := box.above if downwards else box.below:
                    box.x = fmean(neighbour.x for neighbour in neighbours)
            row.sort(key=lambda box: box.x)
            _number(row)
        for row in rows:
            _swap_neighbours(row)
        tried.append((sum(map(_crossings, rows)), [list(row) for row in rows]))
    return min(tried, key=lambda attempt: attempt[0])[1]


def _number(row: list[Box]) -> None:
    for position, box in enumerate(row):
        box.x = (position + 0.5) / len(row)


def _crossed(left: Box, right: Box) -> int:
    sides = (left.above, right.above), (left.below, right.below)
    return sum(a.x > b.x for ours, theirs in sides for a in ours for b in theirs)


def _crossings(row: list[Box]) -> int:
    return sum(itertools.starmap(_crossed, itertools.combinations(row, 2)))


def _swap_neighbours(row: list[Box]) -> None:
    for _ in row:
        before = list(row)
        for i in range(len(row) - 1):
            if _crossed(row[i + 1], row[i]) < _crossed(row[i], row[i + 1]):
                row[i], row[i + 1] = row[i + 1], row[i]
        if row == before:
            break
    _number(row)


def _place_across(rows: list[list[Box]]) -> float:
    for sweep in range(_PLACING_SWEEPS):
        for row in rows if sweep % 2 else reversed(rows):
            _pack(row, [fmean(n.x for n in box.above + box.below or [box]) for box in row])
    boxes = [box for row in rows for box in row]
    left = min(box.x - box.width / 2 for box in boxes) - _MARGIN
    for box in boxes:
        box.x -= left
    return max(box.x + box.width / 2 for box in boxes) + _MARGIN


def _pack(row: list[Box], wishes: list[float]) -> None:
    """Put each box as near its wish as order and gaps allow, by pooling those that clash."""
    steps = ((a.width + b.width) / 2 + _SIDE_GAP for a, b in itertools.pairwise(row))
    offsets = list(itertools.accumulate(steps, initial=0.0))
    pools: list[list[float]] = []
    for wish, offset in zip(wishes, offsets, strict=True):
        pools.append([wish - offset])
        while len(pools) > 1 and fmean(pools[-2]) > fmean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    starts = (start for pool in pools for start in [fmean(pool)] * len(pool))
    for box, start, offset in zip(row, starts, offsets, strict=True):
        box.x = start + offset


def _place_down(rows: list[list[Box]]) -> float:
    top = float(_MARGIN)
    for row in rows:
        reach = max(box.height for box in row) / 2
        for box in row:
            box.y, box.reach = top + reach, reach
        # Arrows that go far sideways need more room to stay apart.
        sideways = max((abs(box.x - lower.x) for box in row for lower in box.below), default=0)
        top += 2 * reach + _ROW_GAP + sideways / 7
    return top - _ROW_GAP + _MARGIN
