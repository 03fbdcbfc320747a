"""Diagrams of seasonal models, with their check against scattered runs."""

from __future__ import annotations

from functools import partial

from harness import Row, best_time

import fluxc

# By title: the model, its range and setting, and a flip from a separately written shooting code.
CASCADES = {
    "Seasonal Scheffer diagram, F 0.07-0.12": (
        "scheffer97-seasonal",
        {"F": (0.07, 0.12)},
        {},
        0.09728785959638507,
    ),
    "Doveri's cascade, P0 0.3-0.9, beta_V = 0.1, tau_T = 30": (
        "doveri93",
        {"P0": (0.3, 0.9)},
        {"L0": 390.0, "beta_V": 0.1, "tau_T": 30.0},
        0.7776157534341505,
    ),
}


def measure() -> list[Row]:
    rows = []
    for task, (model, ranges, parameters, flip) in CASCADES.items():
        work = partial(fluxc.compile(model).diagram, ranges, parameters=parameters)
        diagram, (name,) = work(), ranges
        error = min(abs(point[name] - flip) for point in diagram.points)
        note = f"{len(diagram.branches)} branches, {len(diagram.points)} points; error {error:.0e}"
        rows.append(Row(task, best_time(work, repeats=1), note=note))
    return rows


if __name__ == "__main__":
    print(*measure(), sep="\n")
