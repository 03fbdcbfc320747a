"""Doing one task for every member of an ensemble, on threads or an executor."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from modelspec import InputError

from ..ensemble._chunks import Tick, map_chunks
from ..ensemble._members import Members
from ._motion import Motion, Solvers

if TYPE_CHECKING:
    from .._system import System

T = TypeVar("T")
MOST_MEMBERS = 1_100_000


def survey(
    task: Callable[[Motion], T],
    system: System,
    members: Members,
    threads: int | None,
    executor: Any,
) -> list[T | str]:
    """Each member's result, or the reason why its values are not allowed."""
    if len(members) > MOST_MEMBERS:
        raise InputError(f"{len(members):,} runs are too many. Ask for at most {MOST_MEMBERS:,}.")
    system._with_derivatives()  # Built once, before the workers need it.
    work = partial(_work, task)
    chunks = map_chunks(
        work, system, members, sizes=(2, 64), threads=threads, executor=executor, label="attractors"
    )
    return [result for _, part in sorted(chunks, key=lambda c: c[0].start) for result in part]


def _work(
    task: Callable[[Motion], T], system: System, members: Members, tick: Tick
) -> list[T | str]:
    rows = members.rows(system)
    solvers: Solvers = {}
    results: list[T | str] = []
    for index, (parameters, start) in enumerate(zip(rows.parameters, rows.starts, strict=True)):
        results.append(rows.refused.get(index) or task(Motion(system, parameters, start, solvers)))
        tick(1)
    return results
