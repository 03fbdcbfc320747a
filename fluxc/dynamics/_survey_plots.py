"""Orbit diagrams and regime maps."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import ListedColormap, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..core import Array
from ..results import axis_label, axis_scale, cell_edges, grid_scale, new_figure, plain
from ._orbit_diagram import OrbitDiagram
from ._regime_map import RegimeMap
from ._regimes import Regimes, cycle_label
from ._tables import time_unit

_KINDS = {
    "equilibrium": "#F0E442",
    "cycle": "#0072B2",
    "torus": "#009E73",
    "chaos": "#D55E00",
    "unbounded": "#000000",
    "undecided": "#BBBBBB",
}
_PERIODS = ("#CFE6F5", "#56B4E9", "#CC79A7", "#0072B2", "#332288")  # 1 to 4 returns, and more


def plot_orbit_diagram(diagram: OrbitDiagram) -> Figure:
    figure, (top, bottom) = new_figure(2, size=(7.5, 5.6), sharex=True, height_ratios=(3, 1))
    model, (exponents, unit) = diagram._model, _exponents(diagram)
    lengths = [len(points) for points in diagram.points]
    across, kinds = np.repeat(diagram.values, lengths), np.repeat(diagram.kind, lengths)
    heights = np.concatenate(diagram.points)
    for kind, colour in (_KINDS | {"equilibrium": "#000000", "unbounded": "#CC79A7"}).items():
        if (own := diagram.kind == kind).any():
            size, mine = 3.75 if kind in ("equilibrium", "cycle") else 1.5, kinds == kind
            style: dict[str, Any] = {"color": colour, "markeredgewidth": 0}
            top.plot(across[mine], heights[mine], ".", markersize=size, rasterized=True, **style)
            bottom.plot(diagram.values[own], exponents[own], ".", markersize=5, label=kind, **style)
    where = "once per forcing period" if diagram._forced else "at its maxima"
    top.set_title(plain(f"{model.name}: {diagram.state} {where}"))
    top.set_ylabel(axis_label(model, diagram.state))
    top.set_yscale(axis_scale(heights) if heights.size else "linear")
    bottom.axhline(0, color="#999999", linewidth=0.6, zorder=0)
    bottom.set(xlabel=axis_label(model, diagram.parameter), ylabel=f"largest exponent\n{unit}")
    bottom.set_xscale(grid_scale(np.unique(diagram.values)))
    if (highest := np.nan_to_num(exponents).max()) > 0 and "chaos" in diagram.kind:
        bottom.set_ylim(max(bottom.get_ylim()[0], -3 * highest), 1.3 * highest)
    figure.legend(loc="outside lower center", ncols=6, frameon=False, markerscale=2)
    return figure


def plot_regime_map(regimes: RegimeMap) -> Figure:
    figure, (left, right) = new_figure(1, 2, size=(10.5, 5), sharey=True)
    longest = len(_PERIODS) - 1
    labels = regimes._labels(longest)
    cycles = {cycle_label(returns, longest): c for returns, c in enumerate(_PERIODS, 1)}
    palette = {"equilibrium": ""} | cycles | _KINDS
    colours = {label: colour for label, colour in palette.items() if label in labels}
    codes = np.argmax([labels == label for label in colours], axis=0)
    palette_map = ListedColormap(list(colours.values()))
    _mesh(left, regimes, codes, cmap=palette_map, vmin=-0.5, vmax=len(colours) - 0.5)
    patches = [Patch(color=colour, label=label) for label, colour in colours.items()]
    figure.legend(handles=patches, loc="outside lower center", ncols=5, frameon=False)

    exponents, unit = _exponents(regimes)
    finite = exponents[np.isfinite(exponents)]
    low = min(np.quantile(finite, 0.1) if finite.size else 0, 0) or -1.0
    high = finite.max() if "chaos" in regimes.kind else -low
    right.set_facecolor(_KINDS["undecided"])
    mesh = _mesh(right, regimes, exponents, cmap="RdBu_r", norm=TwoSlopeNorm(0, low, high))
    bar = figure.colorbar(mesh, extend="min", label=f"largest Lyapunov exponent {unit}")
    bar.set_ticks([float(f"{share * end:.1g}") for end in (low, high) for share in (0, 0.3, 0.65)])
    left.set_ylabel(axis_label(regimes._model, list(regimes.values)[1]))
    figure.suptitle(plain(f"{regimes._model.name}: what the initial state settles on"))
    return figure


def _mesh(panel: Axes, regimes: RegimeMap, cells: Array, **style: Any) -> QuadMesh:
    (name, x), (_, y) = regimes.values.items()
    (x, columns), (y, rows) = np.unique(x, return_index=True), np.unique(y, return_index=True)
    panel.set(xlabel=axis_label(regimes._model, name), xscale=grid_scale(x), yscale=grid_scale(y))
    ordered = cells[np.ix_(columns, rows)].T
    return panel.pcolormesh(cell_edges(x), cell_edges(y), ordered, rasterized=True, **style)


def _exponents(regimes: Regimes) -> tuple[Array, str]:
    """Per forcing period where one is declared, since that is how they are quoted."""
    if regimes._forced and regimes._model.period:
        return regimes.lyapunov * regimes._model.period, "per period"
    return regimes.lyapunov, plain(f"per {time_unit(regimes._model)}")
