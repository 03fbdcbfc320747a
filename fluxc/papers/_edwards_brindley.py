"""Edwards & Brindley (1996): the analysis, and Figs 2, 3, 5 and 6, in which d varies alone."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import fluxc
import modelspec

from ._claims import Claim, digits, found, holds, roughly, same
from ._edwards_brindley_planes import figure_4
from ._paper import Claims, Paper, Part
from ._reading import (
    Branch,
    Point,
    branches,
    complete,
    exactly,
    interior,
    point,
    points,
    root,
    settled,
    stable,
    steady_state,
)
from ._sheet import Sheet, caption, letter

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UPTAKE_SLOPE = "a*b*N/((e + N)*(b + c*P)^2)"
_GRAZING, _GRAZING_SLOPE = "lam*P^2/(mu^2 + P^2)", "2*lam*mu^2*P*Z/(mu^2 + P^2)^2"
_PRINTED_JACOBIAN = [
    [
        "a*alpha*P^2/((e + N)^2*(b + c*P)) - k",
        f"-{_UPTAKE_SLOPE} + r + beta*{_GRAZING_SLOPE}",
        f"beta*{_GRAZING} + 2*gamma*d*Z",
    ],
    [
        "a*e*P/((e + N)^2*(b + c*P))",
        f"{_UPTAKE_SLOPE} - r - s - k - {_GRAZING_SLOPE}",
        f"-{_GRAZING}",
    ],
    ["0", f"alpha*{_GRAZING_SLOPE}", f"alpha*{_GRAZING} - 2*d*Z"],
]
# N0, and a range of d that shows its bifurcations.
_FIGURE_6 = {
    0.75: (1.2, 1.85),
    1.0: (1.15, 1.5),
    1.1: (1.15, 1.45),
    1.25: (1.15, 1.4),
    1.3: (1.13, 1.4),
    1.5: (1.0, 1.4),
    2.0: (0.8, 1.4),
}


def analysis(_: Sheet) -> Claims:
    model = fluxc.load("eb96")
    system = fluxc.compile(model)
    yield same("Parameters left after scaling", 9, len(modelspec.nondim(model).parameters))
    shares = model.parameters["alpha"].value + model.parameters["beta"].value
    yield digits("alpha + beta", "0.57", shares)
    wrong = modelspec.compare_jacobian(model, _PRINTED_JACOBIAN).differences
    entries = ", ".join(str(difference.entry) for difference in wrong) or "none"
    yield same("Wrong entries of the Jacobian", "none", entries).noting(
        "Our copy is a scan, so the slip may be the scan's."
    )
    (empty,) = exactly(1, (e for e in system.equilibria() if e["P"] == 0), "states without algae")
    yield digits("Growth rate Phi at (N0, 0, 0)", "0.71", empty.eigenvalues[0].real)
    yield same("Steady states with all pools present", 1, len(interior(system)))


def figure_2(sheet: Sheet) -> Claims:
    system = fluxc.compile("eb96")
    panels = sheet.panels(2, 2, each=(4.6, 3.4))
    for d, series, flat in zip((1.0, 1.5), panels[::2], panels[1::2], strict=True):
        run = system.simulate(300, points=1501, parameters={"d": d})
        for name in "NPZ":
            series.plot(run.t, run[name], label=name)
        series.set(xlabel="time (day)", ylabel="g C/m³", ylim=(0, None))
        space = series.figure.add_subplot(flat.get_subplotspec(), projection="3d")
        flat.remove()
        space.plot(run["N"], run["P"], run["Z"], color="black", linewidth=0.9)
        space.set(xlabel="N", ylabel="P", zlabel="Z")
        space.locator_params(nbins=4)
        space.set_box_aspect(None, zoom=0.9)
    letter(panels[::2], ["d = 1.0", "d = 1.5"])

    rest, cycle = steady_state(system), settled(system, {"d": 1.5})
    yield same("(a) Attractor at d = 1", "equilibrium", settled(system, {}).kind)
    for name, printed in zip("NPZ", ("0.31", "0.034", "0.072"), strict=True):
        yield digits(f"(a) Steady {name}", printed, rest[name])
    yield same("(b) Attractor at d = 1.5", "cycle", cycle.kind)
    yield digits("(b) Its period, days", "35", cycle.period or math.nan)
    yield holds("(b) N stays below its value in (a)", cycle.maxima["N"] < rest["N"])
    yield roughly("(b) Least P over its value in (a)", 1, cycle.minima["P"] / rest["P"])


def figure_3(sheet: Sheet) -> Claims:
    diagram = complete(fluxc.compile("eb96").diagram({"d": (0.25, 2.0)}))
    panels = sheet.panels(2, 2)
    diagram.plot("N", "P", "Z", "period", axes=panels)
    _leave_out_the_boundary(diagram, panels[:3], "NPZ")
    panels[3].set_ylim(0, 50)
    letter(panels, ["nutrient", "phytoplankton", "zooplankton", "period of the cycles"])

    hopfs = _hopf_points(diagram)
    for name, hopf in hopfs.items():
        yield found(f"Hopf {name}, d", hopf["d"])
        yield same(f"Hopf {name}", "supercritical", hopf.criticality)
    (cycles,) = exactly(1, branches(diagram, "cycle"), "branches of cycles")
    yield holds("One branch of cycles joins A to B", _joins_hopf_points(diagram))
    yield same("Other bifurcations", 0, len(diagram.points) - len(hopfs))
    periods = [cycle.period for cycle in cycles.solutions]
    yield roughly("Shortest period, days", 35, min(periods))
    yield roughly("Longest period, days", 35, max(periods))

    def excess(d: float) -> float:
        (cycle,) = exactly(1, (s for s in diagram.at(d) if s.kind == "cycle"), "cycles")
        return float(cycle.maxima["P"] / cycle.minima["P"] - 3)

    yield digits("P swings over threefold from d", "1.48", root(excess, 1.43, 1.6))
    yield digits("P swings over threefold up to d", "1.73", root(excess, 1.6, 1.9))


def figure_5(sheet: Sheet) -> Claims:
    system = fluxc.compile("eb96")
    a, b = (
        complete(system.diagram({"d": (1.3, 1.85)}, parameters={"k": k})) for k in (0.07, 0.085)
    )
    panels = sheet.panels(1, 2, each=(4.6, 3.6))
    for diagram, panel in zip((a, b), panels, strict=True):
        _draw_nutrient(diagram, panel)
    letter(panels, ["k = 0.07", "k = 0.085"])

    yield same("(a) Hopf A, B", "sub, super", _criticalities(a))
    yield digits("(a) Hopf A, d", "1.397", _hopf_points(a)["A"]["d"])
    yield digits("(a) Fold of cycles, d", "1.394", point(a, "cycle-fold")["d"])
    yield holds("(a) Cycles join A to B", _joins_hopf_points(a))
    yield same("(b) Hopf A, B", "sub, sub", _criticalities(b))
    yield same("(b) Folds of cycles", 2, len(points(b, "cycle-fold")))
    yield holds("(b) Cycles join A to B", _joins_hopf_points(b))


def figure_6(sheet: Sheet) -> Claims:
    system = fluxc.compile("eb96")
    diagrams = [
        complete(system.diagram({"d": span}, parameters={"N0": N0}, doublings=0))
        for N0, span in _FIGURE_6.items()
    ]
    *panels, detail = sheet.panels(4, 2, each=(4.8, 2.9))
    for diagram, panel in zip(diagrams, panels, strict=True):
        _draw_nutrient(diagram, panel)
    letter(panels, [f"N0 = {N0:g}" for N0 in _FIGURE_6])
    near = system.diagram({"d": (1.198, 1.222)}, parameters={"N0": 1.25}, doublings=0)
    _draw_nutrient(near, detail)
    caption(detail, "Detail of (d), which the paper does not have")

    a, b, c, d, e, f, g = diagrams
    yield same("(a) Hopf A, B", "sub, super", _criticalities(a))
    yield same("(a) Folds of cycles", 1, len(points(a, "cycle-fold")))
    yield same("(b) Hopf A, B", "sub, sub", _criticalities(b))
    yield same("(b) Folds of the steady state", 2, len(points(b, "fold")))
    yield holds("(b) Cycles join A to B", _joins_hopf_points(b))
    yield found("(b) Period doublings", len(points(b, "period-doubling")))
    yield same("(c) Homoclinic orbits", 2, len(points(c, "homoclinic")))
    yield holds("(c) Stable cycles exist", stable(c, "cycle"))
    yield _last_cycle("(c)", c, "unstable")
    yield from _three_attractors(d)
    yield same("(e) Homoclinic orbits", 2, len(points(e, "homoclinic")))
    yield holds("(e) No cycle is stable", not stable(e, "cycle"))
    yield holds("(f) Homoclinic orbits have changed order", _lead_of_a(e) * _lead_of_a(f) < 0)
    yield same("(g) Hopf points left, by the text", "A", ", ".join(_hopf_points(g)))
    yield same("(g) Hopf points left, by the caption", "B", ", ".join(_hopf_points(g)))


def _three_attractors(diagram: fluxc.Diagram) -> Claims:
    hopf_a, hopf_b = exactly(2, _hopf_points(diagram).values(), "Hopf points")
    yield digits("(d) Three attractors from d", "1.2123", hopf_b["d"])
    yield digits("(d) Three attractors up to d", "1.2145", hopf_a["d"])
    between = diagram.at((hopf_a["d"] + hopf_b["d"]) / 2)
    yield same("(d) Attractors in between", 3, sum(bool(found.stable) for found in between))
    yield _last_cycle("(d)", diagram, "stable")


def _last_cycle(label: str, diagram: fluxc.Diagram, printed: str) -> Claim:
    """The stability of the cycles from Hopf A as they become homoclinic."""
    cycles = _cycles_from(diagram, _hopf_points(diagram)["A"])
    last = max((s for s in cycles.solutions if s.kind == "cycle"), key=lambda s: s.period)
    ours = {True: "stable", False: "unstable", None: "undecided"}[last.stable]
    claim = same(f"{label} The cycle that becomes homoclinic", printed, ours)
    if flips := points(diagram, "period-doubling"):
        window = abs(cycles["d"][-1] - flips[0]["d"])
        return claim.noting(f"A period doubling, not in the paper, lies {window:.1e} from it in d.")
    return claim


def _hopf_points(diagram: fluxc.Diagram) -> dict[str, Point]:
    """A is the one at more nutrient. A lone one is A if it lies above the folds."""
    hopfs = sorted(points(diagram, "hopf"), key=lambda hopf: -hopf["N"])
    if len(hopfs) == 1 and any(fold["N"] > hopfs[0]["N"] for fold in points(diagram, "fold")):
        return {"B": hopfs[0]}
    return dict(
        zip("AB", hopfs if len(hopfs) == 1 else exactly(2, hopfs, "Hopf points"), strict=False)
    )


def _criticalities(diagram: fluxc.Diagram) -> str:
    short = {"supercritical": "super", "subcritical": "sub"}
    return ", ".join(short.get(hopf.criticality, "?") for hopf in _hopf_points(diagram).values())


def _joins_hopf_points(diagram: fluxc.Diagram) -> bool:
    return any(
        {end.kind for end in cycles.ends} == {"hopf"} for cycles in branches(diagram, "cycle")
    )


def _cycles_from(diagram: fluxc.Diagram, hopf: Point) -> Branch:
    return min(branches(diagram, "cycle"), key=lambda cycles: abs(cycles["N"][0] - hopf["N"]))


def _lead_of_a(diagram: fluxc.Diagram) -> float:
    """How far in d the cycles from Hopf A end beyond those from Hopf B."""
    ends = [_cycles_from(diagram, hopf)["d"][-1] for hopf in _hopf_points(diagram).values()]
    return float(ends[0] - ends[-1])


def _draw_nutrient(diagram: fluxc.Diagram, panel: Axes) -> None:
    diagram.plot("N", axes=panel)
    _leave_out_the_boundary(diagram, [panel], "N")


def _leave_out_the_boundary(diagram: fluxc.Diagram, panels: list[Axes], names: str) -> None:
    """Like the paper, fit the view to the solutions with zooplankton."""
    inside = [s for branch in diagram.branches for s in branch.solutions if s["Z"] > 0]
    for panel, name in zip(panels, names, strict=True):
        panel.set_ylim(0, 1.15 * max((s.maxima or s.state)[name] for s in inside))


PAPER = Paper(
    name="eb96",
    aliases=("edwards-brindley", "brindley"),
    authors="Edwards & Brindley",
    year=1996,
    title="Oscillatory behaviour in a three-component plankton population model",
    parts=(
        Part("analysis", "the analysis of sections 2 to 4", analysis),
        Part("fig2", "a steady state and a cycle", figure_2),
        Part("fig3", "steady states and cycles as predation d varies", figure_3),
        Part("fig4", "Hopf and fold curves in d and each other parameter", figure_4, is_slow=True),
        Part("fig5", "stronger mixing k", figure_5),
        Part("fig6", "more nutrient N0 below the layer", figure_6),
    ),
)
