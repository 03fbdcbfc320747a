"""The faces of the state space that the flow cannot leave. A face is the set of states present."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from ...core import RootSearch
from ._family import Family

Face = frozenset[int]


class Faces:
    """Those that are invariant for all values of a family's free parameters."""

    def __init__(self, family: Family) -> None:
        vector, _ = family.values(family.spread(1)[0])
        none = np.zeros(0)
        self._search = RootSearch(family.compiled.kernels, vector, family.sizes, none, none)
        self._variables = frozenset(np.flatnonzero(~family.is_pool).tolist())
        self._known: dict[Face, Face] = {}
        self.whole = frozenset(range(len(family.names)))

    def around(self, present: Iterable[int]) -> Face:
        """The smallest face that holds these states."""
        states = self._variables.union(present)
        if states not in self._known:
            self._known[states] = self._search.closure(states)
        return self._known[states]

    def of(self, state: Mapping[str, float]) -> Face:
        return self.around(index for index, value in enumerate(state.values()) if value != 0)

    def above(self, face: Face) -> list[Face]:
        """The faces reached when one absent pool invades."""
        return list(dict.fromkeys(self.around(face | {pool}) for pool in sorted(self.whole - face)))
