"""Settling many problems at once, with the early stages of forced ones on the sweep's lanes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ..core import Array, stop_reason
from ..ensemble import Members, Plan, Tick, run_chunk
from ._problem import InitialValueProblem, Segment
from ._settle import AttractorSearch
from ._verdict import SearchSettings, Verdict

_MOST_STEPS = 20_000_000


def settle_all(
    problems: Sequence[InitialValueProblem], settings: SearchSettings, tick: Tick
) -> Iterator[tuple[int, Verdict]]:
    """Each problem's index and verdict, as it is reached. None depends on the other problems."""
    searches = {index: AttractorSearch(problem, settings) for index, problem in enumerate(problems)}
    while searches:
        batches: dict[int, list[int]] = defaultdict(list)
        for index, search in searches.items():
            batches[search.schedule.periods_on_lanes].append(index)
        for periods, batch in batches.items():
            segments: Sequence[Segment | None] = [None] * len(batch)
            if periods and not stop_reason():
                segments = _run([searches[index] for index in batch], periods, settings, tick)
            for index, segment in zip(batch, segments, strict=True):
                tick(0)
                search = searches[index]
                if verdict := search.take(segment) if segment else search.finish():
                    del searches[index]
                    yield index, verdict


def _run(
    searches: list[AttractorSearch], periods: int, settings: SearchSettings, tick: Tick
) -> list[Segment | None]:
    """None for a member that failed, so that the single solver can say why."""
    problem = searches[0].problem
    model = problem.compiled.model
    rows = np.array([np.append(each.problem.parameters, each.state) for each in searches])
    members = Members(dict(zip([*model.parameters, *model.states], rows.T, strict=True)), {}, False)
    times: Array = np.arange(periods + 1, dtype=float) * (problem.period or 0.0)
    plan = Plan(until=times[-1], rtol=settings.rtol, atol=0.0, times=times, max_steps=_MOST_STEPS)
    outcome = run_chunk(plan, problem.compiled, members, lambda _: tick(0))
    return [_segment(problem, times, x) if np.isfinite(x).all() else None for x in outcome.samples]


def _segment(problem: InitialValueProblem, times: Array, x: Array) -> Segment:
    # A variable may pass through zero at each sample, so only a pool's samples show it fading.
    sizes = np.where(problem.is_pool, x, np.abs(x).max(axis=0))
    return Segment(
        t=times, x=x, growth=np.zeros((len(x), 0)), sizes=sizes, hit_times=times[1:], hits=x[1:]
    )
