"""`simulate`, `check`, `nondim` and `report` on models of real size, each in a new process.

The yardstick is a process that imports sympy and builds the same formulas. The cache is cold.
A report is timed without its time series.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import Row

HERE = Path(__file__).parent
MODELS = {
    "three pools": ("size_classes", 1),
    "slab, 4 states": ("slab", 10),
    "column, 80 states": ("column", 40),
    "size classes, 41 states": ("size_classes", 20),
}
# Sizes with ten times the fluxes.
GROWTH = {"column": (8, 80), "size_classes": (5, 18)}


def child(stage: str, kind: str, size: int) -> tuple[float, float]:
    """The CPU seconds of the whole process, and of the stage alone."""
    command = [sys.executable, str(HERE / "_symbolic_stage.py"), stage, kind, str(size)]
    start = os.times()
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "FLUXC_CACHE": cache, "FLUXC_BACKEND": "auto"}
        printed = subprocess.check_output(command, env=environment, text=True)
    end = os.times()
    spent = end.children_user + end.children_system - start.children_user - start.children_system
    return spent, float(printed)


def measure() -> list[Row]:
    rows = []
    for title, (kind, size) in MODELS.items():
        seconds = {
            stage: min(child(stage, kind, size)[0] for _ in range(2))
            for stage in ("yardstick", "simulate", "check", "nondim", "report")
        }
        for stage, task, target in (("simulate", "A year of", "2×"), ("check", "Check", "3×")):
            note = f"{seconds[stage] / seconds['yardstick']:.1f}× the yardstick"
            rows.append(Row(f"{task} {title}", seconds[stage], target=target, note=note))
        rows.append(Row(f"Scale {title}", seconds["nondim"], target="10 s"))
        rows.append(Row(f"Report on {title}", seconds["report"], target="10 s"))
    for kind, sizes in GROWTH.items():
        for stage in ("declare", "assemble", "check", "show", "nondim", "report"):
            small, large = (child(stage, kind, size)[1] for size in sizes)
            task = f"Ten times the fluxes of {kind.replace('_', ' ')}: {stage}"
            note = f"{small:.2f} s to {large:.2f} s"
            rows.append(Row(task, large / small, target="15×", note=note, unit="×"))
    return rows
