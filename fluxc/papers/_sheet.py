"""The figure that a recipe draws on."""

from __future__ import annotations

import string
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..results import add_legend, new_figure, plain, save_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fluxc import RegimeMap

_SHADES = {
    "period 1": "#FFFFFF",
    "period 2": "#BFDFF5",
    "longer cycle": "#A5DBC9",
    "torus": "#F7E3A8",
    "chaos": "#EB9A66",
    "undecided": "#D9D9D9",
}


class Sheet:
    def __init__(self, title: str) -> None:
        self._title = title
        self._figure: Figure | None = None

    def panels(
        self, rows: int = 1, columns: int = 1, *, each: tuple[float, float] = (4, 3), **grid: Any
    ) -> list[Axes]:
        """Start the figure, with panels of `each` inches. They are returned row by row."""
        size = (max(columns * each[0], 6.4), rows * each[1] + 0.8)
        self._figure, axes = new_figure(rows, columns, size=size, **grid)
        return axes

    def save(self, path: Path) -> bool:
        """Write the figure, if there is one."""
        if self._figure is None:
            return False
        self._figure.suptitle(plain(self._title), x=0.01, ha="left", fontsize=11)
        add_legend(self._figure)
        save_figure(self._figure, path)
        return True


def caption(panel: Axes, text: str) -> None:
    panel.set_title(text, loc="left", fontsize=9.5)


def letter(panels: Sequence[Axes], texts: Sequence[str]) -> None:
    """Caption the panels as (a), (b) and so on."""
    for panel, name, text in zip(panels, string.ascii_lowercase, texts, strict=False):
        caption(panel, f"({name}) {text}")


def shade_regimes(panel: Axes, regimes: RegimeMap) -> None:
    """A regime map in pale colours, as a background for curves."""
    from matplotlib.colors import ListedColormap

    order, kind = list(_SHADES), regimes.kind
    cycles = np.where(kind == "cycle", np.minimum(regimes.returns, 3), 0)
    shades = [cycles == 1, cycles == 2, cycles == 3, kind == "torus", kind == "chaos"]
    codes = np.select(shades, range(len(shades)), default=len(shades))
    colours = ListedColormap(list(_SHADES.values()))
    panel.pcolormesh(*regimes.values.values(), codes.T, cmap=colours, vmin=0, vmax=len(order))
    for code in np.unique(codes):
        panel.fill([], [], facecolor=_SHADES[order[code]], edgecolor="0.6", label=order[code])
