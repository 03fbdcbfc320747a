"""Orbit diagrams and regime maps."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..core import Array
from ..results import axis_label, new_figure, plain
from ._plots import axis_scale
from ._tables import time_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import QuadMesh
    from matplotlib.figure import Figure

    from ._orbit_diagram import OrbitDiagram
    from ._regime_map import RegimeMap
    from ._regimes import Regimes

_KINDS = {
    "equilibrium": "#F0E442",
    "cycle": "#0072B2",
    "torus": "#009E73",
    "chaos": "#D55E00",
    "unbounded": "#000000",
    "undecided": "#BBBBBB",
}
_PERIODS = {
    "period 1": "#CFE6F5",
    "period 2": "#56B4E9",
    "period 3": "#CC79A7",
    "period 4": "#0072B2",
    "period > 4": "#332288",
}


def plot_orbit_diagram(diagram: OrbitDiagram) -> Figure:
    figure, (top, bottom) = new_figure(2, size=(7.5, 5.6), sharex=True, height_ratios=(3, 1))
    model, (exponents, unit) = diagram._model, _exponents(diagram)
    lengths = [len(points) for points in diagram.points]
    across, kinds = np.repeat(diagram.values, lengths), np.repeat(diagram.kind, lengths)
    heights = np.concatenate(diagram.points)
    for kind, colour in (_KINDS | {"equilibrium": "#000000", "unbounded": "#CC79A7"}).items():
        if (own := diagram.kind == kind).any():
            size = 2.5 if kind in ("equilibrium", "cycle") else 1
            style: dict[str, Any] = {
                "marker": ".",
                "linestyle": "",
                "color": colour,
                "markeredgewidth": 0,
            }
            top.plot(
                across[kinds == kind],
                heights[kinds == kind],
                markersize=1.5 * size,
                rasterized=True,
                **style,
            )
            bottom.plot(diagram.values[own], exponents[own], markersize=5, label=kind, **style)
    where = "once per forcing period" if diagram._forced else "at its maxima"
    top.set_title(plain(f"{model.name}: {diagram.state} {where}"))
    top.set_ylabel(axis_label(model, diagram.state))
    top.set_yscale(axis_scale(heights) if heights.size else "linear")
    bottom.axhline(0, color="#999999", linewidth=0.6, zorder=0)
    bottom.set(xlabel=axis_label(model, diagram.parameter), ylabel=f"largest exponent\n{unit}")
    bottom.set_xscale(_spacing(np.unique(diagram.values)))
    if (highest := np.nan_to_num(exponents).max()) > 0 and "chaos" in diagram.kind:
        bottom.set_ylim(max(bottom.get_ylim()[0], -3 * highest), 1.3 * highest)
    figure.legend(loc="outside lower center", ncols=6, frameon=False, markerscale=2)
    return figure


def plot_regime_map(regimes: RegimeMap) -> Figure:
    from matplotlib.colors import ListedColormap, TwoSlopeNorm
    from matplotlib.patches import Patch

    figure, (left, right) = new_figure(1, 2, size=(10.5, 5), sharey=True)
    labels = regimes._labels(4)
    palette = {"equilibrium": ""} | _PERIODS | _KINDS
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
    panel.set(xlabel=axis_label(regimes._model, name), xscale=_spacing(x), yscale=_spacing(y))
    ordered = cells[np.ix_(columns, rows)].T
    return panel.pcolormesh(_edges(x), _edges(y), ordered, rasterized=True, **style)


def _edges(centres: Array) -> Array:
    if _spacing(centres) == "log":
        return np.exp(_edges(np.log(centres)))
    if len(centres) == 1:
        return np.asarray(centres + np.array([-0.05, 0.05]) * (abs(centres[0]) or 1))
    padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    return np.asarray((padded[1:] + padded[:-1]) / 2)


def _spacing(values: Array) -> str:
    is_wide = len(values) > 2 and 0 < 5 * values[0] < values[-1]
    return "log" if is_wide and np.allclose(np.diff(np.log(values), 2), 0) else "linear"


def _exponents(regimes: Regimes) -> tuple[Array, str]:
    """Per forcing period where one is declared, since that is how they are quoted."""
    if regimes._forced and regimes._model.period:
        return regimes.lyapunov * regimes._model.period, "per period"
    return regimes.lyapunov, plain(f"per {time_unit(regimes._model)}")
