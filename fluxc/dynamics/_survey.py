"""Settling every member of an ensemble, on threads or an executor."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias, TypeVar

from modelspec import InputError
from modelspec.language import stage

from ..core import CompiledModel
from ..ensemble import Members, Tick, map_chunks
from ._lanes import settle_all
from ._problem import InitialValueProblem, Solvers
from ._verdict import SearchSettings, Verdict

T = TypeVar("T")
Digest: TypeAlias = Callable[[InitialValueProblem, Verdict], T]  # makes what a worker hands back
MOST_MEMBERS = 1_100_000


@stage("settling many starts")
def survey(
    compiled: CompiledModel,
    members: Members,
    settings: SearchSettings,
    digest: Digest[T],
    *,
    threads: int | None,
    executor: Any,
) -> list[T | str]:
    """Each member's result, or the reason why its values are not allowed."""
    if len(members) > MOST_MEMBERS:
        raise InputError(f"{len(members):,} runs are too many. Ask for at most {MOST_MEMBERS:,}.")
    # Built once, before the threads need them.
    compiled.with_derivatives()
    if on_lanes := settings.lanes and compiled.model.period:
        compiled.part("lanes")
    chunks = map_chunks(
        partial(_work, settings, digest),
        compiled,
        members,
        sizes=(32, 256) if on_lanes else (1, 64),
        threads=threads,
        executor=executor,
        label="attractors",
    )
    return [result for _, part in sorted(chunks, key=lambda c: c[0].start) for result in part]


def _work(
    settings: SearchSettings,
    digest: Digest[T],
    compiled: CompiledModel,
    members: Members,
    tick: Tick,
) -> list[T | str]:
    parameters, starts, refused = members.rows(compiled)
    allowed = [row for row in range(len(members)) if row not in refused]
    solvers: Solvers = {}
    spans = {name: (values.min(), values.max()) for name, values in members[:].varied.items()}
    usual = compiled.structure(parameters[0], spans)
    problems = [
        InitialValueProblem(compiled, parameters[row], starts[row], solvers, usual)
        for row in allowed
    ]
    results: dict[int, T | str] = dict(refused)
    tick(len(refused))
    for index, verdict in settle_all(problems, settings, tick):
        results[allowed[index]] = digest(problems[index], verdict)
        tick(1)
    return [results[row] for row in range(len(members))]
