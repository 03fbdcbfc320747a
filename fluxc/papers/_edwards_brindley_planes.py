"""Edwards & Brindley (1996), Fig. 4: bifurcations of the steady state in two parameters."""

from __future__ import annotations

import fluxc

from ._claims import bounds, digits, found, holds, same
from ._paper import Claims
from ._reading import branches, complete, exactly, point, points, root, summit
from ._sheet import Sheet, letter

# Each axis ends near the largest value that the paper's Table 1 reports.
_TOPS = {"a": 0.6, "c": 1.2, "e": 0.15, "k": 0.13, "r": 0.2, "s": 0.08, "N0": 2.0}
_TOPS |= {"alpha": 0.75, "beta": 0.8, "gamma": 1.0, "lam": 1.4, "mu": 0.1}
_PREDATION = (0.02, 2.0)


def figure_4(sheet: Sheet) -> Claims:
    system = fluxc.compile("eb96")
    # The axes start just above 0, where several parameters make the model degenerate.
    planes = {
        name: complete(system.diagram({"d": _PREDATION, name: (top / 50, top)}, cycles=False))
        for name, top in _TOPS.items()
    }
    panels = sheet.panels(4, 3, each=(3.7, 2.9))
    for (name, plane), panel in zip(planes.items(), panels, strict=True):
        plane.plot(axes=panel)
        default = system.model.parameters[name].value
        panel.axhline(default, color="0.6", linewidth=0.7, zorder=0, label="default, as in Fig. 3")
        panel.set(xlim=(0, 2), ylim=(0, _TOPS[name]), xlabel="d", ylabel=name)
    b = system.model.parameters["b"].value
    panels[0].twinx().set(ylim=(0, _TOPS["a"] / b), ylabel="a/b")
    letter(panels, [system.model.parameters[name].description for name in _TOPS])

    yield from _growth_rate(system, planes["a"])
    yield from _criticality(system, planes)
    for label, name in (("c", "e"), ("h", "alpha"), ("k", "lam")):
        curves = branches(planes[name], "hopf")
        exits = [curve["d"][curve[name].argmax()] > 0.999 * _PREDATION[1] for curve in curves]
        yield same(f"({label}) Hopf curves that pass d = 2 as {name} rises", 2, int(sum(exits)))
    folded = [name for name, plane in planes.items() if branches(plane, "fold")]
    yield same("Panels with a curve of folds", "k, N0, beta", ", ".join(folded))
    yield digits("(d) Folds appear at k", "0.091", point(planes["k"], "cusp")["k"])
    yield digits("(d) Hopf B ends at k", "0.11", point(planes["k"], "bogdanov-takens")["k"])
    yield from _deep_nutrient(planes["N0"])


def _growth_rate(system: fluxc.System, plane: fluxc.Diagram) -> Claims:
    """The paper takes a/b to stand for a and for b alike."""
    a, b = (system.model.parameters[name].value for name in "ab")
    (curve,) = exactly(1, branches(plane, "hopf"), "Hopf curves")
    yield digits("(a) A and B meet at a/b, raising a", "1.43", summit(curve["d"], curve["a"]) / b)
    other = system.diagram({"d": _PREDATION, "b": (0.1, 0.22)}, cycles=False)
    (curve,) = exactly(1, branches(other, "hopf"), "Hopf curves")
    yield digits("(a) The same, lowering b", "1.43", summit(curve["d"], a / curve["b"]))


def _criticality(system: fluxc.System, planes: dict[str, fluxc.Diagram]) -> Claims:
    for panel, name in (("a", "a"), ("e", "r"), ("f", "s"), ("j", "gamma")):
        hopfs = [hopf for curve in branches(planes[name], "hopf") for hopf in curve.solutions]
        _, reported = system.model.parameters[name].range or (0, _TOPS[name])
        kinds = sorted({h.criticality for h in hopfs if h.criticality and h[name] <= reported})
        yield same(
            f"({panel}) Hopf points, {name} up to {reported:g}", "supercritical", ", ".join(kinds)
        )
    turns = {name: points(plane, "generalized-hopf") for name, plane in planes.items()}
    for turn in turns["gamma"]:
        yield found("(j) Hopf A turns subcritical at gamma", turn["gamma"])
    for panel, name, limit in (("b", "c", 0.3), ("l", "mu", 0.035)):
        turn = max((turn[name] for turn in turns[name]), default=float("nan"))
        yield bounds(f"({panel}) Hopf A turns subcritical at {name}", "", turn, below=limit)
    first, second = exactly(2, sorted(turns["k"], key=lambda p: p["k"]), "changes of criticality")
    yield holds("(d) A turns subcritical before B", first["N"] > second["N"])


def _deep_nutrient(plane: fluxc.Diagram) -> Claims:
    turns = exactly(2, points(plane, "generalized-hopf"), "changes of criticality")
    on_b = min(turns, key=lambda turn: turn["N"])
    yield digits("(g) Hopf B turns subcritical at N0", "0.92", on_b["N0"])
    yield digits("(g) Folds appear at N0", "0.93", point(plane, "cusp")["N0"])

    def gap(N0: float) -> float:
        hopfs = exactly(2, (p for p in plane.at({"N0": N0}) if p.kind == "hopf"), "Hopf points")
        hopf_b, hopf_a = sorted(hopfs, key=lambda hopf: hopf["N"])
        return float(hopf_b["d"] - hopf_a["d"])

    yield digits("(g) The Hopf curves cross at N0", "1.24", root(gap, 1.0, 1.5))
    yield digits("(g) Hopf B ends at N0", "1.97", point(plane, "bogdanov-takens")["N0"])
