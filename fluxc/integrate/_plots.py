"""Time series and phase planes of a run."""

from __future__ import annotations

from collections.abc import Mapping

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from modelspec import Model

from ..core import Array
from ..results import COLOURS, axis_label, new_figure, plain, unit_text, variable_attributes

_STYLES = ("-", "--")
_MOST_PANELS = 6


def time_series(model: Model, t: Array, series: Mapping[str, Array], *, log: bool) -> Figure:
    panels: dict[str | None, dict[str, Array]] = {}
    for name, values in series.items():
        panels.setdefault(variable_attributes(model, name).get("units"), {})[name] = values
    if len(panels) > _MOST_PANELS:
        panels = {None: dict(series)}
    figure, axes = new_figure(len(panels), size=(8, 1.8 + 1.9 * len(panels)), sharex=True)
    for panel, (unit, group) in zip(axes, panels.items(), strict=True):
        _draw_group(panel, model, t, group)
        alone = axis_label(model, next(iter(group)), described=False)
        panel.set_ylabel(unit_text(unit) or (alone if len(group) == 1 else "value"))
        panel.margins(x=0)
        if log:
            panel.set_yscale("log")
    axes[0].set_title(plain(model.name), loc="left")
    axes[-1].set_xlabel(axis_label(model, "t"))
    return figure


def _draw_group(panel: Axes, model: Model, t: Array, group: Mapping[str, Array]) -> None:
    """A legend names each line. Where lines are too many, it names samples along a colour scale."""
    is_crowded = len(group) > 2 * len(COLOURS)
    lines, labels = [], []
    for index, (name, values) in enumerate(group.items()):
        style, colour = divmod(index, len(COLOURS))
        (line,) = panel.plot(
            t,
            values,
            linewidth=1.2,
            color=colormaps["viridis"](index / len(group)) if is_crowded else COLOURS[colour],
            linestyle="-" if is_crowded else _STYLES[style],
        )
        if not is_crowded or index % (len(group) // 7) == 0:
            description = variable_attributes(model, name).get("long_name", "")
            lines.append(line)
            labels.append(plain(f"{name}, {description}" if 0 < len(description) <= 24 else name))
    panel.legend(lines, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def phase_plane(model: Model, x: tuple[str, Array], y: tuple[str, Array], *, log: bool) -> Figure:
    figure, (panel,) = new_figure(size=(5.6, 4.6))
    panel.plot(x[1], y[1], linewidth=1)
    panel.plot(x[1][:1], y[1][:1], "o", color="black", markerfacecolor="white", label="start")
    panel.plot(x[1][-1:], y[1][-1:], "o", color="black", label="end")
    scale = "log" if log else "linear"
    panel.set(
        xlabel=axis_label(model, x[0]), ylabel=axis_label(model, y[0]), xscale=scale, yscale=scale
    )
    panel.set_title(plain(model.name), loc="left")
    panel.legend(frameon=False)
    return figure
