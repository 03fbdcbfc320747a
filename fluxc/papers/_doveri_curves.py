"""Doveri et al. (1993): tangent and flip bifurcations of the seasonal cycles."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import fluxc

from ._claims import Claim, bounds, found, holds
from ._paper import Claims
from ._reading import Point, Span, Values, complete, exactly, points, yearly_branch
from ._sheet import Sheet, caption, letter

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OURS = "Amended (ours)"
_AMENDED = {"beta_V": 0.1, "tau_T": 30}
SETS: dict[str, Values] = {"Table 1": {}, _OURS: _AMENDED}
_LIGHT = (300, 400)
_CURVE_STEPS = 40  # each way, which keeps the whole paper within two minutes


def figure_2(sheet: Sheet) -> Claims:
    system, values = fluxc.compile("doveri93"), {"P0": 0.3, "L0": 308}
    text = "a tangent in P0 at L0 = 308"
    printed = yearly_branch(system, values, "P0", (0.05, 2))
    yield holds(f"Table 1: {text}", points(printed, "cycle-fold"))
    tangents = points(yearly_branch(system, values | _AMENDED, "P0", (0.1, 0.35)), "cycle-fold")
    yield holds(f"{_OURS}: {text}", tangents)
    (tangent,) = exactly(1, tangents[:1], "tangents")
    yield bounds(f"{_OURS}: its P0", "", tangent["P0"], above=0.325, below=0.33)

    (panel,) = sheet.panels(each=(6.4, 4))
    yield _curve(panel, system, tangent, {"P0": (0.05, 0.6), "L0": _LIGHT}, _AMENDED)
    panel.plot(0.3275, 308, "kx", label="the paper's tangent (Fig. 5)")
    caption(panel, "Amended set (ours), V0 = 1")


def figure_7(sheet: Sheet) -> Claims:
    system, values = fluxc.compile("doveri93"), {"P0": 0.5, "L0": 390}
    text = "flips in P0 at L0 = 390"
    printed = yearly_branch(system, values, "P0", (0.1, 2))
    yield holds(f"Table 1: {text}", points(printed, "period-doubling"))
    values |= _AMENDED
    flips = _flips(system, values, (0.55, 0.74, 0.78))
    yield holds(f"{_OURS}: {text}", flips)
    for years, flip in flips.items():
        yield bounds(f"{_OURS}: f({years}) at P0", "", flip["P0"], below=0.887)

    plane, orbits = sheet.panels(1, 2, each=(5, 4))
    for years in (1, 2):
        yield _curve(plane, system, flips[years], {"P0": (0.2, 1.3), "L0": _LIGHT}, values)
    plane.plot((0.887, 1.192, 0.39), (390, 384, 364.8), "kx", label="points of Figs 8 to 10")
    _draw_cascade(orbits, system, values, (0.45, 1.0), flips)
    letter([plane, orbits], ["amended set (ours), V0 = 1", "the same, along L0 = 390"])


def figure_12(sheet: Sheet) -> Claims:
    system, values = fluxc.compile("doveri93"), {"P0": 1, "L0": 360, "V0": 3}
    for label, changes in SETS.items():
        line = yearly_branch(system, {**values, **changes}, "V0", (0.5, 3))
        flips = points(line, "period-doubling")
        yield holds(f"{label}: flips in V0 at L0 = 360", flips)
        for flip in flips:
            yield found(f"{label}: f(1) at V0", flip["V0"])

    (panel,) = sheet.panels(each=(6.4, 4))
    for flip in flips:
        yield _curve(panel, system, flip, {"V0": (0.5, 3), "L0": _LIGHT}, values | _AMENDED)
    panel.plot((1.15, 2.11), (360, 345.9), "kx", label="points of Figs 13 and 14")
    caption(panel, "Amended set (ours), P0 = 1")


def cascade(sheet: Sheet) -> Claims:
    """The paper's range of V0 starts at 0.5."""
    system, values = fluxc.compile("doveri93"), {"P0": 0.35, "L0": 308, "V0": 0.2}
    flips = _flips(system, values, (0.385, 0.395))
    for years, flip in flips.items():
        yield found(f"f({years}) at L0 = 308, V0 = 0.2, at P0", flip["P0"])
    (panel,) = sheet.panels(each=(6.4, 4))
    _draw_cascade(panel, system, values, (0.35, 0.45), flips)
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


def _curve(
    panel: Axes, system: fluxc.System, start: Point, ranges: dict[str, Span], values: Values
) -> Claim:
    """Draw the curve through a bifurcation of the amended set, and say how far it was traced."""
    plane = system.follow(start, ranges, parameters=values, max_steps=_CURVE_STEPS)
    plane.plot(axes=panel)
    (curve,) = exactly(1, plane.branches, "curves")
    name = f"{'t' if start.kind == 'cycle-fold' else 'f'}({start.period / 365:.0f})"
    span = f"{curve['L0'].min():.0f} to {curve['L0'].max():.0f}"
    claim = found(f"{_OURS}: {name} traced over L0", span)
    return claim.noting(f"It is incomplete: {'; '.join(curve.ends)}.") if curve.failed else claim


def _draw_cascade(
    panel: Axes, system: fluxc.System, values: Values, span: Span, flips: dict[int, Point]
) -> None:
    """The algae at each spring equinox of 32 years, after 200 years to settle."""
    P0, times = np.linspace(*span, 96), 365.0 * np.arange(200, 232)
    others = {name: value for name, value in {**values, **flips[1].state}.items() if name != "P0"}
    runs = system.sweep({"P0": P0}, until=times[-1], times=times, parameters=others, rtol=1e-6)
    panel.plot(P0, runs.trajectories["A"], "k.", markersize=1.5)
    for years, flip in flips.items():
        panel.axvline(flip["P0"], color="#CC79A7", linewidth=0.7, zorder=0)
        place = panel.get_xaxis_transform()
        panel.text(flip["P0"], 1, f" f({years})", transform=place, va="top", fontsize=8)
    panel.set(xlabel="P0, phosphorus in the inflow (mg P/l)", xlim=span)
    panel.set_ylabel("algae at the spring equinox (mg dw/l)")
