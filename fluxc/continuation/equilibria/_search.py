"""Searching the faces of the state space for equilibria, the likeliest faces first."""

from __future__ import annotations

import enum
import heapq
import itertools
from dataclasses import dataclass, field, replace

import numpy as np

from modelspec.language import stage

from ...core import Array, Face, RootSearch, spectrum, stop_reason
from ..engine import Family
from ..records import Values
from ._continua import Continuum, continuum_through
from ._regimes import regimes
from ._runs import run_ends

FARTHEST = 1e6  # times the largest equilibrium found
_MOST_ROOTS = 256  # on one face
_FEW_POOLS = 12  # that can be absent, so that their sets could all be searched
_GLANCE = 32  # starts per face, until every face has had some
# Work is counted in arithmetic operations, so that every machine finds the same.
_WORK_PER_START = 5e6  # that a search may do in all, for each start per face that is asked for
_LEAST_WORK = 3e8
_WORK_PER_FACE, _WORK_PER_ROOT = 1e4, 5e4  # for each state: what Python spends on either
Found = tuple[Array, bool]  # a state, and whether it is degenerate


class _Promise(enum.IntEnum):
    """Why a face is worth searching. Lower ones come first."""

    REACHED = 0  # by a run, or it is the smallest face or the largest
    INVADED = 1  # its extra pools can grow at an equilibrium of the face below
    NEIGHBOUR = 2  # of a face with an equilibrium
    REMOTE = 3


@dataclass(frozen=True)
class Root:
    parameters: Values
    state: Array
    degenerate: bool
    continuum: Continuum | None = None


@dataclass
class Survey:
    """The equilibria found, and any reason to think that there are more."""

    roots: list[Root] = field(default_factory=list)
    notes: dict[str, None] = field(default_factory=dict)  # an ordered set
    is_crowded: bool = False  # with more equilibria than can be listed

    def farthest(self, family: Family) -> float:
        """The scaled state beyond which a branch counts as unbounded."""
        states = np.abs([family.sizes, *(root.state for root in self.roots)])
        return float((states / family.sizes).max()) * (2 if self.is_crowded else FARTHEST)


@stage("searching for equilibria")
def search(family: Family, members: list[Values], patience: int) -> Survey:
    """Search at each of these values of the free parameters, with `patience` starts per face."""
    survey = Survey()
    for parameters in members:
        member = _MemberSearch(family, parameters, patience, survey)
        if parameters is members[0] or family.n == 1:  # One state gets no check of coverage.
            member.follow_runs()
        member.search_faces()
        survey.roots += member.distinct_roots()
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


class _MemberSearch:
    def __init__(self, family: Family, parameters: Values, patience: int, survey: Survey) -> None:
        self.family, self.parameters, self.patience, self.survey = (
            family,
            parameters,
            patience,
            survey,
        )
        self.vector, self.start = family.values(parameters)
        laws = family.field.laws_at(family.scaled(parameters))
        self.solver = RootSearch(family.compiled, self.vector, family.sizes, *laws)
        self.allowed = max(_WORK_PER_START * patience, _LEAST_WORK)
        self.guesses = [self.start, *(root.state for root in survey.roots[-3:])]
        self.reached: dict[Face, list[Found]] = {}  # by runs, so beyond doubt
        self.found: dict[Face, list[Found]] = {}
        self.queue: list[tuple[_Promise, int, Face, list[Array]]] = []
        self.queued: dict[Face, _Promise] = {}
        self.order = itertools.count()

    def follow_runs(self) -> None:
        for end in run_ends(self.family, self.parameters, self.patience):
            self.guesses.insert(1, end.typical)
            self._exclude(_Promise.REACHED, end.faces[-1], end.typical)
            for face in end.faces:
                self._queue(_Promise.REACHED, face, [end.state])
            roots = ((face, self.solver.root_near(face, end.state)) for face in end.faces)
            near = ((face, root) for face, root in roots if root and end.is_near(root[0]))
            # At a jump in the rates, Newton's method may fail where the run has come to rest.
            resting = (end.faces[0], (end.on(end.faces[0]), True)) if end.is_at_rest else None
            if arrival := next(near, resting):
                self.reached.setdefault(arrival[0], []).append(arrival[1])
            elif end.is_sliding:
                self.survey.notes[
                    "a run is caught on a jump in the rates, where it may rest although no rate "
                    "is zero. To list such a state, replace the jump by a steep, smooth function"
                ] = None

    def search_faces(self) -> None:
        faces, solver = self.family.faces, self.solver
        for face in (faces.around(()), faces.around(self.start.nonzero()[0].tolist()), faces.whole):
            self._queue(_Promise.REACHED, face, [])
        glance = min(self.patience, _GLANCE)
        if len(faces.self_renewing) > _FEW_POOLS:  # Only invasions can lead anywhere then.
            glance, self.guesses = 0, self.guesses[:2]
        while self.queue and not self._has_stopped():
            promise, _, face, hints = heapq.heappop(self.queue)
            if face in self.found:
                continue
            if solver.work > self.allowed and promise != _Promise.REACHED:
                self.survey.notes[
                    "there are too many sets of absent pools to search them all. Those that runs "
                    "and invasions lead to came first, but other equilibria may be missing"
                ] = None
                return
            self.found[face] = roots = self._search(face, hints, glance) + self._by_regime(face)
            solver.work += len(self.start) * (_WORK_PER_FACE + _WORK_PER_ROOT * len(roots))
            if promise == _Promise.INVADED and not roots:
                self._exclude(promise, face, hints[0])
            self._queue_neighbours(face, [*self.reached.get(face, ()), *roots])
        patience = min(self.patience, int(max(glance, 1) * (self.allowed / (solver.work + 1) - 1)))
        for face, roots in self.found.items() if patience > glance else ():
            if not self._has_stopped():
                roots += self._search(face, [x for x, _ in roots], patience)

    def distinct_roots(self) -> list[Root]:
        """Without copies, be they on a smaller face, and with one member of a face's continuum."""
        family, roots = self.family, []
        known = np.zeros((0, len(self.start)))
        for face in sorted({**self.reached, **self.found}, key=len):
            has_continuum = False
            for x, is_degenerate in [*self.reached.get(face, ()), *self.found.get(face, ())]:
                tolerance = 1e-4 if is_degenerate else 1e-7
                sizes = np.where(family.is_pool & (known > 0), known, family.sizes + np.abs(known))
                sizes = np.where(family.is_pool & (known == 0) & (x > 0), tolerance * sizes, sizes)
                if (np.abs(known - x) <= tolerance * sizes).all(axis=1).any():
                    continue
                continuum = continuum_through(family, self.parameters, x) if is_degenerate else None
                if not (continuum and has_continuum):
                    roots.append(Root(self.parameters, x, is_degenerate, continuum))
                    known, has_continuum = np.vstack((known, x)), has_continuum or bool(continuum)
        return roots

    def _has_stopped(self) -> bool:
        if reason := stop_reason():
            self.survey.notes[f"some equilibria may be missing, because of {reason}"] = None
        return bool(reason)

    def _queue(self, promise: _Promise, face: Face, hints: list[Array]) -> None:
        if face not in self.found and promise < self.queued.get(face, len(_Promise)):
            self.queued[face] = promise
            heapq.heappush(self.queue, (promise, next(self.order), face, hints))

    def _exclude(self, promise: _Promise, face: Face, guess: Array) -> None:
        """Drop the pools that cannot hold their own, one at a time, until the rest can coexist."""
        while not (root := self.solver.root_near(face, guess)):
            losers = self.solver.most_excluded(face, guess)
            smaller = (self.family.faces.around(face - {pool}) for pool in losers)
            if (below := next((each for each in smaller if each != face), None)) is None:
                return
            face = below
        self._queue(promise, face, [root[0]])

    def _queue_neighbours(self, face: Face, roots: list[Found]) -> None:
        family, hints = self.family, [x for x, _ in roots[:2]]
        above = family.faces.above(face)
        slopes = [family.compiled.kernels.jacobian(0, x, self.vector) for x in hints if above]
        for larger in above:
            if any(_can_grow(each, sorted(larger - face)) for each in slopes):
                self._queue(_Promise.INVADED, larger, hints)
            else:
                self._queue(_Promise.NEIGHBOUR if roots else _Promise.REMOTE, larger, hints)

    def _search(self, face: Face, hints: list[Array], starts_per_face: int) -> list[Found]:
        survey, guesses = self.survey, hints + self.guesses
        # More states need more starts, until each start costs too much.
        patience = max(2, int(starts_per_face * min(len(face) / 3, 1000 / (1 + len(face)) ** 2)))
        if not survey.is_crowded:
            found = self.solver.roots(face, guesses, patience, _MOST_ROOTS, False)
            if len(found) < _MOST_ROOTS:
                return found
        survey.is_crowded = True
        survey.notes["there are very many equilibria, and only those near the start are given"] = (
            None
        )
        found = self.solver.roots(face, guesses, patience, _MOST_ROOTS, True)
        return [root for root in found if (np.abs(root[0]) <= 10 * self.family.sizes).all()]

    def _by_regime(self, face: Face) -> list[Found]:
        """The root of one regime of a Min can lie where no start shows that regime."""
        choices, is_whole = regimes(self.family, face)
        if not is_whole:
            self.survey.notes[
                "the switches have too many regimes to try each, so some equilibria may be missing"
            ] = None
        return self.solver.regime_roots(face, choices) if len(choices) > 1 else []


def _can_grow(jacobian: Array, pools: list[int]) -> bool:
    if len(pools) == 1:
        return bool(jacobian[pools[0], pools[0]] > 0)
    return bool(spectrum(jacobian[np.ix_(pools, pools)])[0].real > 0)
