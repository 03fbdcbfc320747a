"""Sparse Gauss-Jordan elimination, one equation at a time, over any field."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any


class Elimination:
    """Homogeneous linear equations, each a mapping from unknown to coefficient.

    `tidy` must turn a sum that is zero into 0. `solved` gives each eliminated unknown in terms
    of the free ones.
    """

    def __init__(
        self,
        tidy: Callable[[Any], Any] = lambda value: value,
        invert: Callable[[Any], Any] = lambda value: 1 / value,
    ) -> None:
        self.solved: dict[Any, dict[Any, Any]] = {}
        self._users: dict[Any, set[Any]] = defaultdict(set)
        self._tidy = tidy
        self._invert = invert

    def reduce(self, row: Mapping[Any, Any]) -> dict[Any, Any]:
        """The row in terms of the free unknowns."""
        total: dict[Any, Any] = {}
        for key, coefficient in row.items():
            for free, weight in self.solved.get(key, {key: 1}).items():
                total[free] = total.get(free, 0) + coefficient * weight
        return {key: tidied for key, value in total.items() if (tidied := self._tidy(value)) != 0}

    def add(self, row: Mapping[Any, Any], pivot: Callable[[Any], Any] = max) -> bool:
        """Impose an equation, and say whether it is independent of the earlier ones."""
        if reduced := self.reduce(row):
            self.eliminate(reduced, pivot(reduced))
        return bool(reduced)

    def solutions(self, size: int) -> Iterator[dict[int, Any]]:
        """A basis over the unknowns 0 to `size` - 1. Each vector starts with a free one."""
        for free in (index for index in range(size) if index not in self.solved):
            yield {free: 1} | {i: row[free] for i, row in self.solved.items() if free in row}

    def eliminate(self, reduced: Mapping[Any, Any], pivot: Any) -> None:
        """Solve a reduced row for `pivot`."""
        scale = -self._invert(reduced[pivot])
        self._store(pivot, {key: scale * value for key, value in reduced.items() if key != pivot})
        for user in self._users.pop(pivot, ()):
            self._store(user, self.solved[user])

    def _store(self, key: Any, row: Mapping[Any, Any]) -> None:
        self.solved[key] = self.reduce(row)
        for free in self.solved[key]:
            self._users[free].add(key)
