"""One trajectory of a system."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping
from weakref import WeakKeyDictionary, ref

import numpy as np
from numpy.typing import ArrayLike

from modelspec import InputError
from modelspec.language import number, suggest

from ..core import Array, CompiledModel, progress_bar, whole_number
from ._failure import explain
from ._recording import even_times, record
from ._run import Run
from ._setup import make_solver, tolerances
from ._solver import MOST_STEPS, Solver

DEFAULT_POINTS = 1001
MOST_VALUES = 250_000_000  # 2 GB of results
# Each system's latest solver, with its settings. Making one takes as long as a short run.
_idle: WeakKeyDictionary[CompiledModel, tuple[object, Solver]] = WeakKeyDictionary()


def simulate(
    compiled: CompiledModel,
    until: float | None = None,
    *,
    points: int | None = None,
    times: ArrayLike | None = None,
    start: float = 0.0,
    parameters: Mapping[str, float] | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    method: str = "auto",
    sensitivities: Iterable[str] = (),
    totals: bool = False,
    max_steps: int | None = None,
) -> Run:
    """`System.simulate` describes the arguments."""
    start = number(start, "the start time", located=False)
    values, initial = compiled.values(parameters)
    varied = _varied_names(compiled, sensitivities)
    ledger, integrated = None, compiled
    if totals:
        from ._budget import Ledger

        ledger = Ledger(compiled)
        integrated = ledger.compiled
    outputs = ledger.outputs if ledger else ()
    t = output_times(start, until, points, times, initial.size * (1 + len(varied)) + len(outputs))
    rtol, atol = tolerances(rtol, atol)
    limit = step_limit(max_steps)
    settings = rtol, atol, method, len(varied), ref(integrated) if totals else None
    made_for, solver = _idle.pop(compiled, (None, None))
    if solver is None or made_for != settings:
        solver = make_solver(
            integrated, rtol=rtol, atol=atol, method=method, tangents=len(varied), totals=outputs
        )
    solver.max_steps = limit
    directions = _directions(compiled, varied, values, parameters or {}) if varied else None
    solver.start(start, initial, values, directions)
    with progress_bar(t.item(-1), "simulating", start) as report:
        solver.on_progress = report
        table = record(solver, t)
    run = Run(compiled, t[: table.shape[1]], table, values, solver.statistics(), varied, ledger)
    if solver.outcome:
        raise explain(integrated, solver, run)
    if underflowed := solver.underflowed():
        _warn_of_lost_recovery(compiled, run, values, underflowed)
    _idle[compiled] = settings, solver
    return run


def step_limit(max_steps: int | None) -> int:
    return MOST_STEPS if max_steps is None else min(whole_number(max_steps, "max_steps", 1), 2**62)


def output_times(
    start: float, until: float | None, points: int | None, times: ArrayLike | None, width: int
) -> Array:
    if times is not None:
        if until is not None or points is not None:
            raise InputError("`times` sets the output and the end. Leave out `until` and `points`.")
        listed = _listed_times(start, times)
        _require_room(listed.size, width)
        return listed
    if until is None:
        raise InputError("simulate needs an end. Give `until`, or the output `times`.")
    until = number(until, "the end time", located=False)
    if not 0 < until - start < math.inf:
        raise InputError(f"the run would end at {until:g}. Give a time after the start, {start:g}.")
    count = DEFAULT_POINTS if points is None else whole_number(points, "points", 2)
    _require_room(count, width)
    return even_times(start, until, count)


def _listed_times(start: float, times: ArrayLike) -> Array:
    try:
        t = np.array(times, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        t = np.empty(0)
    if t.ndim != 1 or t.size == 0 or not np.isfinite(t).all():
        raise InputError("`times` must be a list of finite numbers, such as [1, 10, 100].")
    if t[0] < start:
        raise InputError(f"the output time {t[0]:g} precedes the start, {start:g}. Set `start`.")
    if (t[1:] < t[:-1]).any():
        raise InputError("the output times must increase. Sort them.")
    return t


def _require_room(count: int, width: int) -> None:
    if count * (width + 1) > MOST_VALUES:
        raise InputError(
            f"{count:,} points would take more than {MOST_VALUES * 8 / 1e9:g} GB. "
            f"Ask for at most {MOST_VALUES // (width + 1):,}."
        )


def _varied_names(compiled: CompiledModel, given: Iterable[str]) -> list[str]:
    if isinstance(given, tuple) and not given:
        return []
    if not isinstance(given, Iterable):
        raise InputError(f'sensitivities must be a list of names such as ["d"], not {given!r}.')
    names = [given] if isinstance(given, str) else list(dict.fromkeys(map(str, given)))
    model = compiled.model
    for name in names:
        if name not in model.parameters and name not in model.states:
            hint = suggest(name, [*model.parameters, *model.states])
            raise InputError(f"{model.name} has no parameter or state {name!r} to vary. {hint}")
    return names


def _directions(
    compiled: CompiledModel, varied: list[str], values: Array, overrides: Mapping[str, float]
) -> Array:
    """A unit direction for each name. A parameter also moves the initial values that use it."""
    model = compiled.model
    names = [*model.states, *model.parameters]
    directions = np.zeros((len(varied), len(names)))
    numbers = {p.symbol: x for p, x in zip(model.parameters.values(), values, strict=True)}
    for direction, name in zip(directions, varied, strict=True):
        direction[names.index(name)] = 1
        for index, state in enumerate(model.states.values()):
            if state.name not in overrides and state.initial.has(symbol := model[name]):
                slope = state.initial.diff(symbol).subs(numbers).evalf()
                if not (slope.is_comparable and slope.is_finite):
                    raise InputError(
                        f"the initial value of {state.name} has no derivative by {name} here. "
                        f"Change {name}, or leave it out of the sensitivities."
                    )
                direction[index] = float(slope)
    return directions


def _warn_of_lost_recovery(
    compiled: CompiledModel, run: Run, values: Array, underflowed: list[int]
) -> None:
    """A population that has underflowed stays at zero, where a true one might have come back."""
    states = run._table[: len(run.states)]
    lost = [index for index in underflowed if states[index, -1] == 0]
    if not lost:
        return
    for k in np.unique(np.linspace(0, run.t.size - 1, 16).astype(int)):
        absent = [index for index in lost if states[index, k] == 0]
        if not absent:
            continue
        growth = compiled.kernels.jacobian(float(run.t[k]), states[:, k], values).diagonal()
        for index in absent:
            if growth[index] > 0:
                warnings.warn(
                    f"{list(run.states)[index]} fell below 1e-275 and was set to zero, but could "
                    f"grow again at t = {run.t[k]:g}. To follow it, model its logarithm.",
                    stacklevel=4,
                )
                return
