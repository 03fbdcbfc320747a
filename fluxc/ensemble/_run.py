"""Running members on the lanes, a chunk at a time, and collecting what they leave."""

from __future__ import annotations

import functools
import importlib
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelspec import InputError

from ..core import Array, CompiledModel, instruction_set
from ..integrate import MOST_STEPS, explain, make_solver
from ._chunks import Tick, map_chunks, run_together, thread_count
from ._members import Members

MOST_VALUES = 1_000_000_000  # in a result: 8 GB
_VALUES_PER_CHUNK = 1 << 18
_FEWEST_PER_CHUNK = 128  # Fewer would leave lanes idle for much of the time.


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What to do with each member. Statistics are taken after `transient`, if there is one."""

    until: float
    rtol: float
    atol: float
    max_steps: int = MOST_STEPS
    transient: float | None = None
    times: Array = field(default_factory=lambda: np.empty(0))  # increasing, from 0 to `until`

    @property
    def n_statistics(self) -> int:
        return 0 if self.transient is None else 3


@dataclass(frozen=True)
class MemberResults:
    """A row per member. What a failed member did not reach is NaN."""

    final: Array  # by state
    samples: Array  # by time and state
    statistics: Array  # by state, then minimum, maximum and mean
    reasons: dict[int, str]

    @classmethod
    def blank(cls, count: int, n_states: int, plan: Plan) -> MemberResults:
        shapes = (n_states,), (len(plan.times), n_states), (n_states, plan.n_statistics)
        final, samples, statistics = (np.full((count, *shape), np.nan) for shape in shapes)
        return cls(final, samples, statistics, {})


def run_members(
    compiled: CompiledModel,
    members: Members,
    plan: Plan,
    *,
    threads: int | None = None,
    executor: Any = None,
) -> MemberResults:
    n_states = len(compiled.model.states)
    per_member = n_states * (1 + len(plan.times) + plan.n_statistics)
    if per_member * len(members) > MOST_VALUES:
        raise InputError(
            f"the result would hold {per_member * len(members):,} numbers, and the limit is "
            f"{MOST_VALUES:,}. Ask for fewer members or points."
        )
    members[:1].rows(compiled)  # Refuses what is wrong for every member, before any work.
    count = 1
    if executor is None:
        # Threads share one chunk, since lanes idle at the end of each.
        count, threads = thread_count(threads), 1
    most = _VALUES_PER_CHUNK // (per_member + len(compiled.model.parameters))
    sizes = _FEWEST_PER_CHUNK, max(most, _FEWEST_PER_CHUNK) * count
    work = functools.partial(run_chunk, plan, threads=count)
    whole = MemberResults.blank(len(members), n_states, plan)
    for span, part in map_chunks(
        work, compiled, members, sizes=sizes, threads=threads, executor=executor
    ):
        whole.final[span], whole.samples[span] = part.final, part.samples
        whole.statistics[span] = part.statistics
        whole.reasons.update((span.start + row, reason) for row, reason in part.reasons.items())
    return whole


class _Chunk(NamedTuple):
    parameters: Array
    starts: Array
    outcome: MemberResults
    queue: NDArray[np.longlong]  # The next row to start.
    share: int  # The most members that an engine may hold at once.


def run_chunk(
    plan: Plan, compiled: CompiledModel, members: Members, tick: Tick, *, threads: int = 1
) -> MemberResults:
    """Run members in this process. Each thread has an engine, and they share one queue."""
    parameters, starts, refused = members.rows(compiled)
    outcome = MemberResults.blank(len(members), len(compiled.model.states), plan)
    outcome.reasons.update(refused)
    starts[list(refused), 0] = np.nan
    threads = min(threads, len(members))
    share = math.ceil(len(members) / threads)
    chunk = _Chunk(parameters, starts, outcome, np.zeros(1, np.longlong), share)
    engine = importlib.import_module(f"._engine_{instruction_set()}", __package__).Engine
    lanes = compiled.part("lanes")

    def job(tick: Tick) -> None:
        solver = make_solver(compiled, rtol=plan.rtol, atol=plan.atol)
        solver.max_steps = plan.max_steps

        def fail(row: int) -> None:
            solver.raise_interruption()
            outcome.reasons[row] = str(explain(compiled, solver))

        engine(compiled.kernels, lanes, solver, plan, chunk).run(tick, fail)

    run_together(job, threads, tick)
    return outcome
