"""The interpreter beside machine code, on the same jobs."""

from __future__ import annotations

import _large_models
import numpy as np
from harness import Row, best_time

import fluxc
from modelspec import OUTSIDE, Model


def large(kind: str, size: int) -> Model:
    model = Model(kind, "day", period=365 if kind == "slab" else None)
    getattr(_large_models, kind)(model, OUTSIDE, size)
    return model


def times(model: Model, backend: str, parameter: str, members: int) -> tuple[float, float]:
    system = fluxc.compile(model, backend=backend)
    values = {parameter: model.parameters[parameter].value * np.linspace(1, 1.5, members)}
    return (
        best_time(lambda: system.simulate(1000, points=2), repeats=3),
        best_time(lambda: system.sweep(values, 365, threads=1), repeats=3),
    )


def measure() -> list[Row]:
    jobs = {
        "EB96": (fluxc.load("eb96").with_values({"d": 1.5}), "b", 2048),
        "slab, 4 states": (large("slab", 10), "mu", 64),
        "column, 80 states": (large("column", 40), "mu", 16),
        "size classes, 41 states": (large("size_classes", 20), "mu", 32),
    }
    rows = []
    for title, (model, parameter, members) in jobs.items():
        compiled, interpreted = (
            times(model, backend, parameter, members) for backend in ("compiled", "interpreted")
        )
        for k, (job, target) in enumerate((("run", "6×"), ("sweep", "3×"))):
            task = f"Interpreted {job} of {title}, in times the compiled one"
            rows.append(Row(task, interpreted[k] / compiled[k], target=target, unit="×"))
    return rows
