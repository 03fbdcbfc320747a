"""Wall time of whole commands, from a cold and from a warm cache."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import Row

SPEC = """
from modelspec import OUTSIDE, Model
model = Model("chain", time_unit="day")
N, P, Z = (model.pool(name, 0.3, "g C/m^3") for name in "NPZ")
v, g, m = (model.parameter(name, 0.5, "1/day") for name in "vgm")
k = model.parameter("k", 0.2, "g C/m^3")
model.flux("uptake", N, P, v * N / (k + N) * P)
model.flux("grazing", P, {Z: 0.3, N: 0.7}, g * P**2 / (k**2 + P**2) * Z)
model.flux("death", Z, N, m * Z / 10)
"""


def seconds(cache: Path, *words: str, backend: str = "auto") -> float:
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "fluxc", *words],
        env={**os.environ, "FLUXC_CACHE": str(cache), "FLUXC_BACKEND": backend},
        check=True,
        capture_output=True,
    )
    return time.perf_counter() - start


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        spec = Path(scratch, "chain.py")
        spec.write_text(SPEC, encoding="utf-8")
        simulate = ("simulate", str(spec), "--until", "100", "--json")
        caches = [Path(scratch, f"cache{attempt}") for attempt in range(3)]
        cold = min(seconds(cache, *simulate) for cache in caches)
        built = min(seconds(cache, *simulate, backend="compiled") for cache in caches)
        warm = min(seconds(cache, *simulate) for cache in caches)
        overview = min(seconds(cache, "--help") for cache in caches)
    return [
        Row("New three-pool spec, to its first result", cold),
        Row("The same, compiled first", built),
        Row("The same spec, cached", warm),
        Row("`fluxc --help`", overview, note="imports no sympy"),
    ]
