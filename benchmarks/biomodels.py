"""Stiff SBML models beside libroadrunner, at equal achieved error.

Set FLUXC_SBML to a folder of SBML files, such as the curated BioModels.
"""

from __future__ import annotations

import os
import statistics
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import roadrunner
from harness import Row, best_time

import fluxc
from fluxc.core import Array

STATES = range(25, 101)
UNTIL, POINTS = 100.0, 101
ERROR = 1e-6  # of each state's peak
NEGLIGIBLE = 1e-6  # of the highest peak: no state is measured against less
TOLERANCES = [10 ** (-half / 2) for half in range(8, 21)]
TIGHTEST = 1e-12

Solve = Callable[[float], Array]  # from a relative tolerance to the states by time


class IncomparableError(Exception):
    """The two solvers have no common answer to be timed on."""


def time_to_reach(solve: Solve, truth: Array) -> float:
    """Seconds at the loosest tolerance that keeps the error below ERROR."""
    peaks = np.abs(truth).max(axis=0)
    allowed = ERROR * np.maximum(peaks, NEGLIGIBLE * peaks.max())
    for rtol in TOLERANCES:
        if np.all(np.abs(solve(rtol) - truth) <= allowed):
            return best_time(partial(solve, rtol), repeats=3)
    raise IncomparableError(f"no tolerance of {solve.__name__} gives an error of {ERROR:g}")


def compare(file: Path) -> Row | None:
    """None for a model of another size, or one that is not stiff."""
    model = fluxc.load(file)
    trial = fluxc.compile(model).simulate(UNTIL, points=POINTS)
    names = list(trial.states)
    if len(names) not in STATES or not trial.statistics.stiff_steps:
        return None
    system = fluxc.compile(model, backend="compiled")
    peer = roadrunner.RoadRunner(str(file))
    peer.integrator.maximum_num_steps = 10**6
    peer.timeCourseSelections = names

    def ours(rtol: float) -> Array:
        run = system.simulate(UNTIL, points=POINTS, rtol=rtol)
        return np.array(list(run.states.values())).T

    def theirs(rtol: float) -> Array:
        peer.resetAll()
        peer.integrator.relative_tolerance = rtol
        peer.integrator.absolute_tolerance = rtol * NEGLIGIBLE
        return np.asarray(peer.simulate(0, UNTIL, POINTS))

    # Each has its own reference, since one may report amounts and the other concentrations.
    seconds, peer_seconds = (time_to_reach(solve, solve(TIGHTEST)) for solve in (ours, theirs))
    return Row(f"{file.stem}, {len(names)} states", seconds, "libroadrunner", peer_seconds)


def comparisons(folder: Path) -> Iterator[Row | str]:
    """A row for each model that qualifies, or the reason why it could not be compared."""
    for file in sorted(folder.glob("*.xml")):
        try:
            row = compare(file)
        except (fluxc.FluxcError, IncomparableError, RuntimeError) as error:
            yield f"{file.stem} is left out: {error}"
        else:
            if row:
                yield row


def measure() -> list[Row]:
    if not (folder := os.environ.get("FLUXC_SBML")):
        print("biomodels is left out. Set FLUXC_SBML to a folder of SBML files.", file=sys.stderr)
        return []
    results = list(comparisons(Path(folder)))
    rows = [row for row in results if isinstance(row, Row)]
    for reason in (result for result in results if isinstance(result, str)):
        print(reason, file=sys.stderr)
    ratios = [row.theirs / row.ours for row in rows if row.theirs]
    if not ratios:
        raise IncomparableError(f"{folder} has no stiff model of 25 to 100 states that both run")
    note = f"{len(rows)} models; {len(results) - len(rows)} files could not be compared"
    return [
        *rows,
        Row("Stiff SBML: median speed-up", statistics.median(ratios), "", None, "2×", note, "×"),
        Row("Stiff SBML: least speed-up", min(ratios), target="1×", unit="×"),
    ]
