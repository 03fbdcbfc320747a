"""Doveri et al. (1993): tangent and flip bifurcations of the seasonal cycles."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

import fluxc

from ._claims import bounds, found, holds, not_computed
from ._paper import Claims
from ._reading import Point, Span, Values, complete, exactly, points, settled, yearly_branch
from ._sheet import Sheet, caption, letter

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OURS = "Fitted (ours)"
SETS = {"Table 1": "doveri93", OURS: "doveri93-fitted"}
_FOLD, _FLIP = "cycle-fold", "period-doubling"
_PHOSPHORUS, _LIGHT, _FISH = (0.05, 2), (300, 400), (0.5, 3)


def figure_2(sheet: Sheet) -> Claims:
    """Fig. 5 puts a tangent between P0 = 0.325 and 0.33."""
    for label, name in SETS.items():
        tangents = _bifurcations(fluxc.compile(name), {"L0": 308}, "P0", _PHOSPHORUS, [_FOLD])
        yield holds(f"{label}: a tangent in P0 at L0 = 308", tangents)
    system, (panel,) = fluxc.compile(SETS[OURS]), sheet.panels(each=(6.4, 4))
    starts = _bifurcations(system, {"P0": 1}, "L0", _LIGHT, [_FOLD, _FLIP])
    yield from _curves(panel, system, starts, "P0", _PHOSPHORUS, {"P0": 1})
    panel.plot((0.346, 1.71, 0.3275), (308, 379.5, 308), "kx", label="points of Figs 3 to 5")
    caption(panel, "Fitted set (ours), V0 = 1: the curves that cross P0 = 1")


def figure_7(sheet: Sheet) -> Claims:
    """By the text, a yearly cycle doubles again and again as P0 rises at L0 = 390."""
    flips: list[Point] = []
    for label, name in SETS.items():
        flips = _bifurcations(fluxc.compile(name), {"L0": 390}, "P0", (0.05, 0.887), [_FLIP], 4)
        yield holds(f"{label}: flips in P0 at L0 = 390", flips)
        flips.sort(key=lambda flip: flip["P0"])
        years = [_years(flip) for flip in flips]
        yield holds(f"{label}: f(1), f(2), f(4) as P0 rises", years[:3] == [1, 2, 4])
    (last,) = exactly(1, flips[-1:], "flips")
    yield found(f"{OURS}: the last of {len(flips)}, {_name(last)}, at P0", last["P0"])

    system, (plane, orbits) = fluxc.compile(SETS[OURS]), sheet.panels(1, 2, each=(5, 4))
    starts = _bifurcations(system, {"P0": 1}, "L0", (350, 400), [_FLIP], 4)
    yield from _curves(plane, system, starts, "P0", _PHOSPHORUS, {"P0": 1})
    plane.plot((0.887, 1.192, 0.39), (390, 384, 364.8), "kx", label="points of Figs 8 to 10")
    _draw_cascade(orbits, system, {"L0": 390}, (0.05, 1.0), [last])
    letter([plane, orbits], ["fitted set (ours): flips above L0 = 350 at P0 = 1", "along L0 = 390"])


def figure_12(sheet: Sheet) -> Claims:
    starts: list[Point] = []
    for label, name in SETS.items():
        line = {"P0": 1, "L0": 360}
        starts = _bifurcations(fluxc.compile(name), line, "V0", _FISH, [_FOLD, _FLIP])
        flips = [point for point in starts if point.kind == _FLIP]
        yield holds(f"{label}: flips in V0 at L0 = 360", flips)
        for place in sorted(flip["V0"] for flip in flips):
            yield found(f"{label}: f(1) at V0", place)

    # Between the two points of Fig. 6, the paper has its cycle of three years end at a tangent.
    system, values = fluxc.compile(SETS[OURS]), {"P0": 1, "L0": 340.7, "V0": 2.115}
    cycle = settled(system, values, exponents=1)
    branch = complete(system.follow(cycle.state, {"V0": (2.0, 2.3)}, parameters=values))
    ends = [point for point in branch.points if point["V0"] > values["V0"]]
    end = min(ends, key=lambda point: point["V0"], default=None)
    text = f"{OURS}: the cycle of Fig. 6a ends at a tangent"
    yield holds(text, end and end.kind == _FOLD)
    if end:
        yield bounds(f"{OURS}: its {_name(end)} at V0", "", end["V0"], above=2.115, below=2.15)
    else:
        yield not_computed(f"{OURS}: where it ends", "It is stable up to V0 = 2.3.")

    (panel,) = sheet.panels(each=(6.4, 4))
    yield from _curves(panel, system, starts, "V0", _FISH, line)
    panel.plot((1.15, 2.11), (360, 345.9), "kx", label="points of Figs 13 and 14")
    caption(panel, "Fitted set (ours), P0 = 1: the curves that cross L0 = 360")


def cascade(sheet: Sheet) -> Claims:
    """The paper's range of V0 starts at 0.5."""
    system, values = fluxc.compile("doveri93"), {"P0": 0.35, "L0": 308, "V0": 0.2}
    flips = _flips(system, values, (0.385, 0.395))
    for years, flip in flips.items():
        yield found(f"f({years}) at L0 = 308, V0 = 0.2, at P0", flip["P0"])
    (panel,) = sheet.panels(each=(6.4, 4))
    _draw_cascade(panel, system, {**values, **flips[1].state}, (0.35, 0.45), flips.values())
    caption(panel, "Table 1, L0 = 308, V0 = 0.2")


def _flips(system: fluxc.System, values: Values, ends: tuple[float, ...]) -> dict[int, Point]:
    """Successive flips as P0 rises, by their years. Each is sought up to the next of `ends`."""
    flips: dict[int, Point] = {}
    line = yearly_branch(system, values, "P0", (values["P0"], ends[0]))
    for level, end in enumerate([*ends[1:], None]):
        (flip,) = exactly(1, points(line, "period-doubling")[:1], f"flips of {2**level} years")
        flips[2**level] = flip
        if end:
            line = complete(system.follow(flip, {"P0": (values["P0"], end)}, parameters=values))
    return flips


def _bifurcations(
    system: fluxc.System, values: Values, name: str, span: Span, kinds: list[str], years: int = 1
) -> list[Point]:
    """Those on one line at which a cycle of all four pools, of up to `years`, loses stability."""
    line = complete(system.diagram({name: span}, parameters=values, max_period=365 * years))
    candidates: list[Point] = [point for kind in kinds for point in points(line, kind)]
    return [
        point
        for point in candidates
        if abs(point.multipliers[1]) < 1 and min(point.state.values()) > 0
    ]


def _curves(
    panel: Axes, system: fluxc.System, starts: list[Point], name: str, span: Span, values: Values
) -> Claims:
    """Draw the curve through each bifurcation, in one parameter and L0."""
    unfinished = 0
    for start in starts:
        plane = system.follow(start, {name: span, "L0": _LIGHT}, parameters=values)
        plane.plot(axes=panel)
        unfinished += not plane.complete
    names = ", ".join(sorted(set(map(_name, starts))))
    claim = found(f"{OURS}: curves traced", names or "none")
    yield claim.noting(f"{unfinished} of them could not be finished.") if unfinished else claim


def _years(point: Point) -> int:
    return round(float(point.period) / 365)


def _name(point: Point) -> str:
    """As the paper writes it: t for a tangent or f for a flip, and the years."""
    return f"{'t' if point.kind == _FOLD else 'f'}({_years(point)})"


def _draw_cascade(
    panel: Axes, system: fluxc.System, values: Values, span: Span, flips: Iterable[Point]
) -> None:
    """The algae at each spring equinox of 32 years, after 200 years to settle."""
    P0, times = np.linspace(*span, 96), 365.0 * np.arange(200, 232)
    others = {name: value for name, value in values.items() if name != "P0"}
    runs = system.sweep({"P0": P0}, until=times[-1], times=times, parameters=others, rtol=1e-6)
    panel.plot(P0, runs.trajectories["A"], "k.", markersize=1.5)
    for flip in flips:
        panel.axvline(flip["P0"], color="#CC79A7", linewidth=0.7, zorder=0)
        place = panel.get_xaxis_transform()
        panel.text(flip["P0"], 1, f" {_name(flip)}", transform=place, va="top", fontsize=8)
    panel.set(xlabel="P0, phosphorus in the inflow (mg P/l)", xlim=span)
    panel.set_ylabel("algae at the spring equinox (mg dw/l)")
