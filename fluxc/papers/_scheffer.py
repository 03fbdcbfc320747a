"""Scheffer et al. (1997): Daphnia and algae under fish, without seasons and with them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import fluxc

from ._claims import bounds, found, holds, same
from ._paper import Claims, Paper, Part
from ._reading import (
    Point,
    complete,
    exactly,
    interior,
    peaks,
    point,
    points,
    regime,
    settled,
    yearly_branch,
)
from ._sheet import Sheet, caption, letter, shade_regimes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Each panel of Fig. 9 has its F, and its number of Daphnia peaks.
_FIGURE_9 = {"a": (0.12, 0), "b": (0.09, 1), "c": (0.075, 2), "d": (0.025, 4)}
_APRIL, _NOVEMBER = 90, 304
_PLANE = {"eps": (0.01, 0.9), "F": (0.0, 0.13)}


def _bifurcations(diagram: fluxc.Diagram) -> dict[str, Point]:
    """By the paper's labels."""
    F1, F2 = exactly(2, points(diagram, "fold"), "folds")
    O1, O2 = exactly(2, points(diagram, "homoclinic"), "homoclinic orbits")
    return {"F1": F1, "F2": F2, "O1": O1, "O2": O2, "H": point(diagram, "hopf")}


def figure_5(sheet: Sheet) -> Claims:
    system = fluxc.compile("scheffer97")
    diagram = complete(system.diagram({"F": (0.0, 0.3)}))
    labelled = dict(sorted(_bifurcations(diagram).items(), key=lambda item: item[1]["F"]))
    panels = sheet.panels(2, 2, each=(4.6, 3))
    diagram.plot("A", "Z", axes=panels[::2])
    start, end = labelled["O2"]["F"], labelled["F2"]["F"]
    near = system.diagram({"F": (2 * start - end, 1.5 * end - 0.5 * start)})
    near.plot("A", "Z", axes=panels[1::2])
    panels[1].set(ylim=(4.4, 6.6))
    panels[3].set(ylim=(3.2, 3.8))
    letter(panels, ["algae", "detail, from O2 to F2", "zooplankton", "detail, from O2 to F2"])
    for panel in panels[1::2]:
        panel.locator_params(axis="x", nbins=4)

    (focus,) = exactly(1, interior(system, {"F": 0}), "interior equilibria")
    yield holds("Without fish the equilibrium is unstable", focus.stable is False)
    yield same("Without fish the attractor is", "cycle", settled(system, {"F": 0}).kind)
    yield same("Order of the bifurcations in F", "F1 O1 O2 H F2", " ".join(labelled))
    for label, bifurcation in labelled.items():
        yield found(f"{label}, {bifurcation.kind}, at F", bifurcation["F"])
    between = diagram.at((labelled["O1"]["F"] + start) / 2)
    yield same("Cycles between O1 and O2", 0, sum(s.kind == "cycle" for s in between))
    yield same("The Hopf point", "supercritical", labelled["H"].criticality)


def figure_6(sheet: Sheet) -> Claims:
    system = fluxc.compile("scheffer97")
    diagram = complete(system.diagram({"F": (0.05, 0.1)}))
    fold, contact = point(diagram, "fold"), point(diagram, "homoclinic")
    # The paper gives no values of F, only their order.
    fish = [(fold["F"] + contact["F"]) / 2, contact["F"], 0.09]
    panels = sheet.panels(1, 3, each=(3.8, 3.6), sharey=True)
    for panel, F in zip(panels, fish, strict=True):
        # On the homoclinic orbit itself, rounding would decide where the inside leads.
        _draw_portrait(panel, system, F - 1e-6 * (contact["F"] == F))
    letter(panels, [f"F = {F:.5f}" for F in fish])

    for label, F, printed in (("a", fish[0], "cycle, equilibrium"), ("c", fish[2], "equilibrium")):
        kinds = sorted(a.kind for a in system.attractors(starts=12, parameters={"F": F}))
        yield same(f"({label}) Attractors", printed, ", ".join(kinds))
    yield found("(b) The cycle meets the saddle at F", contact["F"])
    is_turbid = contact.saddle["A"] > 0.5 * system.model.parameters["K"].value
    yield holds("(b) It does so at high A and low Z", is_turbid and contact.saddle["Z"] < 1)


def _draw_portrait(panel: Axes, system: fluxc.System, F: float) -> None:
    equilibria, values = system.equilibria({"F": F}), {"F": F}
    (turbid,) = exactly(1, (e for e in equilibria if e.stable), "stable equilibria")
    starts = {"A": np.linspace(0.02, 11, 90), "Z": np.linspace(0.02, 7, 120)}
    runs = system.sweep(starts, grid=True, parameters=values, until=900, rtol=1e-5)
    # Whatever ends nearer to the turbid state than the saddle is cannot leave it.
    saddle = min((e for e in equilibria if e["Z"] > turbid["Z"]), key=lambda e: e["Z"])
    basin = np.hypot(runs["A"] - turbid["A"], runs["Z"] - turbid["Z"]) < saddle["Z"] - turbid["Z"]
    panel.contourf(starts["A"], starts["Z"], basin.T, [0.5, 1.5], colors="0.87")
    panel.fill([], [], color="0.87", label="basin of the turbid state")
    run = system.simulate(900, points=4001, parameters=values | {"A": 1.0, "Z": 2.0})
    shown = run.t > (0 if basin.all() else 300)
    panel.plot(run["A"][shown], run["Z"][shown], linewidth=1.2, label="cycle, or a trajectory")
    for rest in equilibria:
        assert rest.eigenvalues is not None
        is_saddle = rest.eigenvalues[0].real > 0 > rest.eigenvalues[-1].real
        label = "turbid state" if rest.stable else "saddle" if is_saddle else "unstable focus"
        marker = "ko" if rest.stable or is_saddle else "k^"
        filling = "black" if rest.stable else "white"
        panel.plot(rest["A"], rest["Z"], marker, ms=4.5, mfc=filling, label=label, clip_on=False)
    panel.set(xlabel="A, algae (mg dw/l)", ylabel="Z, zooplankton (mg dw/l)")
    panel.set(xlim=(0, 11), ylim=(0, 7))
    panel.label_outer()


def figure_8(sheet: Sheet) -> Claims:
    system = fluxc.compile("scheffer97-seasonal")
    unforced = fluxc.compile("scheffer97").diagram({"F": (0.05, 0.1)})
    F1, O1 = (point(unforced, kind)["F"] for kind in ("fold", "homoclinic"))
    for eps, printed in ((0.1, "torus"), (0.7, "period 1")):
        attractor = settled(system, {"eps": eps, "F": 0.025})
        yield same(f"Region 3, at eps = {eps:g} and F = 0.025", printed, regime(attractor))
    starts, values = [{"A": 1.0, "Z": 2.0}, {"A": 10, "Z": 0.1}], {"eps": 0.001, "F": (F1 + O1) / 2}
    both = system.attractors(starts=starts, parameters=values)
    yield same("Attractors in region 2, at eps = 0.001", 2, len(both))

    tangent = _first_loss(system, 0.105, "cycle-fold")
    yield from _transition(system, tangent["F"], _first_loss(system, 0.09, "period-doubling")["F"])
    plane = complete(system.follow(tangent, {"eps": (0.001, 0.9), "F": _PLANE["F"]}))
    (curve,) = exactly(1, plane.branches, "tangent curves")
    ratio = curve["F"][np.argmin(curve["eps"])] / F1
    yield bounds("The tangent's F over F1, at eps = 0.001", "", ratio, above=0.99, below=1.01)

    (panel,) = sheet.panels(each=(7.5, 5.4))
    grid = {name: np.linspace(*span, 40) for name, span in _PLANE.items()}
    shade_regimes(panel, system.regime_map(grid, until=500 * 365))
    between = [s for eps in np.linspace(0.04, 0.88, 22) for s in plane.at({"eps": eps})]
    places = sorted((solution["eps"], solution["F"]) for solution in [*curve.solutions, *between])
    panel.plot(*np.transpose(places), "k", label="tangent of the turbid cycle")
    marks = {label: (0.7, F) for label, (F, _) in _FIGURE_9.items()}
    for label, place in (marks | {"F1": (0, F1), "O1": (0, O1)}).items():
        panel.plot(*place, "k.", clip_on=False)
        panel.annotate(label, place, (4, -11 if label == "F1" else 6), textcoords="offset points")
    panel.set(xlabel="ε, amplitude of the seasons", ylabel="F, fish predation (mg dw/(l day))")
    panel.set(xlim=(0, 0.9), ylim=_PLANE["F"])
    caption(panel, "The turbid cycle exists above the curve. Colours: what one start reaches")


def _transition(system: fluxc.System, tangent: float, flip: float) -> Claims:
    """Between the turbid and the clear-water regime, at eps = 0.7."""
    text = "The turbid cycle ends at F (eps = 0.7)"
    yield bounds(text, "b to a", tangent, above=0.09, below=0.12)
    yield found("The clear-water cycle flips at F", flip)
    yield bounds("Width in F of the band between", "narrow", tangent - flip, below=0.005)
    middle = settled(system, {"F": (tangent + flip) / 2}, exponents=1)
    claim = holds("In its middle, years differ", (middle.kind, middle.returns) != ("cycle", 1))
    yield claim.noting(f"We find {regime(middle)}.")


def _first_loss(system: fluxc.System, F: float, kind: str) -> Point:
    """Where the yearly cycle that attracts at F first meets a bifurcation of this kind."""
    line = yearly_branch(system, {"F": F}, "F", (0.09, 0.105))
    nearest = sorted(points(line, kind), key=lambda found: abs(found["F"] - F))
    return exactly(1, nearest[:1], f"{kind} points")[0]


def figure_9(sheet: Sheet) -> Claims:
    system = fluxc.compile("scheffer97-seasonal")
    panels = sheet.panels(2, 2, each=(4.4, 2.8), sharex=True, sharey=True)
    letter(panels, [f"F = {F:g}" for F, _ in _FIGURE_9.values()])
    clear_days = []
    for panel, (label, (F, printed)) in zip(panels, _FIGURE_9.items(), strict=True):
        cycle = settled(system, {"F": F})
        year = system.simulate(365, points=3651, parameters=cycle.state | {"F": F})
        panel.plot(year.t, year["A"], color="#009E73", label="algae")
        panel.plot(year.t, year["Z"], "k--", label="Daphnia")
        panel.set(xlabel="day of the year", ylabel="mg dw/l", xlim=(0, 365), ylim=(0, 10.5))
        panel.label_outer()

        season = (year.t >= _APRIL) & (year.t <= _NOVEMBER)
        days, A, Z = year.t[season], year["A"][season], year["Z"][season]
        yield same(f"({label}) Attractor", "period 1", regime(cycle))
        yield same(f"({label}) Daphnia peaks", printed, int((Z[peaks(Z)] > 1).sum()))
        # The paper counts a dip below a quarter of the season's mean as clear water.
        for dip in [dip for dip in peaks(-A) if A[dip] < A.mean() / 4][:1]:
            clear_days.append(days[dip])
            text = f"({label}) Day of the first clear water"
            yield bounds(text, "around May", days[dip], above=105, below=166)
    yield holds("It comes later with more fish", (np.diff(clear_days) < 0).all())


PAPER = Paper(
    name="scheffer97",
    aliases=("scheffer", "scheffer97-seasonal"),
    authors="Scheffer et al.",
    year=1997,
    title="Seasonal dynamics of Daphnia and algae explained as a periodically forced "
    "predator-prey system",
    remark="We count as a Daphnia peak a maximum above 1 mg/l, from April to October.",
    parts=(
        Part("fig5", "equilibria and cycles as fish predation F varies", figure_5),
        Part("fig6", "phase portraits around the homoclinic orbit", figure_6),
        Part("fig8", "regimes of the seasonal model", figure_8, is_slow=True),
        Part("fig9", "four yearly cycles", figure_9),
    ),
)
