"""Bifurcation diagrams: beside AUTO-07p, for the figures of EB96, and as models grow."""

from __future__ import annotations

import itertools
import subprocess
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import _auto_peer
from _auto_peer import Auto
from _demos import DEMOS, Demo
from harness import Row, best_time

import fluxc
from fluxc.continuation import Diagram
from modelspec import Model

# AUTO-07p, polished with mpmath; the period at d = 1.5 by multiple shooting.
HOPF_POINTS, PERIOD = (1.4244598868157257, 1.913284020185761), 35.320695100428956
FIGURE_4 = ("a", "c", "e", "k", "r", "s", "N0", "alpha", "beta", "gamma", "lam", "mu")
FIGURE_6 = (0.75, 1.0, 1.25, 1.3, 2.0)
D = {"d": (0.25, 2.0)}
# AUTO gets the cheapest of these meshes and longest steps that is as accurate as we are.
INTERVALS, STEPS = (20, 40, 80, 160), (1.0, 0.3, 0.1, 0.03)  # The steps are in typical norms / 10.
TOLERANCE = 2e-6  # within which a point is the listed one
ROUNDING = 2e-8  # of the listed values, and of AUTO's output


def errors(hopf: list[float], period: float) -> str:
    worst = max(abs(found - true) for found, true in zip(hopf, HOPF_POINTS, strict=True))
    return f"Hopf {worst:.0e}, period {abs(period / PERIOD - 1):.0e}"


def beside_auto(system: fluxc.System) -> Row:
    diagram = system.diagram(D)
    period = next(point.period for point in diagram.at(1.5) if point.kind == "cycle")
    note = f"errors: {errors([point['d'] for point in diagram.points], period)}"
    task, ours = (
        "EB96 diagram, d 0.25-2, with search and cycles",
        best_time(lambda: system.diagram(D)),
    )
    if not _auto_peer.is_installed():
        return Row(task, ours, note=f"{note}; AUTO-07p is not installed")
    with tempfile.TemporaryDirectory() as folder:
        start = replace(system.equilibria({"d": 0.25})[0], parameters={"d": 0.25})
        auto = Auto(system, "d", start, Path(folder))
        theirs, *results = min(eb96_by_auto(auto) for _ in range(6))
    return Row(task, ours, "AUTO-07p", theirs, "2×", f"{note}; AUTO: {errors(*results)}")


def eb96_by_auto(auto: Auto) -> tuple[float, list[float], float]:
    """CPU seconds, the Hopf points and the period at d = 1.5, with a careful user's settings."""
    auto.seconds = 0
    hopf = [float(row[4]) for row in auto.equilibria(*D["d"], 0.02) if row[2] == _auto_peer.HOPF]
    rows = auto.cycles(50, 0.01, "IRS=2, UZR={1: 1.5}, STOP=['BP1', 'LP1']")
    return auto.seconds, hopf, next(float(row[-1]) for row in rows if row[2] == _auto_peer.USER)


def demo_beside_auto(demo: Demo) -> Row:
    """We search, check coverage and find the starts. AUTO is told its starts and ends."""
    system, (name,) = fluxc.compile(demo.model()), demo.ranges
    work = partial(
        system.diagram, demo.ranges, doublings=demo.doublings, max_period=demo.max_period
    )
    diagram, ours = work(), best_time(work, repeats=2)
    found = (
        [p[name] for p in diagram.points if p.kind == k] for k in ("cycle-fold", "period-doubling")
    )
    wanted = worst_error(demo, *found)
    task, note = f"Diagram of {system.model.name}", f"error {wanted:.0e}"
    if not _auto_peer.is_installed():
        return Row(task, ours, note=f"{note}; AUTO-07p is not installed")
    steady = next(b for b in diagram.branches if any(p.kind == "hopf" for p in b.points))
    start = min(steady.solutions[0], steady.solutions[-1], key=lambda point: point[name])
    with tempfile.TemporaryDirectory() as folder:
        auto = Auto(system, name, start, Path(folder))
        for intervals, step in sorted(
            itertools.product(INTERVALS, STEPS), key=lambda s: s[0] / s[1]
        ):
            run = partial(demo_by_auto, auto, demo, diagram, intervals, step)
            try:
                theirs, error = run()
            except subprocess.SubprocessError:
                continue
            if error <= wanted + ROUNDING:
                note += f"; AUTO: {error:.0e} with {intervals} intervals"
                return Row(task, ours, "AUTO-07p", min(theirs, run()[0]), "1×", note)
    return Row(task, ours, note=f"{note}; AUTO-07p missed points with every setting tried")


def demo_by_auto(
    auto: Auto, demo: Demo, diagram: Diagram, intervals: int, step: float
) -> tuple[float, float]:
    """CPU seconds and the worst error, on the branches from Hopf points or with listed points."""
    ((name, (low, high)),), listed = demo.ranges.items(), demo.folds + demo.flips
    branches = [
        branch
        for branch in diagram.branches
        if branch.kind == "cycle"
        and (
            branch.ends[0].kind == "hopf"
            or any(abs(p[name] - value) < TOLERANCE for p in branch.points for value in listed)
        )
    ]
    size = max(max(cycle.maxima.values()) for branch in branches for cycle in branch.solutions)
    auto.seconds, rows = 0, []
    labelled = auto.equilibria(low, high, 0.02 * min(size, high - low))
    for branch in branches:
        rows += (traced := auto.retrace(branch, labelled, intervals, 0.1 * size * step))
        if demo.doublings and branch.ends[0].kind == "hopf":
            auto.keep_labels()
            labelled = traced
    kinds = _auto_peer.FOLD, _auto_peer.FLIP
    found = ([float(row[4]) for row in rows if row[2][-1] == kind] for kind in kinds)
    return auto.seconds, worst_error(demo, *found)


def worst_error(demo: Demo, folds: list[float], flips: list[float]) -> float:
    return max(
        min((abs(value - true) for value in found), default=float("inf"))
        for found, listed in ((folds, demo.folds), (flips, demo.flips))
        for true in listed
    )


def figure_4(system: fluxc.System) -> None:
    for name in FIGURE_4:
        system.diagram(D | {name: system.model.parameters[name].range}, cycles=False)


def feedback_loop(size: int) -> fluxc.System:
    """A chain whose end represses its start. It has one Hopf point in `gain`."""
    model = Model(f"loop{size}")
    gain = model.parameter("gain", 1.0)
    pools = [model.pool(f"x{k}", 0.5) for k in range(size)]
    inflows = [gain / (1 + pools[-1] ** (12 if size < 5 else 4)), *pools[:-1]]
    for pool, inflow in zip(pools, inflows, strict=True):
        model.equation(pool, inflow - pool)
    return fluxc.compile(model)


def measure() -> list[Row]:
    system = fluxc.compile("eb96")
    rows = [beside_auto(system), *map(demo_beside_auto, DEMOS)]
    for level in FIGURE_6:
        work = partial(system.diagram, D, parameters={"N0": level})
        rows.append(
            Row(f"EB96 Fig 6, N0 = {level:g}", best_time(work, repeats=1), target="under 3 s")
        )
    seconds = best_time(partial(figure_4, system), repeats=1)
    rows.append(Row("EB96 Fig 4, twelve panels", seconds, target="under 10 s"))
    for size in (3, 10, 30):
        work = partial(feedback_loop(size).diagram, {"gain": (0.2, 5.0)})
        alone = best_time(partial(work, cycles=False), repeats=2)
        note = f"equilibria alone {alone * 1e3:.0f} ms"
        rows.append(Row(f"Diagram of a {size}-state loop", best_time(work, repeats=1), note=note))
    return rows


if __name__ == "__main__":
    print(*measure(), sep="\n")
