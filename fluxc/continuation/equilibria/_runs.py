"""Where runs end up, as seeds: the equilibrium that a run settles on must be in the list."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core import Array, Face, stop_reason
from ...integrate import Outcome, Solver, make_solver
from ..engine import Family, scattered_starts
from ..records import Values

_RTOL, _TIGHT_RTOL = 1e-6, 1e-12
_PROBING_STEPS, _HOVERING = 30, 1e-4  # Of each state's peak, so many steps should move more.
_DECADES = 20  # of time, from the fastest scale at the start; few steps each once a run is at rest
_STEPS_PER_START = 25  # for each start per face that the search is to make
_STEPS_OF_ONE = 5000  # for a single state, at least: enough for chattering to show
_STARTS_PER_RUN = 100  # so many earn one more run, from a scattered state
_SMALL_MODEL = 500  # operations; a larger one gets fewer steps
_DYING = (1e-12, 1e-4)  # shares of its peak below which a pool is taken for absent, in turn
_NEAR = 0.05  # of each state's peak
_AT_REST = 1e-9  # change over the last decade of time


@dataclass(frozen=True)
class RunEnd:
    state: Array
    typical: Array  # the mean of the last samples, near which a cycle's equilibrium lies
    peak: Array
    faces: list[Face]  # that it may be heading for, the likeliest first
    is_at_rest: bool
    is_sliding: bool  # caught on a jump in the rates

    def is_near(self, state: Array) -> bool:
        return bool((np.abs(state - self.state) <= _NEAR * self.peak).all())

    def on(self, face: Face) -> Array:
        return np.where(np.isin(range(len(self.state)), list(face)), self.state, 0)


def run_ends(family: Family, parameters: Values, patience: int) -> Iterator[RunEnd]:
    """From the initial state, and with more patience from others too."""
    compiled, (vector, start) = family.compiled, family.values(parameters)
    if family.dropped:
        start = compiled.initial_state(family.overrides(parameters))
    others = scattered_starts(family, [parameters] * (patience // _STARTS_PER_RUN))
    solver = make_solver(compiled, rtol=_RTOL)
    solver.max_steps = max(_STEPS_PER_START * patience, _STEPS_OF_ONE * (family.n == 1))
    for state in (start, *(other.state for other in others)):
        if not stop_reason() and (end := _run(family, solver, vector, state)):
            yield end
        size = max(len(compiled.program.graph.operations), _SMALL_MODEL)
        solver.max_steps = _STEPS_PER_START * patience * _SMALL_MODEL // size + 100


def _run(family: Family, solver: Solver, parameters: Array, start: Array) -> RunEnd | None:
    kernels = family.compiled.kernels
    slopes = np.nan_to_num(kernels.jacobian(0, start, parameters), posinf=0, neginf=0)
    changes = np.nan_to_num(kernels.rates(0, start, parameters) / family.sizes, posinf=0, neginf=0)
    pace = max(np.sqrt(np.abs(slopes * slopes.T).max()), np.abs(changes).max()) or 1.0
    solver.start(0, start, parameters)
    states = [start]
    for t in np.logspace(0, _DECADES, 2 * _DECADES + 1) / pace:
        outcome = solver.run_to(t)
        states.append(solver.vector())
        if outcome:
            break
    if solver.outcome == Outcome.INTERRUPTED:
        solver.raise_interruption()
    end, peak = states[-1], np.abs(states).max(axis=0)
    if not np.isfinite(peak).all():
        return None
    has_ended, is_sliding = not solver.outcome, solver.outcome == Outcome.CHATTERING
    if solver.outcome == Outcome.TOO_MANY_STEPS:
        end = _out_of_hovering(family, solver, parameters, end, peak)
    # A pool that is rare but steady belongs to the face.
    falling = family.is_pool & ((end == 0) | (end < 0.9 * states[max(len(states) - 3, 0)]))
    present = [~(falling & (end <= share * peak)) for share in _DYING] + [end != 0]
    faces = [family.faces.around(np.flatnonzero(each).tolist()) for each in present]
    is_at_rest = has_ended and (np.abs(end - states[-3]) <= _AT_REST * peak).all()
    typical = np.mean(states[-4:], axis=0)
    return RunEnd(end, typical, peak, list(dict.fromkeys(faces)), bool(is_at_rest), is_sliding)


def _out_of_hovering(
    family: Family, solver: Solver, parameters: Array, state: Array, peak: Array
) -> Array:
    """A run hovers about a switch that is steeper than its tolerance. A tighter one lands on it."""
    steps, solver.max_steps, until = solver.max_steps, _PROBING_STEPS, solver.t
    solver.start(0, state, parameters)
    solver.run_to(until)
    if not (np.abs(solver.vector() - state) <= _HOVERING * peak).all():
        return state
    tight = make_solver(family.compiled, rtol=_TIGHT_RTOL)
    tight.max_steps = steps
    tight.start(0, state, parameters)
    tight.run_to(until)
    return tight.vector()
