"""Auditing the catalogue's claims and the example files, and scaling a large food web."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from harness import Row
from sympy.core.cache import clear_cache

import fluxc
from modelspec import OUTSIDE, Model, audit, nondim

EXAMPLES = Path(__file__).parent.parent / "examples" / "audits"
CLAIMS = [("sh92", "sh92-published"), ("sh92", "sh92-corrected"), ("ruan93", "ruan93-published")]


def food_web() -> Model:
    """A nutrient, 9 algae and 20 consumers, with 100 parameters."""
    model = Model("web")
    pools = [model.pool(f"x{index}", 1.0) for index in range(30)]

    def new(stem: str):
        count = len(model.parameters)
        return model.parameter(f"{stem}{count}", 0.3 + count / 173)

    model.flux("supply", OUTSIDE, pools[0], new("D") * (new("N") - pools[0]))
    for index, pool in enumerate(pools[1:], start=1):
        food = pools[max(0, index - 9)]
        share = new("e") if index >= 19 else None
        target = pool if share is None else {pool: share, pools[0]: 1 - share}
        model.flux(f"feeding{index}", food, target, new("g") * food / (new("k") + food) * pool)
        model.flux(f"death{index}", pool, pools[0], new("m") * pool)
    return model


def processor_time() -> float:
    """With that of child processes, since an audit runs in one."""
    return sum(os.times()[:4])


def whole_command(path: Path) -> float:
    start = time.perf_counter()
    status = subprocess.run([sys.executable, "-m", "fluxc", "audit", path], capture_output=True)
    if status.returncode not in (0, 1):
        raise RuntimeError(f"{path.name} got no verdict: {status.stderr.decode()}")
    return time.perf_counter() - start


def first_call(work: Callable[..., object], *arguments: object, **options: object) -> float:
    """A repeat would be served from caches, so time one call and its printing."""
    clear_cache()
    start = processor_time()
    str(work(*arguments, **options))
    return processor_time() - start


def measure() -> list[Row]:
    rows = [
        Row(
            f"Audit {claimed}",
            first_call(audit, fluxc.load(original), fluxc.load(claimed)),
            target="under 2 s",
        )
        for original, claimed in CLAIMS
    ]
    times = {p.name: min(map(whole_command, [p] * 3)) for p in sorted(EXAMPLES.glob("*.audit"))}
    slowest = max(times, key=times.__getitem__)
    task = f"`fluxc audit`, the slowest of {len(times)} audit files"
    rows.append(Row(task, times[slowest], target="under 3 s", note=slowest))
    web = food_web()
    size = f"{len(web.states)} pools and {len(web.parameters)} parameters"
    rows.append(Row(f"Scale {size}", first_call(nondim, web), target="under 10 s"))
    seconds = first_call(audit, web, nondim(web).model, declared=False)
    return [*rows, Row(f"Audit {size}, with no hints", seconds)]
