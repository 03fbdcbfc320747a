"""Print the table of docs/performance.md: `python benchmarks/run.py [NAME ...]`.

Each benchmark runs in a process of its own, one after another. Keep the machine idle.
"""

from __future__ import annotations

import importlib
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from harness import Row


def benchmark_names() -> list[str]:
    files = sorted(Path(__file__).parent.glob("*.py"))
    return [file.stem for file in files if "\ndef measure(" in file.read_text(encoding="utf-8")]


def measure_one(name: str) -> list[Row]:
    os.environ.setdefault("FLUXC_BACKEND", "compiled")  # unless a benchmark asks for another
    return importlib.import_module(name).measure()


def amount(value: float | None, unit: str) -> str:
    if value is None:
        return ""
    if unit == "s" and value < 1:
        return f"{value * 1e3:.3g} ms"
    return f"{value:.3g} {unit}".strip() if value < 1000 else f"{value:,.0f} {unit}".strip()


def table_line(row: Row) -> str:
    ratio = f"{row.theirs / row.ours:.3g}×" if row.theirs else ""
    peer = f"{row.peer} {amount(row.theirs, row.unit)}".strip()
    cells = [row.task, amount(row.ours, row.unit), peer, ratio, row.target, row.note]
    return f"| {' | '.join(cells)} |"


def main(names: list[str]) -> int:
    known = benchmark_names()
    if unknown := set(names) - set(known):
        print(f"no benchmark {min(unknown)!r}. Choose from: {', '.join(known)}", file=sys.stderr)
        return 2
    print("| Task | fluxc | Peer | Speed-up | Target | Notes |\n|---|---|---|---|---|---|")
    status = 0
    for name in names or known:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as worker:
            try:
                rows = worker.submit(measure_one, name).result()
            except Exception as error:
                print(f"{name} did not run: {error!r}", file=sys.stderr)
                status = 1
            else:
                print("\n".join(map(table_line, rows)), flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
