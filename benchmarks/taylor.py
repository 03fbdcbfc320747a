"""One EB96 run by the Taylor method, beside heyoka at the same achieved error."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import heyoka
import numpy as np
from _heyoka_peer import EB96, FLUXC_TOLERANCES, HEYOKA_TOLERANCES, cheapest
from harness import Row, best_time

TIMES = np.linspace(0, 3650, 1000)


def theirs(tolerance: float) -> Callable[[], Any]:
    start = list(EB96.start.values())
    solver = heyoka.taylor_adaptive(
        EB96.equations([1.5, 0.6]), start, tol=tolerance, fast_math=True
    )

    def run() -> Any:
        solver.time, solver.state[:] = 0.0, start
        return solver.propagate_grid(TIMES)[-1].T

    return run


def measure() -> list[Row]:
    system = EB96.system()

    def ours(rtol: float) -> Callable[[], Any]:
        options = {"points": len(TIMES), "parameters": {"d": 1.5}, "method": "taylor"}
        return lambda: list(system.simulate(TIMES[-1], rtol=rtol, **options).states.values())

    truth, rows = theirs(1e-17)(), []
    for error in (1e-6, 1e-10):
        rtol, our_error = cheapest(ours, FLUXC_TOLERANCES, truth, error)
        tolerance, their_error = cheapest(theirs, HEYOKA_TOLERANCES, truth, error)
        rows.append(
            Row(
                f"One EB96 run by the Taylor method, error ≤ {error:g}",
                best_time(ours(rtol), repeats=15),
                "heyoka",
                best_time(theirs(tolerance), repeats=15),
                "1.2×",
                f"errors {our_error:.1e} and {their_error:.1e}",
            )
        )
    return rows
