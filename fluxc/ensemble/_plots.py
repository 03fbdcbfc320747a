"""Drawing a sweep: curves over one quantity, maps over two, and scatter plots otherwise."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core import Array
from ..results import COLOURS, axis_label, cell_edges, grid_scale, new_figure, plain
from ._result import Sweep
from ._statistics import require_plot

_MOST_PANELS = 12
_MOST_SCATTERED = 6
_FAILED = "0.75"


def plot_sweep(sweep: Sweep, names: Sequence[str], statistic: str | None) -> Figure:
    model = sweep._compiled.model
    names = names or list(model.states)[:_MOST_PANELS]
    moving = [name for name, values in sweep._members.varied.items() if np.ptp(values)]
    moving = moving or list(sweep._members.varied)[:1]
    shown = require_plot(model, sweep.members, names, statistic, sweep.transient is not None)
    values = {name: _values(sweep, name, shown) for name in names}
    if len(moving) == 1:
        figure = _curves(sweep, moving[0], values, with_band=statistic is None)
    elif len(moving) == 2:
        figure = _maps(sweep, moving, values)
    else:
        figure = _scatters(sweep, moving[:_MOST_SCATTERED], values)
    span = f"{shown} over t = {sweep.transient or 0:g} to" if shown != "final" else "at t ="
    failed = f"; {len(sweep.reasons):,} failed" if sweep.reasons else ""
    figure.suptitle(plain(f"{model.name}, {span} {sweep.until:g}{failed}"), fontsize="medium")
    return figure


def _values(sweep: Sweep, name: str, statistic: str) -> Array:
    if statistic == "final":
        return sweep[name]
    if statistic == "range":
        return sweep.maximum[name] - sweep.minimum[name]
    found: Array = getattr(sweep, statistic)[name]
    return found


def _panels(count: int, width: float) -> tuple[Figure, list[Axes]]:
    columns = count if count <= 3 else min(math.ceil(count / 2), 4)
    rows = math.ceil(count / columns)
    figure, axes = new_figure(rows, columns, size=(max(width * columns, 5), 3.1 * rows + 0.3))
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def _curves(sweep: Sweep, swept: str, values: dict[str, Array], *, with_band: bool) -> Figure:
    figure, axes = _panels(len(values), 3.6)
    order = np.argsort(sweep.members[swept], axis=None)
    x = sweep.members[swept].ravel()[order]
    with_band &= sweep.transient is not None
    for panel, (name, y) in zip(axes, values.items(), strict=True):
        panel.plot(x, y.ravel()[order], marker="." if len(x) <= 60 else "", label="mean")
        if with_band:
            low, high = (each[name].ravel()[order] for each in (sweep.minimum, sweep.maximum))
            panel.fill_between(
                x, low, high, color=COLOURS[0], alpha=0.25, lw=0, label="minimum to maximum"
            )
        panel.set_xlabel(_swept_label(sweep, swept))
        panel.set_ylabel(axis_label(sweep._compiled.model, name))
        panel.set_xscale(grid_scale(x))
    if with_band:
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _maps(sweep: Sweep, swept: list[str], values: dict[str, Array]) -> Figure:
    figure, axes = _panels(len(values), 4.3)
    x, y = (sweep.members[name].ravel() for name in swept)
    (columns, column), (rows, row) = (np.unique(v, return_inverse=True) for v in (x, y))
    is_lattice = len(columns) * len(rows) <= len(x)
    drawn: Any
    for panel, (name, z) in zip(axes, values.items(), strict=True):
        panel.set(xscale=grid_scale(columns), yscale=grid_scale(rows))
        if is_lattice:
            cells = np.full((len(rows), len(columns)), np.nan)
            cells[row, column] = z.ravel()
            panel.set_facecolor(_FAILED)
            drawn = panel.pcolormesh(cell_edges(columns), cell_edges(rows), cells, rasterized=True)
        else:
            panel.scatter(x[sweep.failed.ravel()], y[sweep.failed.ravel()], 12, _FAILED, marker="x")
            drawn = panel.scatter(x, y, _dot_area(len(x)), z.ravel(), lw=0, rasterized=True)
        figure.colorbar(drawn, ax=panel)
        panel.set_title(axis_label(sweep._compiled.model, name), fontsize="medium")
        panel.set_xlabel(_swept_label(sweep, swept[0]))
        panel.set_ylabel(_swept_label(sweep, swept[1], room=36))
    return figure


def _scatters(sweep: Sweep, swept: list[str], values: dict[str, Array]) -> Figure:
    size = (2.7 * len(swept) + 0.5, 2.3 * len(values) + 0.7)
    figure, axes = new_figure(len(values), len(swept), size=size, sharex="col", sharey="row")
    panels = iter(axes)
    for name, y in values.items():
        for across in swept:
            panel, x = next(panels), sweep.members[across].ravel()
            panel.scatter(x, y.ravel(), _dot_area(len(x)), lw=0, alpha=0.6, rasterized=True)
            panel.set_xlabel(_swept_label(sweep, across, room=30))
            panel.set_ylabel(axis_label(sweep._compiled.model, name))
            panel.label_outer()
    return figure


def _swept_label(sweep: Sweep, name: str, *, room: int = 42) -> str:
    """With the description, if that fits in `room` characters."""
    model = sweep._compiled.model
    prefix = "initial " if name in model.states else ""
    label = prefix + axis_label(model, name)
    return label if len(label) <= room else prefix + axis_label(model, name, described=False)


def _dot_area(count: int) -> float:
    return min(30, max(1, 15_000 / count))
