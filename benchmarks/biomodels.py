"""Stiff SBML models beside libroadrunner, at equal achieved error.

Set FLUXC_SBML to a folder of SBML files, such as the curated BioModels.
"""

from __future__ import annotations

import os
import statistics
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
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
FLOORS = (1e-12, 1e-9, 1e-6, 1e-3, 1.0)  # atol / rtol; each solver gets the one that suits it best

Solve = Callable[[float, float | None], Array]  # from rtol and atol to the states by time


class IncomparableError(Exception):
    """The two solvers have no common answer to be timed on."""


def time_to_reach(solve: Solve, truth: Array, floors: Iterable[float | None]) -> float:
    """Seconds at the quickest tolerances that keep the error below ERROR."""
    peaks = np.abs(truth).max(axis=0)
    allowed = ERROR * np.maximum(peaks, NEGLIGIBLE * peaks.max())
    seconds = []
    for floor in floors:
        for rtol in TOLERANCES:
            run = partial(solve, rtol, floor and floor * rtol)
            with suppress(RuntimeError):  # Either solver may give up at a loose tolerance.
                if np.all(np.abs(run() - truth) <= allowed):
                    seconds.append(best_time(run, repeats=3))
                    break
    if not seconds:
        raise IncomparableError(f"no tolerance of {solve.__name__} gives an error of {ERROR:g}")
    return min(seconds)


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

    def ours(rtol: float, atol: float | None) -> Array:
        run = system.simulate(UNTIL, points=POINTS, rtol=rtol, atol=atol)
        return np.array(list(run.states.values())).T

    def theirs(rtol: float, atol: float | None) -> Array:
        peer.resetAll()
        peer.integrator.relative_tolerance = rtol
        peer.integrator.absolute_tolerance = atol
        return np.asarray(peer.simulate(0, UNTIL, POINTS))

    # Each has its own reference, since one may report amounts and the other concentrations.
    peer_seconds = time_to_reach(theirs, theirs(TIGHTEST, TIGHTEST * NEGLIGIBLE), FLOORS)
    truth = ours(TIGHTEST, None)
    seconds, without_atol = (time_to_reach(ours, truth, floors) for floors in (FLOORS, [None]))
    note = f"{peer_seconds / without_atol:.2f}× without atol"
    task = f"{file.stem}, {len(names)} states"
    return Row(task, min(seconds, without_atol), "libroadrunner", peer_seconds, note=note)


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
