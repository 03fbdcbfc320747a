"""Edwards & Yool (2000): the audit of Steele & Henderson's scaling, and Figs 2 to 9."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import sympy

import fluxc
import modelspec
from modelspec.responses import linear_closure

from . import _edwards_yool_closures as closures
from ._claims import Claim, bounds, digits, found, holds, roughly, same
from ._paper import Claims, Paper, Part
from ._reading import (
    Attractor,
    Point,
    Values,
    complete,
    peaks,
    point,
    points,
    regime,
    settled,
    stable,
    steady_state,
)
from ._sheet import Sheet, caption, letter

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ORIGINAL, _CORRECTED = {"alpha": 0.5}, {"alpha": 0.29}
_SH81 = {"S": 0.05, "alpha": 0.25, "N0": 0.6, "lam": 0.6, "k": 0.03, "mu": 0.035}
_SH81 |= {"beta": 1.0, "delta": 4.0, "gamma": 1.0}
_SH81_SCALED = {"s": "0.05", "alpha": "0.25", "n0": "17", "alpha_hat": "0.15", "k": "0.86"}
_SH81_SCALED |= {"a": "0.39", "c": "29"}


def audit(_: Sheet) -> Claims:
    original = fluxc.load("sh92")
    faulty = modelspec.audit(original, fluxc.load("sh92-published"))
    claim = same("The scaling of 1992", "inconsistent", faulty.verdict)
    yield claim.noting(" ".join(finding.message for finding in faulty.findings))
    # Without what the spec declares, the audit has to find the scales by itself.
    mended = modelspec.audit(original, fluxc.load("sh92-corrected"), declared=False)
    yield same("The scaling with two alphas", "consistent", mended.verdict)
    for name, printed in {"t": "1/beta", "n": "mu", "p": "mu", "z": "beta*mu/lam"}.items():
        yield same(f"Scale of {name}", printed, str(mended.scales.get(name)))
    definition = mended.definitions["alpha_hat"]
    yield same("Definition of alpha_hat", "alpha*lam/beta", str(definition))
    growth = 0.5 / _value(definition, {"alpha": 1, "beta": 0.35, "lam": 0.6})
    yield digits("alpha that goes with alpha_hat = 0.5", "0.29", growth)
    yield digits("Share of grazing that was lost", "0.21", 0.5 - growth)
    for name, label, printed in (("sh92-pz", "PZ", "6 to 3"), ("sh92", "NPZ", "9 to 7")):
        model = fluxc.load(name)
        counts = f"{len(model.parameters)} to {len(modelspec.nondim(model).parameters)}"
        yield same(f"Scaling cuts the {label} parameters from", printed, counts)
    for name, printed in _SH81_SCALED.items():
        value = _value(mended.definitions[name], _SH81)
        yield digits(f"{name} from the values of 1981", printed, value)


def _value(formula: sympy.Expr, values: Values) -> float:
    return float(formula.subs({symbol: values[symbol.name] for symbol in formula.free_symbols}))


def figure_2(sheet: Sheet) -> Claims:
    model = fluxc.load("sh92-seasonal").variant("sh92-linear")
    model.set_rate("predation", linear_closure(model["z"], model["alpha_hat"] * model["a"]))
    system, values = fluxc.compile(model), _ORIGINAL | {"a": 0.7}
    panels = sheet.panels(3, each=(7, 2.3), sharex=True, height_ratios=(2, 2, 1))
    _draw_runs(system, values, panels[:2])
    run = system.simulate(200, parameters=values)
    panels[2].plot(run.t, run["forcing"], color="black")
    panels[2].set(xlabel="time (100 is about a year)", ylabel="growth rate")
    caption(panels[2], "(c) the forcing")

    for label, alpha in (("(a) Forced", _ORIGINAL), ("The same with alpha = 0.29", _CORRECTED)):
        run = system.simulate(times=np.linspace(500, 2500, 20001), parameters=values | alpha)
        yield roughly(f"{label}, peaks of p a year", 5, len(peaks(run["p"])) / 20)
    cycle = settled(system, values | {"eps": 0})
    yield same("(b) Unforced attractor", "cycle", cycle.kind)
    yield found("(b) Its period", cycle.period or math.nan)


def figure_3(sheet: Sheet) -> Claims:
    forced, steady = _forced_and_unforced(sheet, _ORIGINAL | {"a": 0.1})
    yield same("(a) Forced attractor", "period 1", regime(forced))
    yield holds("(a) p stays below z and n", forced.maxima["p"] < min(map(forced.minima.get, "nz")))
    yield roughly("Mean p over steady p", 1, forced.means["p"] / steady["p"])
    yield found("(b) Steady p", steady["p"])


def figure_4(sheet: Sheet) -> Claims:
    forced, steady = _forced_and_unforced(sheet, _ORIGINAL | {"a": 0.5})
    yield same("(a) Forced attractor", "period 1", regime(forced))
    yield roughly("(a) Least n", 0.5, forced.minima["n"])
    yield bounds("(b) Steady p", "just below 2", steady["p"], above=1.8, below=2)
    yield bounds("Mean p over steady p", "much more", forced.means["p"] / steady["p"], above=1.5)


def figure_5(sheet: Sheet) -> Claims:
    forced, steady = _forced_and_unforced(sheet, _CORRECTED | {"a": 0.5})
    before, steady_before = _settle(_ORIGINAL | {"a": 0.5})
    yield digits("(a) Least n", "1.0", forced.minima["n"])
    highest = {name: forced.maxima[name] / before.maxima[name] for name in "pz"}
    yield bounds("(a) Highest p over that of Fig. 4", "much higher", highest["p"], above=1.2)
    yield roughly("(a) Highest z over that of Fig. 4", 1, highest["z"])
    yield bounds("(b) Steady p", "just above 6", steady["p"], above=6, below=6.6)
    yield roughly("(b) Steady p over that of Fig. 4", 3, steady["p"] / steady_before["p"])
    yield roughly("(b) Steady z over that of Fig. 4", 1.33, steady["z"] / steady_before["z"])


def figure_6(sheet: Sheet) -> Claims:
    system = fluxc.compile("sh92-corrected")
    yield from _hysteresis(sheet, system, "a", (0.05, 1.2))
    for a in (0.1, 0.4, 0.6, 0.7, 1.0):
        new, old = (steady_state(system, v | {"a": a})["p"] for v in (_CORRECTED, _ORIGINAL))
        yield roughly(f"Ratio of the two p at a = {a:g}", 1, new / old)


def figure_7(sheet: Sheet) -> Claims:
    model = fluxc.load("sh92-corrected").variant("sh92-growth")
    g = model.parameter("g", 1.0, "1", "maximum growth rate")
    model.set_rate("uptake", g * model["uptake"])
    yield from _hysteresis(sheet, fluxc.compile(model), "g", (0.5, 1.5))


def figure_8(sheet: Sheet) -> Claims:
    forced, steady = _forced_and_unforced(sheet, _ORIGINAL | {"a": 1.0})
    yield roughly("(a) Mean p", 10, forced.means["p"])
    yield roughly("(a) Highest z over least z", 1, forced.maxima["z"] / forced.minima["z"])
    yield found("(b) Steady p", steady["p"])


def figure_9(sheet: Sheet) -> Claims:
    system, span = fluxc.compile("sh92-corrected"), {"a": (0.05, 0.78)}
    values = {name: float(printed) for name, printed in _SH81_SCALED.items() if name != "a"}
    diagram = complete(system.diagram(span, parameters=values | {"n0": 10}))
    (panel,) = sheet.panels(each=(6.4, 4))
    diagram.plot("n", axes=panel)
    panel.set(xlim=(0.25, 0.55), ylim=(0, 7))
    yield same("Hopf points at n0 = 10", 2, len(points(diagram, "hopf")))
    for hopf in points(diagram, "hopf"):
        yield found(f"The {hopf.criticality} one, a", hopf["a"])
    yield _stable_cycles("Stable cycles at n0 = 10", "some", diagram)
    window = points(diagram, "hopf")[0]["a"] - point(diagram, "cycle-fold")["a"]
    yield bounds("Width in a of the unstable cycles", "very narrow", abs(window), below=0.01)
    richer = complete(system.diagram(span, parameters=values))
    yield _stable_cycles("Stable cycles at n0 = 17", "none", richer)


def _stable_cycles(text: str, printed: str, diagram: fluxc.Diagram) -> Claim:
    a = [cycle["a"] for cycle in stable(diagram, "cycle")]
    claim = same(text, printed, "some" if a else "none")
    return claim.noting(f"They span about {np.ptp(a):.1g} in a, from {min(a):.4f}.") if a else claim


def _settle(values: Values) -> tuple[Attractor, Point]:
    forced = settled(fluxc.compile("sh92-seasonal"), values)
    return forced, steady_state(fluxc.compile("sh92-corrected"), values)


def _forced_and_unforced(sheet: Sheet, values: Values) -> tuple[Attractor, Point]:
    panels = sheet.panels(2, each=(7, 2.6), sharex=True, sharey=True)
    _draw_runs(fluxc.compile("sh92-seasonal"), values, panels)
    panels[1].set_xlabel("time (100 is about a year)")
    return _settle(values)


def _draw_runs(system: fluxc.System, values: Values, panels: list[Axes]) -> None:
    for panel, amplitude in zip(panels, (0.5, 0.0), strict=True):
        run = system.simulate(200, parameters={**values, "eps": amplitude})
        for name, line in zip("npz", ("-", "--", "-."), strict=True):
            panel.plot(run.t, run[name], line, label=name)
        panel.set(ylabel="n, p, z", xlim=(0, 200), ylim=(0, None))
    letter(panels, [f"forced, a = {values['a']:g}, α = {values['alpha']:g}", "unforced"])


def _hysteresis(sheet: Sheet, system: fluxc.System, name: str, span: tuple[float, float]) -> Claims:
    (panel,) = sheet.panels(each=(6.4, 4))
    panel.set(xlabel=f"{name}, {system.model.parameters[name].description}", ylabel="steady p")
    for values, folds, colour in ((_ORIGINAL, 0, "black"), (_CORRECTED, 2, "#D55E00")):
        start = steady_state(system, values).state
        diagram = complete(system.follow(start, {name: span}, parameters=values))
        (curve,) = diagram.branches
        x, p, label = curve[name], curve["p"], f"alpha = {values['alpha']:g}"
        for is_stable, line, key in ((True, "-", label), (False, "--", None)):
            shown = [s.kind == "fold" or s.stable == is_stable for s in curve.solutions]
            panel.plot(x, np.where(shown, p, np.nan), line, color=colour, label=key)
        yield same(f"Folds with {label}", folds, len(points(diagram, "fold")))
        for side, fold in zip(("Lower", "Upper"), points(diagram, "fold"), strict=False):
            yield found(f"{side} fold, {name}", fold[name])
    panel.set(xlim=span, ylim=(0, 10))


PAPER = Paper(
    name="ey2000",
    aliases=(
        "edwards-yool",
        "yool",
        "sh92",
        "steele-henderson",
        "steele-henderson-1992",
        "fasham93",
    ),
    authors="Edwards & Yool",
    year=2000,
    title="The role of higher predation in plankton population models",
    remark="Figs 10 to 12 and Table 2 use Fasham's model, which the paper does not print. Ours is "
    "a reconstruction. Its forcing was fitted to the numbers of Fig. 10 and Table 2, so agreement "
    "with those is no independent test.",
    parts=(
        Part("audit", "the audit of Steele & Henderson's scaling", audit),
        Part("fig1", "four closure terms", closures.figure_1),
        Part("fig2", "linear closure", figure_2),
        Part("fig3", "weak quadratic closure", figure_3),
        Part("fig4", "stronger closure, as run in 1992", figure_4),
        Part("fig5", "stronger closure, corrected", figure_5),
        Part("fig6", "steady p as predation varies", figure_6),
        Part("fig7", "steady p as the growth rate varies", figure_7),
        Part("fig8", "very strong closure", figure_8),
        Part("fig9", "cycles with quadratic closure", figure_9),
        Part(
            "fig10", "Fasham's model (reconstructed) under each closure", closures.figure_10, True
        ),
        Part("fig11", "the half-saturation k6 (reconstructed model)", closures.figure_11, True),
        Part("fig12", "the nutrient index (reconstructed model)", closures.figure_12),
        Part("table2", "the nutrient index at baseline (reconstructed model)", closures.table_2),
    ),
)
