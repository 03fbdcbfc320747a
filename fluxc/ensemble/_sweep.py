"""`System.sweep`."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from modelspec import InputError
from modelspec.language import number, positive, stage

from ..core import Array, CompiledModel
from ..integrate import output_times, step_limit, tolerances
from ._members import MemberValues, members_of
from ._result import Sweep
from ._run import Plan, run_members


def sweep(
    compiled: CompiledModel,
    members: MemberValues,
    until: float,
    *,
    grid: bool = False,
    parameters: Mapping[str, float] | None = None,
    transient: float | None = None,
    points: int | None = None,
    times: ArrayLike | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    max_steps: int | None = None,
    threads: int | None = None,
    executor: Any = None,
) -> Sweep:
    """`System.sweep` describes the arguments."""
    chosen = members_of(compiled, members, grid=grid, parameters=parameters)
    until = positive(until, "until", located=False)
    rtol, atol = tolerances(rtol, atol)
    plan = Plan(
        until=until,
        rtol=rtol,
        atol=atol,
        max_steps=step_limit(max_steps),
        transient=None if transient is None else _transient(transient, until),
        times=_sample_times(until, points, times),
    )
    with stage(f"sweep {len(chosen):,} members"):
        outcome = run_members(compiled, chosen, plan, threads=threads, executor=executor)
    result = Sweep(compiled, chosen, plan, outcome)
    if outcome.reasons:
        warnings.warn(result._failures_in_short(), RuntimeWarning, stacklevel=3)
    return result


def _sample_times(until: float, points: int | None, times: ArrayLike | None) -> Array:
    if points is None and times is None:
        return np.empty(0)
    if points is not None and times is not None:
        raise InputError("give `points` or `times`, not both.")
    t = output_times(0.0, until if times is None else None, points, times, 1)
    if t[-1] > until:
        raise InputError(f"the time {t[-1]:g} lies past the end, {until:g}. Raise `until`.")
    return t


def _transient(given: float, until: float) -> float:
    transient = number(given, "transient", located=False)
    if not 0 <= transient < until:
        raise InputError(
            f"transient is {transient:g}. Give a time from 0 up to, but short of, {until:g}."
        )
    return transient
