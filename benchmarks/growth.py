"""How build and run time grow with the number of pools."""

from __future__ import annotations

import os
import tempfile
import time
from functools import partial

from harness import Row, best_time

import fluxc
from modelspec import OUTSIDE, Model

SIZES = (50, 100, 200, 500)


def chain(size: int) -> Model:
    """Saturating transfers down a fed chain. Raising `fast` makes every tenth link stiff."""
    model = Model("chain")
    pools = [model.pool(f"x{i}", 1) for i in range(size)]
    fast = model.parameter("fast", 1)
    model.flux("inflow", OUTSIDE, pools[0], 0.3)
    for i, (source, target) in enumerate(zip(pools, [*pools[1:], OUTSIDE], strict=True)):
        rate = model.parameter(f"k{i}", 1 + i % 7 / 10) * source / (1 + source)
        model.flux(f"f{i}", source, target, rate * fast if i % 10 == 5 else rate)
    return model


def cpu_time() -> float:
    """Of this process and of the compilers that it has run."""
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system


def measure() -> list[Row]:
    rows = []
    with tempfile.TemporaryDirectory() as cache:
        os.environ["FLUXC_CACHE"] = cache
        fluxc.compile(chain(2)).simulate(1)  # So that no size pays for loading Cython.
        for size in SIZES:
            start = cpu_time()
            system = fluxc.compile(chain(size))
            system.simulate(1e-9, points=2)
            build = cpu_time() - start
            target = "30 s" if size == SIZES[-1] else ""
            rows.append(Row(f"Chain of {size} pools: build", build, target=target))
            for kind, fast in (("run", 1.0), ("stiff run", 1e6)):
                run = partial(system.simulate, 100, points=101, parameters={"fast": fast})
                note = f"{run().statistics.steps} steps at default settings"
                rows.append(Row(f"Chain of {size} pools: {kind}", best_time(run), note=note))
    return rows
