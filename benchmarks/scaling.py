"""Auditing the catalogue's claims, and scaling a large food web. No peer does either."""

from __future__ import annotations

import time
from collections.abc import Callable

from harness import Row
from sympy.core.cache import clear_cache

import fluxc
from modelspec import OUTSIDE, Model, audit, nondim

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


def first_call(work: Callable[..., object], *arguments: object, **options: object) -> float:
    """A repeat would be served from caches, so time one call and its printing."""
    clear_cache()
    start = time.process_time()
    str(work(*arguments, **options))
    return time.process_time() - start


def measure() -> list[Row]:
    rows = [
        Row(
            f"Audit {claimed}",
            first_call(audit, fluxc.load(original), fluxc.load(claimed)),
            target="under 2 s",
        )
        for original, claimed in CLAIMS
    ]
    web = food_web()
    size = f"{len(web.states)} pools and {len(web.parameters)} parameters"
    rows.append(Row(f"Scale {size}", first_call(nondim, web), target="under 10 s"))
    seconds = first_call(audit, web, nondim(web).model, declared=False)
    return [*rows, Row(f"Audit {size}, with no hints", seconds)]
