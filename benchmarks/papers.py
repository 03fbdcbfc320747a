"""Each paper from the command line, figures included, by the wall clock on at most two cores."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import time

from harness import Row


def reproduce(*words: str) -> dict:
    command = [sys.executable, "-m", "fluxc", "reproduce", "--json", *words]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def measure() -> list[Row]:
    rows = []
    for paper in (entry["paper"] for entry in reproduce()["papers"]):
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            result = reproduce(paper, "--processes", "2", "-o", folder)
            seconds = time.perf_counter() - start
        counts = ", ".join(f"{verdict}: {count}" for verdict, count in result["counts"].items())
        note = f"{len(result['figures'])} figures; {counts}"
        rows.append(Row(f"`fluxc reproduce {paper}`", seconds, target="under 120 s", note=note))
    return rows
