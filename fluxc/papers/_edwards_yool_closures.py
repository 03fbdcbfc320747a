"""Edwards & Yool (2000): the four closure terms, and Fasham's model under each of them."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np
import sympy

import fluxc
from modelspec import responses

from ._claims import bounds, digits, holds, same
from ._paper import Claims
from ._reading import Array, complete, exactly, points, root, stable, steady_state, summit
from ._sheet import Sheet, caption

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINES = {"linear": "-", "quadratic": "--", "hyperbolic": ":", "sigmoid": "-."}
_POOLS = {"Nn": "nitrate", "P": "phytoplankton", "Z": "zooplankton"}
_MU, _K6 = 0.325, 0.2  # the baseline
_MU_RANGE, _K6_RANGE = (0.05, 1.0), (0.005, 0.3)


def figure_1(sheet: Sheet) -> Claims:
    Z = sympy.Symbol("Z", positive=True)
    losses = {
        "linear": responses.linear_closure(Z, _MU),
        "quadratic": responses.quadratic_closure(Z, _MU),
        "hyperbolic": responses.hyperbolic_closure(Z, _MU, _K6),
        "sigmoid": responses.sigmoid_closure(Z, _MU, _K6),
    }
    rates = {closure: sympy.lambdify(Z, loss / Z) for closure, loss in losses.items()}
    (panel,), amounts = sheet.panels(each=(6.4, 4)), np.linspace(0, 1.5, 301)
    for closure, rate in rates.items():
        panel.plot(amounts, [rate(amount) for amount in amounts], _LINES[closure], label=closure)
    panel.set(xlabel="zooplankton (mmol N/m³)", ylabel="specific loss rate (1/day)")
    panel.set(xlim=(0, 1.5), ylim=(0, 0.5))
    crossing = root(lambda z: rates["sigmoid"](z) - rates["hyperbolic"](z), 0.01, 1.5)
    yield digits("Sigmoid passes hyperbolic at Z = k6", "0.2", crossing)


def figure_10(sheet: Sheet) -> Claims:
    diagrams = {closure: _fasham(closure).diagram({"mu": _MU_RANGE}) for closure in _LINES}
    panels = sheet.panels(4, 3, each=(3.7, 2.4))
    for panel, (closure, name) in zip(panels, itertools.product(_LINES, _POOLS), strict=True):
        _draw_attractors(panel, diagrams[closure], name)
        caption(panel, f"{closure}: {_POOLS[name]}")

    cycling = [closure for closure, diagram in diagrams.items() if stable(diagram, "cycle")]
    yield same("Closures with stable cycles", "linear", ", ".join(cycling) or "none")
    linear = diagrams["linear"]
    # The model also has unstable solutions without bacteria, which the paper does not see.
    first, last = exactly(2, (p for p in points(linear, "hopf") if p["B"] > 0), "Hopf points")
    (extinction,) = exactly(1, (p for p in points(linear, "branch") if p["B"] > 0), "thresholds")
    yield digits("Linear: cycles from mu", "0.14", first["mu"])
    yield digits("Linear: cycles up to mu", "0.26", last["mu"])
    yield digits("Their first period, days", "37.5", first.period)
    yield digits("Their last period, days", "30.8", last.period)
    highest = max(cycle.maxima["Z"] for cycle in stable(linear, "cycle"))
    ratio = highest / max(state["Z"] for state in stable(linear, "equilibrium"))
    yield bounds("Highest Z on cycles over steady Z", "", ratio, above=2)
    yield digits("Linear: Z dies out above mu", "0.50", extinction["mu"])


def _draw_attractors(panel: Axes, diagram: fluxc.Diagram, name: str) -> None:
    for branch in diagram.branches:
        if not any(solution.stable for solution in branch.solutions):
            continue
        hidden = [s.kind == branch.kind and not s.stable for s in branch.solutions]
        is_cycle = branch.kind == "cycle"
        for extreme in ("minima", "maxima") if is_cycle else ("state",):
            levels = [(getattr(s, extreme) or s.state)[name] for s in branch.solutions]
            line, label = (":", "range of a cycle") if is_cycle else ("-", "stable equilibrium")
            panel.plot(branch["mu"], np.ma.array(levels, mask=hidden), f"k{line}", label=label)
    panel.axvline(_MU, color="0.6", linestyle="--", linewidth=0.8, zorder=0, label="baseline")
    panel.set(xlabel="μ, closure coefficient", ylabel="mmol N/m³", xlim=(0, 1), ylim=(0, None))


def figure_11(sheet: Sheet) -> Claims:
    axes = {"mu": np.linspace(*_MU_RANGE, 32), "k6": np.linspace(*_K6_RANGE, 16)}
    panels = iter(sheet.panels(2, 3, each=(3.9, 3)))
    for closure, printed in (("hyperbolic", "0.02"), ("sigmoid", "0.16")):
        system, ranges = _fasham(closure), {"mu": _MU_RANGE, "k6": _K6_RANGE}
        low = {"k6": 0.01}
        line = system.follow(steady_state(system, low).state, {"mu": _MU_RANGE}, parameters=low)
        hopf, _ = exactly(2, points(line, "hopf"), "Hopf points")
        plane = complete(system.follow(hopf, ranges, parameters=low))
        (curve,) = exactly(1, plane.branches, "Hopf curves")
        levels = _midway(system, axes)
        for (name, words), panel in zip(_POOLS.items(), panels, strict=False):
            shades = panel.contourf(axes["mu"], axes["k6"], levels[name].T, 12, cmap="YlGnBu")
            panel.figure.colorbar(shades, ax=panel, label="mmol N/m³")
            panel.plot(curve["mu"], curve["k6"], color="#D55E00", label="cycles lie within")
            panel.plot(_MU, _K6, "o", color="white", markeredgecolor="black", label="baseline")
            panel.set(xlabel="μ (1/day)", ylabel="k6 (mmol N/m³)")
            caption(panel, f"{closure}: {words}")
        top = summit(curve["mu"], curve["k6"])
        yield digits(f"{closure.capitalize()}: cycles up to k6", printed, top)


def figure_12(sheet: Sheet) -> Claims:
    (panel,), mus = sheet.panels(each=(6.4, 4)), np.linspace(*_MU_RANGE, 96)
    for closure, line in _LINES.items():
        system = _fasham(closure)
        index = _midway(system, {"mu": mus})["Nn"] / system.model.parameters["k1"].value
        panel.semilogy(mus, index, line, label=closure)
        yield holds(f"{closure.capitalize()}: N*/k passes 1", index.min() < 1 < index.max())
    panel.axhline(1, color="0.6", linewidth=0.7, zorder=0)
    panel.set(xlabel="μ, closure coefficient", ylabel="N*/k", xlim=_MU_RANGE)


def table_2(_: Sheet) -> Claims:
    for closure, printed in zip(_LINES, ("0.93", "3.04", "3.40", "1.42"), strict=True):
        system = _fasham(closure)
        index = steady_state(system)["Nn"] / system.model.parameters["k1"].value
        yield digits(f"N*/k with {closure} closure", printed, index)


def _fasham(closure: str) -> fluxc.System:
    return fluxc.compile(f"fasham93-{closure}")


def _midway(system: fluxc.System, axes: dict[str, Array]) -> dict[str, Array]:
    """The steady state or, as in the paper, the level midway between a cycle's extremes."""
    runs = system.sweep(axes, until=2000, transient=1800, grid=True, rtol=1e-6)
    return {name: (runs.minimum[name] + runs.maximum[name]) / 2 for name in _POOLS}
