"""Bifurcation diagrams: beside AUTO-07p, for the figures of EB96, and as models grow."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path

import _auto_peer
from harness import Row, best_time

import fluxc
from modelspec import Model

# AUTO-07p, polished with mpmath; the period at d = 1.5 by multiple shooting.
HOPF_POINTS, PERIOD = (1.4244598868157257, 1.913284020185761), 35.320695100428956
FIGURE_4 = ("a", "c", "e", "k", "r", "s", "N0", "alpha", "beta", "gamma", "lam", "mu")
FIGURE_6 = (0.75, 1.0, 1.25, 1.3, 2.0)
D = {"d": (0.25, 2.0)}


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
        auto = _auto_peer.Auto(system, Path(folder))
        theirs, *results = min(auto.run() for _ in range(6))
    return Row(task, ours, "AUTO-07p", theirs, "1×", f"{note}; AUTO: {errors(*results)}")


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
    rows = [beside_auto(system)]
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
