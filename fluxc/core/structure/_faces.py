"""The faces of the state space that the flow cannot leave. A face is the set of states present."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TypeAlias

from ._expansion import Expansion

Face: TypeAlias = frozenset[int]


class Faces:
    """An absent pool stays absent if its rate is zero there, at every time and every state."""

    def __init__(self, expansion: Expansion) -> None:
        self._expansion, self._program = expansion, expansion.program
        self.whole = frozenset(range(self._program.n_states))
        self._known: dict[Face, Face] = {}

    @cached_property
    def self_renewing(self) -> frozenset[int]:
        """The pools that only grow from themselves."""
        pools = (pool for pool in self.whole if self._program.is_pool[pool])
        return frozenset(pool for pool in pools if self._stays_empty(pool, 1 << pool))

    def around(self, present: Iterable[int]) -> Face:
        """The smallest face that holds these states."""
        states = frozenset(present)
        if states not in self._known:
            if len(states) > 1:
                held = frozenset().union(*(self.around([state]) for state in states))
            else:
                variables = (k for k in self.whole if not self._program.is_pool[k])
                held = states | (self.around(()) if states else frozenset(variables))
            self._known[states] = self._filled(held)
        return self._known[states]

    def of(self, state: Mapping[str, float]) -> Face:
        return self.around(index for index, value in enumerate(state.values()) if value != 0)

    def above(self, face: Face) -> list[Face]:
        """The faces reached when one absent pool invades."""
        return list(dict.fromkeys(self.around(face | {pool}) for pool in sorted(self.whole - face)))

    def boundary(self, most: int) -> list[Face]:
        """The faces with a pool absent, the smallest first. The list ends soon after `most`."""
        found = [self.around(())]
        for face in found:
            if len(found) <= most:
                found += [larger for larger in self.above(face) if larger not in found]
        return [face for face in found if face != self.whole]

    def invaders(self, face: Face) -> list[list[int]]:
        """The absent pools, grouped so that those that feed each other invade together."""
        groups: dict[Face, list[int]] = {}
        for pool in sorted(self.whole - face):
            groups.setdefault(self.around(face | {pool}), []).append(pool)
        return list(groups.values())

    def _filled(self, held: Face) -> Face:
        pending = set(self.whole - held - self.self_renewing)
        absent = sum(1 << pool for pool in self.whole - held)
        while pending:
            if not self._stays_empty(pool := pending.pop(), absent):
                absent ^= 1 << pool
                pending |= {k for k in self._fed_by[pool] if absent >> k & 1}
        return frozenset(state for state in self.whole if not absent >> state & 1)

    @cached_property
    def _fed_by(self) -> list[set[int]]:
        readers: list[set[int]] = [set() for _ in self.whole]
        for pool in self.whole - self.self_renewing:
            bits = bin(self._program.states_read[self._program.rates[pool]])[::-1]
            for state in (k for k, bit in enumerate(bits) if bit == "1"):
                readers[state].add(pool)
        return readers

    def _stays_empty(self, pool: int, absent: int) -> bool:
        terms = self._expansion(self._program.rates[pool], absent).terms
        return not self._expansion.atoms.reduced(terms)
