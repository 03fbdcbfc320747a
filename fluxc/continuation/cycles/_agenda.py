"""The order in which branches of cycles get their turns.

Each task has a rank, and the lowest goes first. A branch's rank grows with the work spent on it,
slowly while its cycles are stable. A branch that is born on another starts from its parent's rank
there, and from a higher one if it is squeezed against a fold. So the tangle beside a homoclinic
orbit comes last.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field

from ..engine import WorkMeter

Task = Callable[[float], None]  # It is given its rank.
FROM_HOPF, FROM_RUN = 0.0, 1.0  # the ranks of the first branches
_LEAST_TURN = 0.03  # of the allowed work
_FIRST_TURNS = {FROM_HOPF: 0.5, FROM_RUN: 0.1}  # more of it, shared among those that wait
_UNSTABLE = 4.0  # times the rank that the same work costs on stable cycles
_PER_DOUBLING = 2.0  # the same, for each level of period doubling
_CRAMPED = 1e-4  # of the range; what is born this near a fold is one of many in a tangle


@dataclass
class Agenda:
    meter: WorkMeter
    _tasks: list[tuple[float, int, str, Task]] = field(default_factory=list)
    _order: itertools.count[int] = field(default_factory=itertools.count)

    @property
    def waiting(self) -> list[str]:
        """What the tasks that are left would have added."""
        return list(dict.fromkeys(what for _, _, what, _ in sorted(self._tasks)))

    def add(self, rank: float, what: str, task: Task) -> None:
        heapq.heappush(self._tasks, (rank, next(self._order), what, task))

    def work(self, share: float) -> None:
        """Run tasks until none is left, or this share of the work is spent."""
        while self._tasks and self.meter.spent <= share * self.meter.allowed:
            rank, _, _, task = heapq.heappop(self._tasks)
            task(rank)

    def rank_of_offspring(self, rank: float, room: float, *, is_stable: bool) -> float:
        """Of a branch born at this rank, and `room` ranges away from its parent's nearest turn."""
        rank += self.meter.allowed * _CRAMPED / max(room, _CRAMPED)
        return rank / _UNSTABLE if is_stable and room > _CRAMPED else rank

    def end_of_turn(self, rank: float) -> float:
        """The rank at which a branch that goes on from this one makes way.

        The first branches get long turns, so that few are begun again from their other ends.
        """
        share = _LEAST_TURN
        if rank in _FIRST_TURNS:
            share += _FIRST_TURNS[rank] / (1 + sum(task[0] == rank for task in self._tasks))
        return 1.3 * rank + share * self.meter.allowed


def weighted(work: float, level: int, *, is_stable: bool) -> float:
    """The rank that this work adds to a branch."""
    return work if is_stable else work * _UNSTABLE * _PER_DOUBLING**level
