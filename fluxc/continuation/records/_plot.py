"""Drawing a diagram."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import Normal, Stroke

from modelspec import InputError

from ...core import Array
from ...results import MARK_LAYER, add_legend, axis_scale, cell_edges, new_figure, plain
from ._diagram import Diagram
from ._framing import Frame, Trace, frame
from ._labels import Label, place_labels
from ._prominence import CROWD, VISIBLE, main_points, stretches
from ._quantities import Quantity, quantities
from ._smoothing import PIECES, smoothed
from ._solutions import Branch, Point
from ._styles import GREY, curve_style, forced_keys, kind_style, solution_style

_MOST_PANELS = 4
_LABEL_WIDTH = 22
_FOLDS = ("fold", "cycle-fold", "branch", "cycle-branch")  # where a branch may turn back smoothly


def plot_diagram(
    diagram: Diagram,
    names: Sequence[str],
    statistic: str | None,
    given: Axes | Sequence[Axes] | None,
) -> Figure:
    panels = None if given is None else list(np.ravel(np.array(given, object)))
    shown = quantities(diagram, names, statistic, len(panels) if panels else _MOST_PANELS)
    count = len(shown) or 1
    if panels is None:
        size = (7, 5 if count == 1 else 1.3 + 2 * count)
        _, panels = new_figure(count, size=size, sharex=True)
    elif len(panels) != count:
        raise InputError(f"{len(panels)} axes cannot show {count} panels. Give one each.")
    figure = panels[0].figure.figure
    assert isinstance(figure, Figure)
    first = next(iter(diagram.ranges))
    labels = [_draw_line(diagram, *pair) for pair in zip(panels, shown, strict=False)]
    labels = labels or [_draw_plane(diagram, panels[0])]
    for panel in panels if given is not None else panels[-1:]:
        panel.set_xlabel(_parameter_label(diagram, first))
    if not any(branch.solutions for branch in diagram.branches):
        centre: dict[str, Any] = {"ha": "center", "transform": panels[0].transAxes}
        panels[0].text(0.5, 0.5, "nothing was found", color=GREY, **centre)
    if given is None:
        title = plain(diagram.model) + ("" if diagram.complete else " (incomplete)")
        panels[0].set_title(title, loc="left", fontsize=10)
        add_legend(figure)
        figure.align_ylabels()
        figure.draw_without_rendering()  # Labels are placed on the final layout.
    for panel, wanted in zip(panels, labels, strict=True):
        place_labels(panel, wanted)
    return figure


def plot_branch(branch: Branch, names: Sequence[str]) -> Figure:
    if not branch.solutions:
        raise InputError(f"this branch has no solution to draw ({'; '.join(branch.ends)}).")
    first, ranges = branch.solutions[0], {}
    for name in first.parameters:
        values = np.unique([solution.parameters[name] for solution in branch.solutions])
        low, high = values[[0, -1]] if len(values) > 1 else cell_edges(values)
        ranges[name] = low, high
    alone = Diagram(
        model=f"{branch.kind} branch", ranges=ranges, parameters={}, points=branch.points,
        branches=(branch,), notes=(), forcing_period=None,
        _labels={name: plain(name) for name in first.state},
    )  # fmt: skip
    return alone.plot(*names)


def _draw_line(diagram: Diagram, panel: Axes, quantity: Quantity) -> list[Label]:
    ((parameter, (low, high)),) = diagram.ranges.items()
    crowded = len(diagram.points) > CROWD
    traces = [
        Trace(branch, _values(branch.solutions, parameter), quantity.heights(branch.solutions))
        for branch in diagram.branches
        if branch.solutions and not (quantity.is_period and branch.kind == "equilibrium")
    ]
    marks = quantity.heights(diagram.points)[:, 0]
    heights = np.concatenate([marks, *(trace.heights.ravel() for trace in traces)])
    heights = heights[np.isfinite(heights)]
    if quantity.is_period:
        view = Frame(axis_scale(heights, decades=1.3) if heights.size else "linear", None)
    else:
        view = frame(traces, marks, high - low, crowded=crowded)
    panel.set(xscale=axis_scale([low, high], decades=2.5), yscale=view.scale, xlim=(low, high))
    span = view.limits or ((heights.min(), heights.max()) if heights.size else (1, 2))
    corners = np.column_stack(((low, high), span))
    drawn = set()
    for branch, x, columns in traces:
        returns = _returns(diagram, branch)
        is_flat = np.array_equal(columns[:, 0], columns[:, -1], equal_nan=True)
        for y in columns.T[: 1 if is_flat else 2]:
            path = _smooth(panel, corners, branch, np.column_stack((x, y)))
            for stable, first, last in stretches(branch, lambda point: point.stable):
                is_slight = not stable or np.ptp(x[first : last + 1]) < VISIBLE * (high - low)
                style = solution_style(branch.kind, stable, returns, bool(crowded and is_slight))
                _draw(panel, path[first * PIECES : last * PIECES + 1], style)
                drawn.add((returns, stable))
    for key in forced_keys(drawn) if diagram.forcing_period else ():
        panel.plot([], [], **key)
    if view.limits:
        panel.set_ylim(view.limits)
    if view.remark:
        panel.set_title(view.remark, loc="right", fontsize=7.5, color=GREY, pad=2)
    panel.set_ylabel(_wrapped(quantity.label, quantity.qualifier))
    return _mark(panel, diagram, _values(diagram.points, parameter), marks)


def _draw_plane(diagram: Diagram, panel: Axes) -> list[Label]:
    (across, width), (up, height) = diagram.ranges.items()
    panel.set(xlim=width, ylim=height, ylabel=_parameter_label(diagram, up))
    for branch in diagram.branches:
        if branch.solutions:
            path = np.column_stack([_values(branch.solutions, name) for name in (across, up)])
            path = _smooth(panel, np.column_stack((width, height)), branch, path)
            for criticality, first, last in stretches(branch, lambda point: point.criticality):
                style = curve_style(branch.kind, criticality, _returns(diagram, branch))
                _draw(panel, path[first * PIECES : last * PIECES + 1], style)
    return _mark(panel, diagram, _values(diagram.points, across), _values(diagram.points, up))


def _smooth(panel: Axes, corners: Array, branch: Branch, path: Array) -> Array:
    """The path is smoothed as it is seen: on the axes' scales, and in shares of the view."""
    scale = panel.transScale
    origin, far = scale.transform(corners)
    size = np.where(far > origin, far - origin, 1)
    kinds = np.array([point.kind for point in branch.solutions])
    is_kink, is_fold = np.isin(kinds, ("kink", "cusp")), np.isin(kinds, _FOLDS)
    fine = smoothed((scale.transform(path) - origin) / size, is_kink, is_fold)
    fine = scale.inverted().transform(fine * size + origin)
    fine[::PIECES] = path
    return fine


def _draw(panel: Axes, path: Array, style: dict[str, Any]) -> None:
    """Dashes that lie on others would fill their gaps and look solid, so each clears its way."""
    if style["linestyle"] == "-":
        panel.plot(*path.T, **style)
        return
    clearing = Stroke(
        linewidth=style["linewidth"] + 0.9,
        foreground=panel.get_facecolor(),
        alpha=1,
        dashes={"dash_offset": 0, "dash_list": None},
    )
    # A branch can also lie on itself, after it turns back.
    steps = np.diff(path[:, 0])
    moving = np.flatnonzero(np.abs(steps) > 1e-9 * np.ptp(panel.get_xlim()))
    turns = moving[1:][np.diff(np.sign(steps[moving])) != 0]
    for first, last in itertools.pairwise([0, *turns, len(steps)]):
        panel.plot(*path[first : last + 1].T, path_effects=[clearing, Normal()], **style)


def _mark(panel: Axes, diagram: Diagram, across: Array, up: Array) -> list[Label]:
    """The main points get a mark and a label each, and the others a dot."""
    main, labels = set(main_points(diagram)), []
    is_main = np.array([point in main for point in diagram.points], bool)
    if (is_lesser := ~is_main & np.isfinite(up)).any():
        style: dict[str, Any] = {"color": GREY, "markersize": 2.2, "markeredgewidth": 0}
        label = "other bifurcations of cycles"
        panel.plot(across[is_lesser], up[is_lesser], "o", label=label, zorder=MARK_LAYER, **style)
    for point, x, y in zip(diagram.points, across, up, strict=True):
        if point in main and np.isfinite(y):
            short, words, marker, colour = kind_style(point.kind)
            (mark,) = panel.plot(x, y, marker, color=colour, label=f"{short}: {words}")
            mark.set(markeredgecolor="white", markeredgewidth=0.6, zorder=MARK_LAYER)
            mark.set(markersize={"*": 10, "P": 8, "h": 8}.get(marker, 6.5), clip_on=False)
            labels.append(Label(short, x, y))
    return labels


def _values(points: Sequence[Point], parameter: str) -> Array:
    return np.array([point.parameters[parameter] for point in points])


def _returns(diagram: Diagram, branch: Branch) -> int:
    """How many periods of the forcing a branch's orbits take, or 0 if there is none."""
    if not diagram.forcing_period:
        return 0
    middle = branch.solutions[len(branch.solutions) // 2]
    return round((middle.period or 0) / diagram.forcing_period)


def _parameter_label(diagram: Diagram, name: str) -> str:
    return diagram._labels.get(f"initial {name}") or diagram._labels.get(name, plain(name))


def _wrapped(label: str, qualifier: str) -> str:
    """In lines that fit beside a low panel, with the unit kept whole."""
    if len(whole := ", ".join(filter(None, (label, qualifier)))) <= _LABEL_WIDTH:
        return whole
    words, bracket, unit = label.partition(" (")
    lines = textwrap.fill(words, _LABEL_WIDTH), f"({unit}" * bool(bracket), qualifier
    return "\n".join(filter(None, lines))
