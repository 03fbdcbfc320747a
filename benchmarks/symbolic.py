"""`check`, `nondim` and `report` on models of real size, each in a new process.

The yardstick is a process that imports sympy and builds the same formulas. A report is timed
without its time series, which needs the compiled model.
"""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

from harness import Row

HERE = Path(__file__).parent
MODELS = {
    "slab, 4 states": ("slab", 10),
    "column, 80 states": ("column", 40),
    "size classes, 41 states": ("size_classes", 20),
}
# Sizes with ten times the fluxes.
GROWTH = {"column": (20, 200), "size_classes": (9, 32)}


def child(stage: str, kind: str, size: int) -> tuple[float, float]:
    """The CPU seconds of the whole process, and of the stage alone."""
    command = [sys.executable, str(HERE / "_symbolic_stage.py"), stage, kind, str(size)]
    start = os.times()
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    end = os.times()
    spent = end.children_user + end.children_system - start.children_user - start.children_system
    return spent, float(printed)


def measure() -> list[Row]:
    rows = []
    for title, (kind, size) in MODELS.items():
        seconds = {
            stage: min(child(stage, kind, size)[0] for _ in range(2))
            for stage in ("yardstick", "check", "nondim", "report")
        }
        note = f"{seconds['check'] / seconds['yardstick']:.1f}× the yardstick"
        rows.append(Row(f"Check {title}", seconds["check"], target="3×", note=note))
        rows.append(Row(f"Scale {title}", seconds["nondim"], target="4 s"))
        rows.append(Row(f"Report on {title}", seconds["report"], target="4 s"))
    for kind, sizes in GROWTH.items():
        for stage in ("declare", "check", "show", "nondim", "report"):
            small, large = (child(stage, kind, size)[1] for size in sizes)
            task = f"Ten times the fluxes of {kind.replace('_', ' ')}: {stage}"
            note = f"{small:.2f} s to {large:.2f} s"
            rows.append(Row(task, large / small, target="15×", note=note, unit="×"))
    return rows
