"""Branches of cycles, and the check that a diagram accounts for the attractors that runs reach.

Scattered starts run together on the lanes. Most end at a stable solution that is known. Each of
the others is then watched alone, and seeds a branch or is named in the notes.
"""

from __future__ import annotations

import statistics
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import groupby, islice

import numpy as np

from modelspec.display import spelled
from modelspec.language import stage

from ...core import Array, leading_growth, spectrum, stability
from ...integrate import Solver, make_solver
from ..engine import (
    Family,
    HaltedError,
    Limits,
    Start,
    extents_on_lanes,
    halt_if_due,
    scattered_starts,
    slices,
    spend,
)
from ..equilibria import Root, Survey, equilibrium_branches
from ..records import Branch, Point
from ._branches import CycleTracer, listed
from ._cycle import MULTIPLIER_ERROR
from ._known import KnownAttractors
from ._problems import SMALLEST_AMPLITUDE, cycle_at
from ._saddles import equilibrium_beside
from ._simulated import Lap, Run, pace_at
from ._starts import from_guesses
from ._work import costs

_SLICES = 7
_SCATTERED, _SCATTERED_IN_SLICE = 24, 8
_FIRST_SHARE, _RUNS_SHARE = 0.4, 0.9  # of the work, by which branches make way, and runs end
_ROUNDS = ((6, 1500), (20, 3000), (60, 6000))  # on the lanes: time scales, and steps at most
_RTOL = 1e-5
_SAME, _SIMILAR = 0.02, 0.1  # between a run's extents and those of a known solution
_SUSTAINED = 0.9  # of the swing in the window before; a transient keeps less
_STEADY = 1e-3  # relative change of the swing, on a cycle
_LONGER = 1.02  # a lap's period over the cycle's, at most
_MOST_LAPS = 4  # of one run that are solved for
_SAME_STATE = 1e-5
_SAME_FOLD = 1e-5  # of the range
_IRREGULAR = "runs neither settle nor repeat, as on a torus or in chaos, at {}"
_UNBOUNDED = "some runs grow without bound at {}"
_SLIDING = "runs are caught on a jump in the rates, where they cannot be followed, at {}"
_LINGERING = "no stable solution is known, and runs linger at saddles, at {}"
_UNSOLVED = "runs repeat on a cycle that could not be solved for at {}"
_DEEP = "runs reach cycles of more period doublings than are followed at {}"
_LONG = "runs repeat, if at all, with a period above max_period at {}"
_RESTING = "runs reach an equilibrium whose branch could not be followed at {}"


@stage("branches of cycles")
def cycle_branches(
    family: Family,
    equilibria: list[Branch],
    limits: Limits,
    notes: dict[str, None],
    *,
    is_slice: bool = False,
) -> list[Branch]:
    """From Hopf points, and from the attractors that runs reach, which may be equilibria too.

    A slice of a plane only supplies bifurcations, so its other attractors are not named.
    """
    coverage = Coverage(CycleTracer(family, limits, notes), equilibria)
    coverage.tracer.work(_FIRST_SHARE)
    try:
        coverage.check(_SCATTERED_IN_SLICE if is_slice else _SCATTERED)
    except HaltedError:
        limits.meter.affords("attractors", notes, 0)
    coverage.tracer.work()
    if not is_slice:
        notes |= dict.fromkeys(coverage.notes())
    cycles = [_at_folds(family, each, coverage.equilibria) for each in coverage.tracer.branches()]
    return coverage.equilibria[len(equilibria) :] + cycles


class Coverage:
    """What runs reach, and whether the branches account for it."""

    def __init__(self, tracer: CycleTracer, equilibria: list[Branch]) -> None:
        self.tracer, self.family = tracer, tracer.family
        self.equilibria: list[Branch] = []
        self._strays: list[tuple[str, Start, Run]] = []  # on no branch, each with its note
        self._known: tuple[list[object], KnownAttractors] | None = None
        self._add_equilibria(equilibria)

    @property
    def known(self) -> KnownAttractors:
        curves = self.tracer.curves
        if self._known is None or self._known[0] != [*self.equilibria, *curves]:
            known = KnownAttractors(self.family, self.equilibria, curves)
            self._known = [*self.equilibria, *curves], known
        return self._known[1]

    def check(self, scattered: int) -> None:
        family, tracer = self.family, self.tracer
        starts = [*_initial_states(family), *scattered_starts(family, family.spread(scattered))]
        for start, extents in self._unexplained(starts):
            if self._matches(start, extents, _SAME):
                continue
            if not tracer.limits.meter.affords("attractors", tracer.notes, _RUNS_SHARE):
                return
            self._watch(start, is_generic=True)
        for start in _beside_foci(family, self.equilibria):
            self._watch(start, is_generic=False)

    def notes(self) -> Iterator[str]:
        """On what is still on no branch, now that the branches are done."""
        places: dict[str, list[float]] = {}
        for note, start, run in self._strays:
            if note == _LINGERING and self.known.has_any(run.q[0]):
                continue
            # A run may near a weakly stable solution for longer than it is watched.
            if note in (_IRREGULAR, _UNSOLVED) and self._matches(start, run.extents[-1], _SIMILAR):
                continue
            places.setdefault(note, []).extend(start.parameters.values())
        (name,) = self.family.ranges
        for note, values in places.items():
            values.sort()
            where = listed([spelled({name: value}, 5) for value in values[:-1] or values])
            last = f", up to {spelled({name: values[-1]}, 5)}" if values[-1] > values[0] else ""
            yield note.format(where + last)

    @cached_property
    def _solver(self) -> Solver:
        return make_solver(self.family.compiled, rtol=1e-6)

    def _unexplained(self, starts: list[Start]) -> list[tuple[Start, Array]]:
        """Where the runs that reach nothing known have got to, with their latest extents."""
        family, scale = self.family, self._time_scale(starts[0])
        step, given_up = costs(family, family.n).step, []
        for length, steps in _ROUNDS:
            halt_if_due()
            finals, extents = extents_on_lanes(family, starts, length * scale, _RTOL, steps)
            is_done = np.isfinite(finals).all(axis=1)
            spend(steps * step * (0.02 * is_done.sum() + 0.3 * (~is_done).sum()))
            q = np.array([list(start.parameters.values()) for start in starts])[:, 0]
            is_open = is_done & ~self.known.match(q / family.scale[-1], extents, _SAME)
            given_up += [(starts[k], extents[k]) for k in np.flatnonzero(~is_done)]
            starts = [Start(starts[k].parameters, finals[k]) for k in np.flatnonzero(is_open)]
            extents = extents[is_open]
            if not starts:
                break
        halt_if_due()
        return [*zip(starts, extents, strict=True), *given_up]

    def _time_scale(self, start: Start) -> float:
        """The period of a typical cycle, or the time in which a typical equilibrium attracts."""
        points = (point for branch in self.equilibria for point in branch.solutions[::3])
        times = [
            -1 / p.eigenvalues[0].real for p in points if p.stable and p.eigenvalues is not None
        ]
        periods = [cycle_at(step.end).period for c in self.tracer.curves for step in c.steps[::3]]
        typical = [statistics.median(each) for each in (times, periods) if each]
        return float(max(typical) if typical else 30 / pace_at(self.family, start))

    def _matches(self, start: Start, extents: Array, tolerance: float) -> bool:
        q = self.family.scaled(start.parameters)
        return bool(self.known.match(q, extents[None], tolerance)[0])

    def _watch(self, start: Start, *, is_generic: bool) -> None:
        """Follow one run alone. One that is not generic may be held on a face that repels."""
        run = Run(self.family, self._solver, start)
        laps, has_failed = run.laps(), False
        for lap in islice(laps, _MOST_LAPS):
            if self.known.resembles(lap.position):
                return
            if lap.times[-1] - lap.times[0] > _LONGER * (self.tracer.limits.max_period or np.inf):
                self._strays.append((_LONG, start, run))
                return
            verdict = self._join(lap, start, run)
            if verdict:
                return
            has_failed = verdict is None
        if not is_generic:
            return
        if any(self.known.resembles(lap.position) for lap in laps):
            return
        if run.fate == "resting":
            self._rest(start, run)
        elif run.fate == "unbounded":
            self._strays.append((_UNBOUNDED, start, run))
        elif run.fate == "sliding":
            self._strays.append((_SLIDING, start, run))
        elif run.fate == "moving" and _is_sustained(run):
            is_periodic = has_failed and abs(_swings(run)[-1] / _swings(run)[-2] - 1) < _STEADY
            self._strays.append((_UNSOLVED if is_periodic else _IRREGULAR, start, run))

    def _join(self, lap: Lap, start: Start, run: Run) -> bool | None:
        """Whether the lap is on a cycle that attracts, or None if no cycle is found there."""
        solution = from_guesses(lap.guesses())
        if solution is None or abs(solution.cycle.q[0] - run.q[0]) > _SAME:
            return None
        if solution.cycle.shape.amplitude < 0.1 * SMALLEST_AMPLITUDE:  # It is an equilibrium.
            return False
        tracer = self.tracer
        growth = leading_growth(solution.cycle.spectrum.own, MULTIPLIER_ERROR)
        if growth < 0 and tracer.join(solution) > tracer.limits.doublings:
            self._strays.append((_DEEP, start, run))
        ends = (leg.reason.kind for c in tracer.curves for leg in (c.backward, c.forward))
        if growth == 0 and "continuum" not in ends:
            tracer.notes["some cycles form a continuum, which cannot be followed"] = None
        return growth <= 0

    def _rest(self, start: Start, run: Run) -> None:
        """Add the branch of the equilibrium that a run has reached, if it is stable and new."""
        family = self.family
        if self._matches(start, np.array((run.state, run.state)), _SAME):
            return
        y = (run.state / family.sizes)[family.kept]
        y[family.is_pool[family.kept] & (y < 1e-12)] = 0
        root = equilibrium_beside(family, np.append(y, run.q), 1 + np.abs(y), _SAME)
        if root is None:
            return
        u = np.append(root, run.q)
        is_stable, _ = stability(spectrum(family.field.jacobian_at(u)[:, :-1]))
        if is_stable is False:
            self._strays.append((_LINGERING, start, run))
        state = family.field.state_at(u)
        if not is_stable or self._is_listed(state, *start.parameters.values()):
            return
        survey = Survey([Root(start.parameters, state, degenerate=False)])
        found = equilibrium_branches(family, survey, self.tracer.limits)
        self._add_equilibria([branch for branch in found if not self._is_traced(branch)])
        if not self._is_listed(state, *start.parameters.values()):
            self._strays.append((_RESTING, start, run))

    def _add_equilibria(self, branches: list[Branch]) -> None:
        self.equilibria += branches
        for point in (point for branch in branches for point in branch.points):
            if point.kind == "hopf":
                self.tracer.leave_hopf(point)

    def _is_traced(self, branch: Branch) -> bool:
        point = branch.solutions[len(branch.solutions) // 2]
        return self._is_listed(np.array([*point.state.values()]), *point.parameters.values())

    def _is_listed(self, state: Array, value: float) -> bool:
        tolerance = _SAME_STATE * (np.abs(state) + self.family.sizes)
        return any(
            (np.abs([*point.state.values()] - state) <= tolerance).all()
            for branch in self.equilibria
            for point in (branch._solve(0, value) if branch._solve else ())
        )


def _initial_states(family: Family) -> Iterator[Start]:
    """The model's own, across the range."""
    (name,) = family.ranges
    for parameters in ({name: value} for value in slices(family, name, _SLICES)):
        if family.dropped:
            yield Start(parameters, family.compiled.initial_state(family.overrides(parameters)))
        else:
            yield Start(parameters, family.values(parameters)[1])


def _beside_foci(family: Family, equilibria: list[Branch]) -> Iterator[Start]:
    """These find cycles whose Hopf point is out of range, also among absent pools."""
    for branch in equilibria:
        for is_focus, stretch in groupby(branch.solutions, _spirals_out):
            points = list(stretch)
            if is_focus:
                point = points[len(points) // 2]
                u = family.unknowns(point.state, point.parameters)
                y, nudges = u[: family.n], 0.02 * np.cos(np.arange(family.n) * 2.4)
                y += nudges * np.where(family.is_pool[family.kept], y, 1)
                state = family.field.state_at(u)
                yield Start(point.parameters, np.where(family.is_pool, np.maximum(state, 0), state))


def _spirals_out(point: Point) -> bool:
    values = () if point.eigenvalues is None or point.stable else point.eigenvalues.tolist()
    return any(value.real > 1e-6 * value.imag > 0 for value in values)


def _swings(run: Run) -> Array:
    """The largest in each window, in usual sizes."""
    return np.asarray((np.ptp(run.extents, axis=1) / run.family.sizes).max(axis=1))


def _is_sustained(run: Run) -> bool:
    """Whether the run keeps its swing and its place.

    Each window is twice as long as the last, so a slow drift shows as ever larger changes.
    """
    swings = _swings(run)
    changes = np.diff(swings[-4:])
    if (changes[1:] * changes[:-1] > 1.2 * changes[:-1] ** 2).all():
        return False
    before, latest = (extents / run.family.sizes for extents in run.extents[-2:])
    overlap = np.minimum(latest[1], before[1]) - np.maximum(latest[0], before[0])
    return bool(
        swings[-1] > max(_SUSTAINED * swings[-2], 1e-3) and overlap.max() > 0.1 * swings[-1]
    )


def _at_folds(family: Family, branch: Branch, equilibria: list[Branch]) -> Branch:
    """A saddle-node on the cycle is extrapolated, and its fold of equilibria is exact."""
    folds = [point for each in equilibria for point in each.points if point.kind == "fold"]

    def exact(point: Point) -> Point:
        if point.kind != "saddle-node-on-cycle":
            return point
        u = family.unknowns(point.state, point.parameters)
        for fold in folds:
            gaps = np.abs(family.unknowns(fold.state, fold.parameters) - u)
            if gaps[-1] < _SAME_FOLD and (gaps < _SAME * (1 + np.abs(u))).all():
                place = {"state": fold.state, "saddle": fold.state, "eigenvalues": fold.eigenvalues}
                return replace(point, parameters=fold.parameters, **place)  # type: ignore[arg-type]
        return point

    moved = {point: exact(point) for point in branch.points}
    solutions = tuple(moved.get(point, point) for point in branch.solutions)
    return replace(branch, points=tuple(moved.values()), solutions=solutions)
