"""Searching every face of the state space for equilibria."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field, replace

import numpy as np

from modelspec import FluxcError
from modelspec.language import stage

from ...core import Array, Face, RootSearch
from ...integrate import simulate
from ..engine import Family
from ..records import Values

FARTHEST = 1e6  # times the largest equilibrium found
_CONTINUUM = 4  # degenerate roots on one face
_MOST_FACES = 2048
_MOST_BARREN_FACES = 64  # whose neighbours are searched although they hold no equilibrium
_MOST_ROOTS = 256  # on one face
Found = tuple[Array, bool]  # a state, and whether it is degenerate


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
    notes: dict[str, None] = field(default_factory=dict)  # an ordered set
    is_crowded: bool = False  # with more equilibria than can be listed
    skipped: set[Face] = field(default_factory=set)  # barren before, among too many to try again

    def farthest(self, family: Family) -> float:
        """The scaled state beyond which a branch counts as unbounded."""
        states = np.abs([family.sizes, *(root.state for root in self.roots)])
        return float((states / family.sizes).max()) * (2 if self.is_crowded else FARTHEST)


@stage("searching for equilibria")
def search(family: Family, members: list[Values], patience: int) -> Survey:
    """Search at each of these values of the free parameters, with `patience` starts per face."""
    survey = Survey()
    for parameters in members:
        _search_member(family, parameters, patience, survey, parameters is members[0])
    return survey


def rescaled(family: Family, roots: list[Root]) -> Family:
    """The family, with each state measured by its size at these equilibria."""
    sizes = family.sizes.copy()
    for index, values in enumerate(np.abs([root.state for root in roots]).T.tolist()):
        least = 0 if family.is_pool[index] else 1e-12 * sizes[index]  # Less is a rounded zero.
        if found := sorted(value for value in values if value > least):
            typical = found[len(found) // 2]
            # A variable may swing far from its equilibria, and a pool may be rare at them.
            is_plausible = sizes[index] < (10 if family.is_pool[index] else 1e3) * typical
            sizes[index] = max(sizes[index], typical) if is_plausible else typical
    return replace(family, sizes=sizes).dropping(sizes)


def _search_member(
    family: Family, parameters: Values, patience: int, survey: Survey, settle: bool
) -> None:
    vector, start = family.values(parameters)
    q = np.array(list(parameters.values())) / family.scale[family.n :]
    solver = RootSearch(family.compiled, vector, family.sizes, *family.field.laws_at(q))
    starts = [start, *_settled(family, parameters)] if settle else [start]
    starts += [root.state for root in survey.roots[-3:]]
    first = [
        family.faces.around(()),
        family.faces.around(start.nonzero()[0].tolist()),
        family.faces.whole,
    ]
    pending: deque[tuple[Face, list[Array]]] = deque((face, []) for face in first)
    found: dict[Face, list[Found]] = {}
    barren = 0
    while pending and len(found) < _MOST_FACES:
        face, hints = pending.popleft()
        if face in found or (face in survey.skipped and face not in first):
            continue
        starts_per_face = patience if len(found) < 64 else patience // 8
        found[face] = roots = _search_face(
            family, solver, face, starts + hints, starts_per_face, survey
        )
        barren += not roots
        if roots or barren <= _MOST_BARREN_FACES:
            pending.extend((above, [x for x, _ in roots[:2]]) for above in family.faces.above(face))
    if pending or barren > _MOST_BARREN_FACES:
        survey.skipped |= {face for face, roots in found.items() if not roots}
        survey.notes[
            "there are too many sets of absent pools to search them all, so some boundary "
            "equilibria may be missing"
        ] = None
    survey.roots += _distinct(family, found, parameters)


def _search_face(
    family: Family,
    solver: RootSearch,
    face: Face,
    starts: list[Array],
    starts_per_face: int,
    survey: Survey,
) -> list[Found]:
    # More states need more starts, until each start costs too much.
    patience = max(
        2, min(starts_per_face * len(face) // 3, starts_per_face * 1000 // (1 + len(face)) ** 2)
    )
    if not survey.is_crowded:
        found = solver.roots(face, starts, patience, _MOST_ROOTS, False)
        if len(found) < _MOST_ROOTS:
            return found
    survey.is_crowded = True
    survey.notes["there are very many equilibria, and only those near the start are given"] = None
    found = solver.roots(face, starts, patience, _MOST_ROOTS, True)
    return [root for root in found if (np.abs(root[0]) <= 10 * family.sizes).all()]


def _distinct(family: Family, found: dict[Face, list[Found]], parameters: Values) -> list[Root]:
    """Without copies of a root on a smaller face, and with one member for each continuum."""
    roots: list[Root] = []
    for face in sorted(found, key=len):
        own = [(x, flat) for x, flat in found[face] if not _is_copy(family, x, flat, roots)]
        flats = [x for x, flat in own if flat]
        is_continuum = len(flats) >= _CONTINUUM
        roots += [
            Root(parameters, x, flat, not (flat and is_continuum))
            for x, flat in own
            if not (flat and is_continuum) or x is flats[0]
        ]
    return roots


def _is_copy(family: Family, x: Array, is_degenerate: bool, known: list[Root]) -> bool:
    tolerance = 1e-7 if is_degenerate else 1e-12
    values, sizes = x.tolist(), family.sizes.tolist()
    return any(
        all(
            abs(old - new) < tolerance * (abs(old) or size)
            for old, new, size in zip(root.state.tolist(), values, sizes, strict=True)
        )
        for root in known
    )


def _settled(family: Family, parameters: Values) -> list[Array]:
    """Where the initial state has got to after many of its own time scales."""
    vector, start = family.values(parameters)
    slopes = family.compiled.kernels.jacobian(0, start, vector)
    pace = np.sqrt(np.abs(slopes * slopes.T).max())
    if not 0 < pace < np.inf:
        return []
    try:
        overrides = family.overrides(parameters)
        run = simulate(family.compiled, 300 / pace, points=2, parameters=overrides, rtol=1e-4)
    except FluxcError:  # The run is only a hint for the search.
        return []
    return [np.array([run[name][-1] for name in family.names])]
