"""Ruan (1993): the scaling, and its theorems tried on numbers, of which the paper has none."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

import fluxc
import modelspec

from ._claims import digits, found, holds, same
from ._paper import Claims, Paper, Part
from ._reading import Point, Values, branches, complete, exactly, interior, point, settled
from ._sheet import Sheet, caption, letter

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Changes to the defaults of ruan93-published, which are set A.
_SETS: dict[str, Values] = {"A": {}, "B": {"ell": 0.05, "lam": 1.0}, "C": {"b": 5.0}}
_REDUCED = {
    "P": "a*P*(a*(1-P-Z1-Z2)/(1+k-P-Z1-Z2) - (gamma+1)) - c*Z1*(1 - exp(-lam*P))",
    "Z1": "Z1*(delta*c*(1 - exp(-lam*P)) - (eps+1)) - b*Z2*Z1^2/(ell + Z1^2)",
    "Z2": "Z2*(sigma*b*Z1^2/(ell + Z1^2) - (mu+1))",
}
_TRIALS = 600


def audit(_: Sheet) -> Claims:
    original, published = fluxc.load("ruan93"), fluxc.load("ruan93-published")
    scan = "Our copy is a scan, so the slip may be the scan's."
    result = modelspec.audit(original, published)
    yield holds("Equations 3.1 are a scaling of 2.1", result.equations_match)
    yield same("The scaling as printed", "consistent", result.verdict)
    yield same("Definition of ell", "ell/N0", str(result.definitions["ell"])).noting(scan)
    mended = modelspec.audit(original, published, definitions={"ell": "ell/N0**2"})
    yield found("The scaling with ell/N0**2", mended.verdict)
    yield same("Parameters left after scaling", 11, len(modelspec.nondim(original).parameters))
    reduced = modelspec.compare_equations(published, _REDUCED, eliminate={"N": "1-P-Z1-Z2"})
    wrong = ", ".join(str(difference.entry) for difference in reduced.differences)
    yield same("Wrong equations in 4.1", "none", wrong or "none").noting(scan)


def _inequality_3_3(v: Mapping[str, Any]) -> Any:
    theta = v["ell"] / (v["sigma"] * v["b"] / (v["mu"] + 1) - 1)
    return (v["sigma"] * v["b"] - (v["mu"] + 1)) * (1 - theta) <= 0


def _inequality_3_4(v: Mapping[str, Any]) -> Any:
    theta = np.exp(-v["lam"]) / (1 - (v["eps"] + 1) / (v["delta"] * v["c"]))
    return (v["delta"] * v["c"] - (v["eps"] + 1)) * (1 - theta) <= 0


def _inequality_3_5(v: Mapping[str, Any]) -> Any:
    theta = v["k"] / (v["a"] / (v["gamma"] + 1) - 1)
    return (v["a"] - (v["gamma"] + 1)) * (1 - theta) <= 0


# Each proposition's condition, the pools that it dooms, and a change to set B that meets it.
_PROPOSITIONS: dict[str, tuple[Callable[[Mapping[str, Any]], Any], list[str], Values]] = {
    "3.2": (_inequality_3_3, ["Z2"], {"b": 3.0}),
    "3.3": (_inequality_3_4, ["Z1", "Z2"], {"lam": 0.3}),
    "3.4": (_inequality_3_5, ["P", "Z1", "Z2"], {"a": 1.2}),
}


def extinction(sheet: Sheet) -> Claims:
    """Each condition is tried on one example, and on every random trial that meets it."""
    system = fluxc.compile("ruan93-published")
    defaults = {name: parameter.value for name, parameter in system.model.parameters.items()}
    random = np.random.default_rng(1993)
    trials = {name: value * 4 ** random.uniform(-1, 1, _TRIALS) for name, value in defaults.items()}
    trials |= {share: random.uniform(0.1, 1, _TRIALS) for share in ("delta", "sigma")}
    late = system.sweep(trials, until=200, times=[100, 200], rtol=1e-6).trajectories

    panels = sheet.panels(1, 3, each=(3.6, 3), sharey=True)
    for panel, (number, (meets, doomed, change)) in zip(panels, _PROPOSITIONS.items(), strict=True):
        example = {**_SETS["B"], **change}
        changed = ", ".join(f"{name} = {value:g}" for name, value in change.items())
        _draw_run(panel, system, example, f"Proposition {number}: set B, {changed}")
        is_met = "yes" if meets(defaults | example) else "no"
        yield found(f"Prop. {number}: condition met at {changed}", is_met)
        lost = [name for name, level in settled(system, example).state.items() if level < 1e-12]
        yield same(f"Prop. {number}: pools that die out there", ", ".join(doomed), ", ".join(lost))
        fading = np.all([late[name][:, 1] <= late[name][:, 0] for name in doomed], axis=0)
        text = f"Prop. {number}: exceptions in {meets(trials).sum()} random sets"
        yield same(text, 0, int((meets(trials) & ~fading).sum()))
    end = settled(system, _PROPOSITIONS["3.4"][2])
    yield digits("Prop. 3.5: N once all have died out", "1.000000", end.state["N"])


def persistence(sheet: Sheet) -> Claims:
    system = fluxc.compile("ruan93-published")
    results = {name: system.persistence(parameters=_SETS[name]) for name in "AB"}
    for panel, name in zip(sheet.panels(1, 2, sharey=True), results, strict=True):
        _draw_run(panel, system, _SETS[name], f"set {name}")
    (budget,) = exactly(1, results["B"].budgets, "budgets")
    yield same("Lemma 3.1: the total Σ changes at", "1 - Σ", budget["rate"])

    for name, result in results.items():
        for boundary in result.sets:
            invader, is_steady = boundary.absent[0], boundary.kind == "equilibrium"
            where = f"E{4 - len(boundary.absent)}" if is_steady else f"the {boundary.kind}"
            yield found(f"Set {name}: {invader} invades {where} at rate", boundary.rates[invader])
    # Set A breaks inequality 3.11, so the theorem says nothing about it.
    yield found("Set A: persistent", {True: "yes", False: "no", None: "?"}[results["A"].persistent])
    values = {name: parameter.value for name, parameter in system.model.parameters.items()}
    rates = [boundary.rates[boundary.absent[0]] for boundary in results["B"].sets]
    dooms = [meets(values | {**_SETS["B"]}) for meets, _, _ in _PROPOSITIONS.values()]
    only_equilibria = all(boundary.kind == "equilibrium" for boundary in results["B"].sets)
    hypotheses = not any(dooms) and only_equilibria and min(rates) > 0
    yield found("Set B: meets Theorem 3.6's hypotheses", "yes" if hypotheses else "no")
    yield holds("Theorem 3.6: set B is persistent", results["B"].persistent)
    yield holds("Theorem 3.7: it has an interior equilibrium", interior(system, _SETS["B"]))


def theorem_4_3(sheet: Sheet) -> Claims:
    system, spans = fluxc.compile("ruan93-published"), {"A": (0.05, 0.1), "C": (0.005, 0.026)}
    panels = sheet.panels(1, 2, each=(4.8, 3.6))
    letter(panels, [f"set {name}" for name in spans])
    for panel, (name, span) in zip(panels, spans.items(), strict=True):
        diagram = complete(system.diagram({"ell": span}, parameters=_SETS[name], doublings=0))
        diagram.plot("Z2", axes=panel)
        panel.locator_params(axis="x", nbins=6)
        crossing = point(diagram, "cycle-branch")
        panel.axvline(crossing["ell"], color="0.6", linewidth=0.7, zorder=0, label="ell*")
        yield found(f"Set {name}: ell*", crossing["ell"])
        born = _first_positive_cycle(diagram)
        side = "below ell*" if born["ell"] < crossing["ell"] else "above ell*"
        claim = same(f"Set {name}: cycles with Z2 are born", "below ell*", side)
        yield claim.noting(f"They are {'stable' if born.stable else 'unstable'} there.")
    yield from _third_multiplier(system)


def _first_positive_cycle(diagram: fluxc.Diagram) -> Point:
    """The cycle beside ell*, on the branch that leaves the plane Z2 = 0 there."""
    beside = [
        cycles.solutions[index]
        for cycles in branches(diagram, "cycle")
        for end, index in zip(cycles.ends, (1, -2), strict=True)
        if end.kind == "cycle-branch"
    ]
    return exactly(1, beside, "branches born at ell*")[0]


def _third_multiplier(system: fluxc.System) -> Claims:
    """The proof's exp(h - (mu + 1)), where h is the carnivore's mean gain on the cycle."""
    cycle = settled(system, {"Z2": 0})
    run = system.simulate(cycle.period, parameters=cycle.state)
    b, sigma, ell, mu = (run.parameters[name] for name in ("b", "sigma", "ell", "mu"))
    herbivores = run["Z1"][1:]
    rate = float(np.mean(sigma * b * herbivores**2 / (ell + herbivores**2))) - (mu + 1)
    trace = system.simulate(cycle.period, parameters=cycle.state | {"Z2": 1e-12})["Z2"]
    claim = digits(
        "Set A: multiplier of a trace of Z2", f"{math.exp(rate):.4f}", trace[-1] / trace[0]
    )
    mended = math.exp(cycle.period * rate)
    yield claim.noting(f"The proof's formula, with the period put in its exponent: {mended:.4f}.")


def _draw_run(panel: Axes, system: fluxc.System, values: Values, title: str) -> None:
    run = system.simulate(40, parameters=values)
    for name, series in run.states.items():
        panel.semilogy(run.t, series, label=name)
    panel.set(xlabel="scaled time", ylabel="share of the inflow's nutrient", ylim=(1e-5, 2))
    panel.label_outer()
    caption(panel, title)


PAPER = Paper(
    name="ruan93",
    aliases=("ruan", "ruan93-published"),
    authors="Ruan",
    year=1993,
    title="A three-trophic-level model of plankton dynamics with nutrient recycling",
    remark="The paper has no numbers, so the parameter sets are ours, in its scaled units. Set A "
    "is the default of ruan93-published, set B has ell = 0.05 and lam = 1, and set C has b = 5. "
    "Agreement is numerical evidence, not proof.",
    parts=(
        Part("audit", "the audit of the scaling and the reduced equations", audit),
        Part("extinction", "conditions for extinction", extinction),
        Part("persistence", "conditions for persistence", persistence),
        Part("theorem4.3", "Theorem 4.3: cycles on which all pools coexist", theorem_4_3),
    ),
)
