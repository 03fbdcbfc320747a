"""Settling many motions at once, with the early stages of forced ones on the sweep's lanes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ..core import Array
from ..ensemble import Members, Plan, Tick, run_chunk
from ._motion import Motion, Stretch
from ._settle import Pursuit
from ._verdict import Effort, Verdict

_MOST_STEPS = 20_000_000


def settle_all(
    motions: Sequence[Motion], effort: Effort, tick: Tick
) -> Iterator[tuple[int, Verdict]]:
    """Each motion's index and verdict, as it is reached. None depends on the other motions."""
    pursuits = {index: Pursuit(motion, effort) for index, motion in enumerate(motions)}
    while pursuits:
        batches: dict[int, list[int]] = defaultdict(list)
        for index, pursuit in pursuits.items():
            batches[pursuit.schedule.periods_on_lanes].append(index)
        for periods, batch in batches.items():
            stretches: Sequence[Stretch | None] = [None] * len(batch)
            if periods:
                stretches = _run([pursuits[index] for index in batch], periods, effort, tick)
            for index, stretch in zip(batch, stretches, strict=True):
                tick(0)
                pursuit = pursuits[index]
                if verdict := pursuit.take(stretch) if stretch else pursuit.finish():
                    del pursuits[index]
                    yield index, verdict


def _run(pursuits: list[Pursuit], periods: int, effort: Effort, tick: Tick) -> list[Stretch | None]:
    """None for a member that failed, so that the single solver can say why."""
    motion = pursuits[0].motion
    model = motion.compiled.model
    rows = np.array([np.append(p.motion.parameters, p.state) for p in pursuits])
    members = Members(dict(zip([*model.parameters, *model.states], rows.T, strict=True)), {}, False)
    times: Array = np.arange(periods + 1, dtype=float) * (motion.period or 0.0)
    plan = Plan(until=times[-1], rtol=effort.rtol, atol=0.0, times=times, max_steps=_MOST_STEPS)
    outcome = run_chunk(plan, motion.compiled, members, lambda _: tick(0))
    return [_stretch(motion, times, x) if np.isfinite(x).all() else None for x in outcome.samples]


def _stretch(motion: Motion, times: Array, x: Array) -> Stretch:
    # A variable may pass through zero at each sample, so only a pool's samples show it fading.
    sizes = np.where(motion.is_pool, x, np.abs(x).max(axis=0))
    return Stretch(
        t=times, x=x, growth=np.zeros((len(x), 0)), sizes=sizes, hit_times=times[1:], hits=x[1:]
    )
