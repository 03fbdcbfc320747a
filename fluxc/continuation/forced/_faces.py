"""The faces that a forced flow cannot leave at any time of the period."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...integrate import make_solver
from ..engine import Face, Faces, Family


class ForcedFaces(Faces):
    """An inflow may be on for a moment only, so a face is tested by a run of one period."""

    def __init__(self, family: Family, period: float) -> None:
        super().__init__(family)
        self._family, self._period = family, period
        self._reached: dict[Face, Face] = {}

    def around(self, present: Iterable[int]) -> Face:
        face = super().around(present)
        if face not in self._reached:
            family = self._family
            solver = make_solver(family.compiled, rtol=1e-5)
            start = np.where(np.isin(range(len(family.sizes)), list(face)), family.sizes, 0)
            solver.start(0, start, family.values(family.spread(1)[0])[0])
            solver.run_to(self._period)
            larger = face.union(np.flatnonzero(solver.vector()).tolist())
            self._reached[face] = face if larger == face else self.around(larger)
        return self._reached[face]
