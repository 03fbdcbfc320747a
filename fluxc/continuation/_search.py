"""Searching every face of the state space for equilibria."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field, replace

import numpy as np

from modelspec._errors import FluxcError

from ._faces import Face, Faces
from ._family import Family
from ._newton import RootSearch
from ._problem import Array
from ._records import Values
from ._totals import largest_states

_MOST_FACES = 2048
_MOST_BARREN_FACES = 64  # whose neighbours are searched although they hold no equilibrium
_MOST_ROOTS = 256  # on one face


@dataclass(frozen=True)
class Root:
    parameters: Values
    state: Array
    degenerate: bool
    isolated: bool


@dataclass
class Survey:
    """The equilibria found, and any reason to think that there are more."""

    roots: list[Root] = field(default_factory=list)
    doubts: dict[str, None] = field(default_factory=dict)  # an ordered set

    def extent(self, family: Family) -> float:
        """The largest scaled state of any equilibrium, and at least 1."""
        return max([1.0, *(float(np.abs(root.state / family.sizes).max()) for root in self.roots)])


def search(family: Family, members: list[Values], patience: int) -> Survey:
    """Search at each of these values of the free parameters, with `patience` starts per face."""
    survey, faces = Survey(), Faces(family)
    for parameters in members:
        _search_member(family, faces, parameters, patience, survey, parameters is members[0])
    return survey


def rescaled(family: Family, roots: list[Root]) -> Family:
    """The family, with each state measured by its size at these equilibria."""
    sizes = family.sizes.copy()
    for index, values in enumerate(np.abs([root.state for root in roots]).T.tolist()):
        if found := sorted(value for value in values if value > 0):
            typical = found[len(found) // 2]
            # A variable may swing far from its equilibria, and a pool may be rare at them.
            is_plausible = sizes[index] < (10 if family.is_pool[index] else 1e3) * typical
            sizes[index] = max(sizes[index], typical) if is_plausible else typical
    dropped = family.dropped if family.probes is not None else largest_states(family.laws, sizes)
    return replace(family, sizes=sizes, dropped=dropped)


def _search_member(
    family: Family, faces: Faces, parameters: Values, patience: int, survey: Survey, settle: bool
) -> None:
    vector, start = family.values(parameters)
    q = np.array(list(parameters.values())) / family.scale[family.n :]
    solver = RootSearch(family.system._kernels, vector, family.sizes, *family.field.laws_at(q))
    starts = [start, *_settled(family, parameters)] if settle else [start]
    starts += [root.state for root in survey.roots[-4:]]
    first = [faces.around(()), faces.around(np.flatnonzero(start).tolist()), faces.whole]
    pending: deque[tuple[Face, list[Array]]] = deque((face, []) for face in first)
    seen: set[Face] = set()
    barren = 0
    while pending:
        face, hints = pending.popleft()
        if face in seen:
            continue
        if len(seen) == _MOST_FACES:
            barren = _MOST_FACES
            break
        seen.add(face)
        effort = patience if len(seen) < 64 else patience // 8
        roots = _search_face(solver, face, starts + hints, effort, parameters, survey)
        barren += not roots
        if roots or barren <= _MOST_BARREN_FACES:
            neighbours = [(above, roots[:2]) for above in faces.above(face)]
            pending.extend(neighbours)
    if barren > _MOST_BARREN_FACES:
        survey.doubts[
            "there are too many sets of absent pools to search them all, so some boundary "
            "equilibria may be missing"
        ] = None


def _search_face(
    solver: RootSearch,
    face: Face,
    starts: list[Array],
    patience: int,
    parameters: Values,
    survey: Survey,
) -> list[Array]:
    patience = max(
        2, min(patience * max(len(face), 2) // 3, int(patience * 4e3 / (1 + len(face)) ** 2))
    )
    found, isolated = solver.roots(face, starts, patience, _MOST_ROOTS, False)
    if len(found) == _MOST_ROOTS:
        found, isolated = solver.roots(face, starts, patience, _MOST_ROOTS, True)
        survey.doubts["there are very many equilibria; only those near the start are given"] = None
    if not isolated:  # One member stands for the continuum.
        sample = next(root for root in found if root[1])
        found = [root for root in found if root is sample or not root[1]]
    survey.roots += [Root(parameters, x, flat, isolated or not flat) for x, flat in found]
    return [state for state, _ in found]


def _settled(family: Family, parameters: Values) -> list[Array]:
    """Where the initial state has got to after many of its own time scales."""
    vector, start = family.values(parameters)
    slopes = family.system._kernels.jacobian(0, start, vector)
    pace = np.sqrt(np.abs(slopes * slopes.T).max())
    if not 0 < pace < np.inf:
        return []
    try:
        overrides = family.overrides(parameters)
        run = family.system.simulate(300 / pace, points=2, parameters=overrides, rtol=1e-4)
    except FluxcError:  # The run is only a hint for the search.
        return []
    return [np.array([run[name][-1] for name in family.names])]
