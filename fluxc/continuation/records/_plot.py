"""Diagrams in the field's conventions: stable is solid or filled, unstable is dashed or open."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from modelspec import InputError
from modelspec.language import suggest

from ...results import COLOURS, MARK_LAYER, add_legend, axis_scale, cell_edges, new_figure, plain
from ._diagram import Diagram
from ._labels import Label, place_labels
from ._solutions import Branch, Point

BLUE, GREEN, RED, PINK, ORANGE, SKY, BLACK = COLOURS
# Abbreviation, name, marker and colour of each kind.
_KINDS = {
    "fold": ("LP", "fold", "o", BLUE),
    "hopf": ("H", "Hopf", "s", RED),
    "branch": ("BP", "branch point", "D", BLACK),
    "kink": ("K", "kink", "X", BLACK),
    "cycle-fold": ("LPC", "fold of cycles", "^", GREEN),
    "period-doubling": ("PD", "period doubling", "v", PINK),
    "torus": ("TR", "torus", "p", SKY),
    "cycle-branch": ("BPC", "branch point of cycles", "d", "0.45"),
    "homoclinic": ("HC", "homoclinic", "*", ORANGE),
    "cusp": ("CP", "cusp", "^", BLACK),
    "bogdanov-takens": ("BT", "Bogdanov-Takens", "s", BLACK),
    "generalized-hopf": ("GH", "generalized Hopf", "o", BLACK),
    "fold-hopf": ("ZH", "fold-Hopf", "D", BLACK),
    "double-hopf": ("HH", "double Hopf", "p", BLACK),
}
_RETURN_COLOURS = {1: BLACK, 2: BLUE, 3: ORANGE, 4: GREEN, 6: SKY, 8: RED}
_RETURN_LINES = {2: "--", 3: "-.", 4: ":"}
_MOST_PANELS = 4
_LABEL_WIDTH = 22
_DASHED = (0, (4, 2.5))


def plot_diagram(
    diagram: Diagram, names: Sequence[str], given: Axes | Sequence[Axes] | None
) -> Figure:
    panels = None if given is None else list(np.ravel(np.array(given, object)))
    quantities = _quantities(diagram, names, len(panels) if panels else _MOST_PANELS)
    if panels is None:
        height = 4.8 if len(quantities) == 1 else 1.2 + 1.9 * len(quantities)
        _, panels = new_figure(len(quantities), size=(6.4, height), sharex=True)
    elif len(panels) != len(quantities):
        raise InputError(f"{len(panels)} axes cannot show {len(quantities)} panels. Give one each.")
    figure = panels[0].figure.figure
    assert isinstance(figure, Figure)
    first = next(iter(diagram.ranges))
    labels = []
    for panel, name in zip(panels, quantities, strict=True):
        draw = _draw_line if len(diagram.ranges) == 1 else _draw_plane
        labels.append(draw(diagram, panel, name))
        panel.set_xlim(diagram.ranges[first])
    for panel in panels if given is not None else panels[-1:]:
        panel.set_xlabel(_parameter_label(diagram, first))
    if given is None:
        panels[0].set_title(plain(diagram.model), loc="left", fontsize=10)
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
        values = np.unique(branch[name])
        low, high = values[[0, -1]] if len(values) > 1 else cell_edges(values)
        ranges[name] = low, high
    alone = Diagram(
        model=f"{branch.kind} branch", ranges=ranges, parameters={}, points=branch.points,
        branches=(branch,), notes=(), forcing_period=None,
        _labels={name: plain(name) for name in first.state},
    )  # fmt: skip
    return alone.plot(*names)


def _quantities(diagram: Diagram, names: Sequence[str], most: int) -> list[str]:
    if len(diagram.ranges) == 2:
        if names:
            raise InputError("a two-parameter diagram has its parameters as axes. Name no state.")
        return list(diagram.ranges)[1:]
    solution = next((s for branch in diagram.branches for s in branch.solutions), None)
    states = list(solution.state if solution else list(diagram._labels)[:1])
    for name in names:
        if name not in (*diagram._labels, "period") or (
            solution and name not in (*states, "period")
        ):
            raise InputError(f"cannot plot {name!r}. {suggest(str(name), [*states, 'period'])}")
    return list(names) or states[:most]


def _parameter_label(diagram: Diagram, name: str) -> str:
    return diagram._labels.get(f"initial {name}") or diagram._labels.get(name, plain(name))


def _draw_line(diagram: Diagram, panel: Axes, name: str) -> list[Label]:
    ((parameter, (low, high)),) = diagram.ranges.items()
    is_period = name == "period" and name not in diagram._labels

    def heights(point: Point) -> list[float]:
        if is_period:
            return [point.period or np.nan]
        if diagram.forcing_period:
            return [point.state[name]]
        return [values[name] for values in (point.maxima or point.state, point.minima) if values]

    for branch in diagram.branches:
        if not (is_period and branch.kind == "equilibrium"):
            for stable, run in _runs(branch, lambda point: point.stable):
                style = _line_style(diagram, branch, stable)
                for y in np.transpose([heights(point) for point in run]):
                    panel.plot([point.parameters[parameter] for point in run], y, **style)
    places = [(p, p.parameters[parameter], heights(p)[0]) for p in diagram.points]
    phase = " at t = 0" if diagram.forcing_period else ""
    panel.set_ylabel(
        diagram._period_label if is_period else _wrapped(diagram._labels[name]) + phase
    )
    if axis_scale([low, high], decades=2.5) == "log":
        panel.set_xscale("log")
    labels = _mark(panel, places)
    if is_period and axis_scale(panel.dataLim.intervaly, decades=1.3) == "log":
        panel.set_yscale("log")
    elif not is_period:
        _hide_asymptotes(diagram, panel, heights)
    return labels


def _line_style(diagram: Diagram, branch: Branch, stable: bool | None) -> dict[str, Any]:
    word, line = {True: ("stable", "-"), False: ("unstable", _DASHED), None: ("undecided", ":")}[
        stable
    ]
    style = {
        "label": f"{word} {branch.kind}",
        "linestyle": line,
        "linewidth": 1.6 if stable else 1.0,
    }
    if returns := _returns(diagram, branch):
        colour = _RETURN_COLOURS.get(returns, "0.5")
        return style | {"color": colour, "label": f"{word}, {_periods(returns)}"}
    if branch.kind == "equilibrium":
        return style | {"color": BLACK}
    circles = {"marker": "o", "markersize": 3.2, "markevery": 0.018, "markeredgewidth": 0.7}
    filling = GREEN if stable else "white"
    return style | circles | {"color": GREEN, "linewidth": 0.7, "markerfacecolor": filling}


def _returns(diagram: Diagram, branch: Branch) -> int:
    """How many periods of the forcing a branch's orbits take, or 0 if there is none."""
    if not (diagram.forcing_period and branch.solutions):
        return 0
    return round(
        (branch.solutions[len(branch.solutions) // 2].period or 0) / diagram.forcing_period
    )


def _periods(returns: int) -> str:
    return f"{returns} period{'s' if returns > 1 else ''}"


def _draw_plane(diagram: Diagram, panel: Axes, name: str) -> list[Label]:
    first = next(iter(diagram.ranges))
    for branch in diagram.branches:
        _, words, _, colour = _style(branch.kind)
        returns = _returns(diagram, branch)
        line = _RETURN_LINES.get(returns, "-" if returns < 2 else (0, (1, 3)))
        words += f", {_periods(returns)}" if returns else ""
        for criticality, run in _runs(branch, lambda point: point.criticality):
            panel.plot(
                [point.parameters[first] for point in run],
                [point.parameters[name] for point in run],
                color=colour,
                linewidth=1.5 if branch.kind in ("fold", "hopf") else 1.1,
                linestyle=_DASHED if criticality == "subcritical" else line,
                label=f"{criticality} {words}" if criticality else words,
            )
    panel.set_ylabel(_parameter_label(diagram, name))
    panel.set_ylim(diagram.ranges[name])
    return _mark(panel, [(p, p.parameters[first], p.parameters[name]) for p in diagram.points])


def _runs(branch: Branch, quality: Callable[[Point], Any]) -> Iterator[tuple[Any, list[Point]]]:
    """Stretches of one stability or criticality, which share the points between them."""
    pieces, known = [], None
    for a, b in itertools.pairwise(branch.solutions):
        told = [quality(p) for p in (a, b) if p.kind == branch.kind and quality(p) is not None]
        if told or a.kind == b.kind == branch.kind:
            known = told[0] if told else None
        pieces.append((known, a, b))
    for value, group in itertools.groupby(pieces, key=lambda piece: piece[0]):
        run = list(group)
        yield value, [run[0][1], *(piece[2] for piece in run)]


def _style(kind: str) -> tuple[str, str, str, str]:
    return _KINDS.get(kind, (plain(kind), plain(kind), "o", BLACK))


def _mark(panel: Axes, places: list[tuple[Point, float, float]]) -> list[Label]:
    labels = []
    for point, x, y in places:
        if np.isfinite(y):
            short, words, marker, colour = _style(point.kind)
            (mark,) = panel.plot(x, y, marker, color=colour, label=f"{short}: {words}")
            mark.set(markeredgecolor="white", markeredgewidth=0.6, zorder=MARK_LAYER)
            mark.set(markersize=10 if marker == "*" else 6.5, clip_on=False)
            labels.append(Label(short, x, y))
    return labels


def _hide_asymptotes(
    diagram: Diagram, panel: Axes, heights: Callable[[Point], list[float]]
) -> None:
    """Fit the view to what covers some of the range, if a branch runs off to infinity."""
    ((name, (low, high)),) = diagram.ranges.items()
    if not any(end.kind == "unbounded" for branch in diagram.branches for end in branch.ends):
        return
    shown = [height for point in diagram.points for height in heights(point)]
    for branch in diagram.branches:
        values = np.array([solution.parameters[name] for solution in branch.solutions])
        keep = np.ones(len(values), bool)
        for end, value in zip(branch.ends, values[[0, -1]], strict=True):
            if end.kind == "unbounded":
                keep &= np.abs(values - value) > 0.05 * (high - low)
        shown += [h for point in itertools.compress(branch.solutions, keep) for h in heights(point)]
    if shown:
        pad = 0.1 * (max(shown) - min(shown)) or 1.0
        panel.set_ylim(min(shown) - pad, max(shown) + pad)


def _wrapped(label: str) -> str:
    """In lines that fit beside a low panel, with the unit kept whole."""
    if len(label) <= _LABEL_WIDTH:
        return label
    words, bracket, unit = label.partition(" (")
    return textwrap.fill(words, _LABEL_WIDTH) + (f"\n({unit}" if bracket else "")
