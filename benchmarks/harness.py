"""What every benchmark shares: timing, and a row of the table."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """One figure. `ours` and `theirs` are seconds, unless `unit` says otherwise."""

    task: str
    ours: float
    peer: str = ""
    theirs: float | None = None
    target: str = ""
    note: str = ""  # such as the achieved errors
    unit: str = "s"


def best_time(
    work: Callable[[], object],
    *,
    repeats: int = 5,
    clock: Callable[[], float] = time.process_time,
) -> float:
    """Seconds per call in the fastest of several batches, after one call to warm up."""
    start = clock()
    work()
    calls = max(1, int(0.02 / max(clock() - start, 1e-6)))
    batches = []
    for _ in range(repeats):
        start = clock()
        for _ in range(calls):
            work()
        batches.append((clock() - start) / calls)
    return min(batches)
