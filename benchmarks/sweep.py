"""Sweeps beside heyoka's batch mode at the same achieved error, on threads, and in memory."""

from __future__ import annotations

import functools
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any

import heyoka
import numpy as np
from _heyoka_peer import EB96, FLUXC_TOLERANCES, HEYOKA_TOLERANCES, Problem, cheapest
from harness import Row, best_time

ERROR = 1e-6
UNTIL = 1000.0
BATCH_SIZES = (4, 8, 16, 32)
_MILLION = """
import numpy as np, fluxc
axes = {"d": np.linspace(0.5, 2, 1000), "N0": np.linspace(0.3, 1, 1000)}
fluxc.compile("eb96").sweep(axes, 100, grid=True, transient=90, rtol=1e-6)
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def _seasonal(states: Sequence[Any], parameters: Sequence[Any], t: Any, library: Any) -> list[Any]:
    """An NPZ model with seasonal light, self-shading and Ivlev grazing."""
    (N, P, Z), (d, N0) = states, parameters
    light = (1 + 0.5 * library.sin(2 * np.pi / 365 * t)) * library.exp(-1.5 * P)
    uptake, predation = light * (N * P / (0.03 + N)), d * Z**2
    grazing = (1 - library.exp(-4 * P)) * Z
    return [
        0.15 * P - uptake + 0.33 * grazing + 0.5 * predation + 0.05 * (N0 - N),
        uptake - 0.24 * P - grazing,
        0.25 * grazing - predation,
    ]


def _column(states: Sequence[Any], parameters: Sequence[Any], t: Any, library: Any) -> list[Any]:
    """Ten EB96 layers, each mixing with its neighbours."""
    layers = [states[top : top + 3] for top in range(0, len(states), 3)]
    rates = []
    for depth, layer in enumerate(layers):
        neighbours = layers[max(depth - 1, 0) : depth] + layers[depth + 1 : depth + 2]
        for i, rate in enumerate(EB96.rates(layer, parameters, t, library)):
            rates.append(rate + 0.02 * sum(other[i] - layer[i] for other in neighbours))
    return rates


SEASONAL = Problem(_seasonal, EB96.start, EB96.swept)
COLUMN = Problem(
    _column,
    {f"{name}_{k}": x * (1 + k / 50) for k in range(10) for name, x in EB96.start.items()},
    EB96.swept,
)


def members(side: int) -> Any:
    axes = np.linspace(0.5, 2, side), np.linspace(0.3, 1, side)
    return np.reshape(np.meshgrid(*axes, indexing="ij"), (2, -1))


class Contest:
    """Both sides on one problem, each at its cheapest settings for the error."""

    def __init__(self, problem: Problem, values: Any, *, compact: bool = False) -> None:
        self.problem, self.system = problem, problem.system()
        self.compact = compact
        self.integrator = functools.cache(self._integrator)
        truth = self.ours(values, 1e-13)()
        self.rtol, ours = cheapest(lambda r: self.ours(values, r), FLUXC_TOLERANCES, truth, ERROR)
        self.tolerance, theirs = cheapest(
            lambda tolerance: self.theirs(values, tolerance, 8), HEYOKA_TOLERANCES, truth, ERROR
        )
        self.errors = f"errors {ours:.1e} and {theirs:.1e}"

    def ours(self, values: Any, rtol: float, threads: int = 1) -> Callable[[], Any]:
        def run() -> Any:
            given = dict(zip(self.problem.swept, values, strict=True))
            ends = self.system.sweep(given, UNTIL, rtol=rtol, threads=threads)
            return np.array([ends[name] for name in self.problem.start])

        return run

    def theirs(self, values: Any, tolerance: float, batch: int) -> Callable[[], Any]:
        solver = self.integrator(tolerance, batch)
        start = np.array(list(self.problem.start.values()))[:, np.newaxis]

        def run() -> Any:
            ends = np.empty((len(start), values.shape[1]))
            state, parameters = solver.state, solver.pars
            for first in range(0, values.shape[1], batch):
                solver.set_time(0.0)
                state[:], parameters[:] = start, values[:, first : first + batch]
                solver.propagate_until(UNTIL)
                ends[:, first : first + batch] = state
            return ends

        return run

    def row(self, task: str, values: Any, target: str = "") -> Row:
        seconds, batch = min(
            (best_time(self.theirs(values, self.tolerance, batch), repeats=3), batch)
            for batch in BATCH_SIZES
        )
        ours = best_time(self.ours(values, self.rtol))
        return Row(task, ours, "heyoka", seconds, target, f"{self.errors}; batches of {batch}")

    def _integrator(self, tolerance: float, batch: int) -> Any:
        equations = self.problem.equations([heyoka.par[0], heyoka.par[1]])
        state = np.ones((len(equations), batch))
        return heyoka.taylor_adaptive_batch(
            equations, state, tol=tolerance, fast_math=True, compact_mode=self.compact
        )


def measure() -> list[Row]:
    grid = members(64)
    eb96 = Contest(EB96, grid)
    shuffled = np.random.default_rng(0).permutation(grid, axis=1)
    one, two = (
        best_time(eb96.ours(grid, eb96.rtol, threads), repeats=15, clock=time.perf_counter)
        for threads in (1, 2)
    )
    peak = subprocess.run([sys.executable, "-c", _MILLION], capture_output=True, check=True).stdout
    return [
        eb96.row("Sweep of 4,096 EB96 members, one thread", grid, "4×"),
        eb96.row("The same members, shuffled", shuffled, "3×"),
        Row("The same sweep on two threads", two, "one thread", one, "1.8×", "wall time"),
        Contest(SEASONAL, members(32)).row("1,024 members with exp and sin", members(32), "1.5×"),
        Contest(COLUMN, members(16), compact=True).row("256 members of 30 states", members(16)),
        Row("Peak memory for a million members", int(peak) / 1024, target="500 MB", unit="MB"),
    ]
