"""Figures of single attractors, of coexisting ones and of sections."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from modelspec import Model

from ..core import Array
from ..integrate import output_series
from ..results import (
    COLOURS,
    axis_label,
    axis_scale,
    new_figure,
    plain,
    require_series,
    series_names,
)
from ._attractor import Attractor
from ._coexistence import Attractors
from ._poincare import PoincareSection
from ._request import require_plane

_MOST_SERIES = 8
_SERIES_POINTS = 2001  # about 20 returns
_GREY = "#999999"


def plot_attractor(found: Attractor, chosen: list[str]) -> Figure:
    model, names = found._model, chosen or list(found.state)[:_MOST_SERIES]
    require_series(model, names)
    states = found.orbit if found.kind != "equilibrium" else found._approach()
    orbit = _with_outputs(found, states)
    figure, axes = new_figure(len(names), 2, size=(10, max(4.2, 1.2 * len(names))))
    grid = axes[0].get_gridspec()
    assert grid is not None
    shown = slice(None if found.period else _SERIES_POINTS)
    for name, panel, spare in zip(names, axes[::2], axes[1::2], strict=True):
        spare.remove()
        panel.plot(orbit["t"][shown], orbit[name][shown], linewidth=1)
        panel.set_yscale(axis_scale(orbit[name][shown]))
        panel.set_ylabel(axis_label(model, name, described=False))
        panel.tick_params(labelbottom=name == names[-1])
    axes[-2].set_xlabel(axis_label(model, "t"))
    plane = figure.add_subplot(grid[:, 1])
    plane.spines[["top", "right"]].set_visible(False)
    x, y = _liveliest([{name: orbit[name] for name in chosen} if len(chosen) > 1 else states])
    plane.plot(orbit[x], orbit[y], color=COLOURS[0], linewidth=_width(found))
    if found.kind == "equilibrium" and x != "t":
        rest = _with_outputs(found, found.orbit)
        plane.plot(rest[x], rest[y], "o", color=COLOURS[2])
    _dress(plane, model, {x: orbit[x], y: orbit[y]})
    figure.suptitle(plain(f"{model.name}: {found._headline}"))
    return figure


def plot_attractors(found: Attractors, chosen: list[str]) -> Figure:
    require_plane(found._model, chosen)
    figure, (plane, basins) = new_figure(1, 2, size=(10, 4.6))
    lively = _liveliest([attractor.orbit for attractor in found] or [found.starts])
    x, y = list(dict.fromkeys([*chosen, *lively]))[:2]
    starts = {"t": np.zeros(len(found.reached))} | found.starts
    for index, attractor in enumerate(found):
        orbit, colour = attractor.orbit, COLOURS[index % len(COLOURS)]
        style = "o" if attractor.kind == "equilibrium" else "-"
        plane.plot(orbit[x], orbit[y], style, color=colour, linewidth=_width(attractor))
        own = found.reached == index
        label = plain(f"{attractor._name}: {own.sum()} starts") if index < len(COLOURS) else "_"
        basins.plot(starts[x][own], starts[y][own], ".", color=colour, label=label)
    if (lost := found.reached < 0).any():
        basins.plot(starts[x][lost], starts[y][lost], "x", color=_GREY, label="none found")
    if len(found):
        shown = {name: np.concatenate([a.orbit[name] for a in found]) for name in (x, y)}
        _dress(plane, found._model, shown)
    _dress(basins, found._model, {x: starts[x], y: starts[y]}, decades=2.5)
    plane.set_title(plain(f"Attractors of {found._model.name}"))
    basins.set_title("Where each start ends")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def plot_section(section: PoincareSection, x: str | None, y: str | None) -> Figure:
    model, states = section.attractor._model, section._states
    lively = [name for name in _liveliest([states]) if name != "t"]
    x = x or section._peaked or next((name for name in lively if name != y), lively[0])
    y = y or next((name for name in lively if name != x), None)
    figure, axes = new_figure(1, 2 if y else 1, size=(10 if y else 5.2, 4.6))
    size = 6 if section.attractor.kind in ("cycle", "equilibrium") else 1.5
    if y:
        axes[0].plot(section[x], section[y], ".", markersize=size)
        _dress(axes[0], model, {x: section[x], y: section[y]})
    back = axes[-1]
    back.plot(section[x][:-1], section[x][1:], ".", markersize=size)
    back.set(
        xscale=axis_scale(section[x]), yscale=axis_scale(section[x]), xlabel=axis_label(model, x)
    )
    back.set_ylabel(f"next {axis_label(model, x, described=False)}")
    ends = [section[x].min(), section[x].max()]
    back.plot(ends, ends, color=_GREY, linewidth=0.6)
    figure.suptitle(plain(f"{model.name}: {section.attractor.kind}, section at {section._title}"))
    return figure


def _with_outputs(found: Attractor, orbit: dict[str, Array]) -> dict[str, Array]:
    """The fluxes and named expressions too."""
    problem, states = found._problem, np.array([orbit[name] for name in found.state])
    rows = output_series(problem.compiled.kernels, orbit["t"], states, problem.parameters)
    return orbit | dict(zip(series_names(found._model)[len(states) :], rows, strict=True))


def _width(found: Attractor) -> float:
    return 1.2 if found.kind in ("equilibrium", "cycle") else 0.25


def _liveliest(tables: list[dict[str, Array]]) -> tuple[str, str]:
    """The two states that vary most for their size, or time and the only state."""
    names = [name for name in tables[0] if name != "t"]
    values = np.array([np.concatenate([table[name] for table in tables]) for name in names])
    swing = values.std(axis=1) / (np.abs(values).max(axis=1) + 1e-300)
    chosen = [names[index] for index in np.sort(np.argsort(-swing, kind="stable")[:2])]
    return (chosen[0], chosen[1]) if len(chosen) == 2 else ("t", chosen[0])


def _dress(panel: Axes, model: Model, pair: dict[str, Array], decades: float = 4) -> None:
    (x, across), (y, up) = pair.items()
    panel.set(xlabel=axis_label(model, x), ylabel=axis_label(model, y))
    panel.set(xscale=axis_scale(across, decades), yscale=axis_scale(up, decades))
