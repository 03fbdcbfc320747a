"""What all plots share: the figure, the colours, labels with units, and saving."""

from __future__ import annotations

import re
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from modelspec import Model
from modelspec.display import GREEK, FilePath
from modelspec.language import replacing

from ..core import Array
from ._attributes import variable_attributes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#009E73", "#D55E00", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
FIGURE_SUFFIXES = (".png", ".pdf", ".svg", ".eps", ".jpg")
MARK_LAYER = 5  # the zorder of marked points, above all curves
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def new_figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (6.4, 4.2), **grid: Any
) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row. It joins pyplot only where the user has loaded that."""
    if "matplotlib.pyplot" in sys.modules or "ipykernel" in sys.modules:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=size, layout="constrained")
    else:
        from matplotlib.figure import Figure

        figure = Figure(figsize=size, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **grid).flat)
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.set_prop_cycle(color=COLOURS)
    return figure, axes


def plain(text: str) -> str:
    """Users' text, safe from being read as mathematics."""
    return text.replace("$", r"\$")


def unit_text(unit: str | None) -> str:
    """A unit with raised exponents; empty when it is unknown or dimensionless."""
    if unit in (None, "1"):
        return ""
    raised = re.sub(r"(?:\^|\*\*)(-?\d+)(?![.\d])", lambda m: m[1].translate(_SUPERSCRIPTS), unit)
    return plain(raised)


def axis_label(model: Model, name: str, *, described: bool = True) -> str:
    """Such as "P, phytoplankton (g C/m³)", for any name in the model or for "t"."""
    attributes = variable_attributes(model, name)
    words, description = GREEK.get(name, name), attributes.get("long_name", "")
    if name == "t":
        words = description
    elif described and 0 < len(description) <= 32:
        words += f", {description}"
    return with_unit(words, attributes.get("units"))


def with_unit(words: str, unit: str | None) -> str:
    return f"{plain(words)} ({unit_text(unit)})" if unit_text(unit) else plain(words)


def axis_scale(values: ArrayLike, decades: float = 4) -> str:
    """Logarithmic for positive values that span many decades."""
    return "log" if 0 < np.min(values) < 10**-decades * np.max(values) else "linear"


def grid_scale(ordered: Array) -> str:
    """Logarithmic for values spread over a wide range by equal ratios more than by equal steps."""
    low, middle, high = ordered[0], np.median(ordered), ordered[-1]
    if not 0 < 5 * low < high:
        return "linear"
    return "log" if abs(middle - np.sqrt(low * high)) < (low + high) / 2 - middle else "linear"


def cell_edges(centres: Array) -> Array:
    """Halfway between ordered values, on their `grid_scale`."""
    if len(centres) == 1:
        return np.asarray(centres + np.array([-0.05, 0.05]) * (abs(centres[0]) or 1))
    is_log = grid_scale(centres) == "log"
    padded = np.pad(np.log(centres) if is_log else centres, 1, mode="reflect", reflect_type="odd")
    edges: Array = (padded[1:] + padded[:-1]) / 2
    return np.exp(edges) if is_log else edges


def add_legend(figure: Figure) -> None:
    """One legend below all panels, with each name once, and curves before marked points."""
    entries: dict[str, Any] = {}
    for panel in figure.axes:
        handles, names = panel.get_legend_handles_labels()
        entries |= dict(zip(names, handles, strict=True))
    if names := sorted(entries, key=lambda name: entries[name].get_zorder() >= MARK_LAYER):
        columns = int(figure.get_figwidth() / (0.7 + 0.06 * max(map(len, names))))  # in inches
        style: dict[str, Any] = {"loc": "outside lower center", "frameon": False, "fontsize": 8.5}
        figure.legend([entries[name] for name in names], names, ncols=max(columns, 1), **style)


def bar_chart(title: str, axis: str, labels: Sequence[str], values: Sequence[float]) -> Figure:
    """A bar for each label, from the top down, coloured by its sign and with its value."""
    figure, (panel,) = new_figure(size=(7, min(1.6 + 0.3 * len(labels), 30)))
    colours = [COLOURS[2 if value < 0 else 0] for value in values]
    panel.bar_label(panel.barh(range(len(labels)), values, color=colours), fmt="%.3g", padding=3)
    panel.set_yticks(range(len(labels)), [plain(label) for label in labels])
    panel.axvline(0, color="black", linewidth=0.6)
    panel.use_sticky_edges = False
    panel.margins(x=0.2)
    panel.invert_yaxis()
    panel.set(xlabel=axis, title=plain(title))
    return figure


def save_figure(figure: Figure, path: FilePath) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=150)


def close_figure(figure: Figure) -> None:
    """Keep pyplot from showing a figure that was only made for a file."""
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)
