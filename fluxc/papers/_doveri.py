"""Doveri et al. (1993): the attractors at the points that its captions give."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np

import fluxc

from . import _doveri_curves as curves
from ._claims import Claim, found, not_computed, same
from ._doveri_curves import OURS, SETS
from ._paper import Claims, Paper, Part
from ._reading import Array, Attractor, Values, regime, settled
from ._sheet import Sheet, caption, letter

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Place = tuple[float, float, float]
_YEAR, _STARTS = 365, 8
_SAMPLED_YEARS, _MAGNIFICATION = 10_100, 6  # for Fig. 11
# By figure: P0, L0 and V0, and the attractors that the paper finds there.
_CYCLES: dict[int, dict[_Place, str]] = {
    3: {(0.346, 308, 1): "period 1, period 1"},
    4: {(1.71, 379.5, 1): "period 1, period 2"},
    5: {(0.33, 308, 1): "period 1, period 1", (0.325, 308, 1): "period 1"},
    6: {(1, 340.7, 2.115): "period 3", (1, 340.7, 2.15): "chaos"},
}
_CHAOS = {
    8: (0.887, 390, 1),
    9: (1.192, 384, 1),
    10: (0.39, 364.8, 1),
    13: (1, 360, 1.15),
    14: (1, 345.9, 2.11),
}
_LABELS = {"A": "algae (mg dw/l)", "Z": "zooplankton (mg dw/l)", "F": "young fish (mg dw/l)"}
_LABELS |= {"P": "phosphorus (mg P/l)"}


def coexisting(number: int, sheet: Sheet) -> Claims:
    """Figs 3 to 6: what attracts from several starts, with each set of values."""
    captions = _CYCLES[number]
    panels = sheet.panels(2 * len(captions), 2, each=(5, 2.2), sharex=True)
    for row, (place, printed) in enumerate(captions.items()):
        for column, (label, name) in enumerate(SETS.items()):
            system, values = fluxc.compile(name), _controls(place)
            attractors = _search(system, values)
            algae, grazers = panels[4 * row + column], panels[4 * row + column + 2]
            for attractor in attractors:
                _draw_years(system, attractor, values, {"A": algae, "Z": grazers})
            caption(algae, f"{label}, {_where(place)}: {_listed(attractors)}")
            yield same(f"{label} at {_where(place)}", printed, _listed(attractors))
    for panel in panels[:-2]:
        panel.set_xlabel("")


def strange(number: int, sheet: Sheet) -> Claims:
    """Figs 8 to 10, 13 and 14: chaos, by the paper."""
    place = _CHAOS[number]
    cases = {label: (name, _controls(place)) for label, name in SETS.items()}
    for label, attractors in _sections(sheet, cases):
        claim = same(f"{label} at {_where(place)}", "chaos", _listed(attractors))
        yield _with_exponent(claim, attractors[0])


def figure_11(sheet: Sheet) -> Claims:
    """It magnifies the attractor of Fig. 10 twice. We do so where the samples are densest."""
    values = _controls(_CHAOS[10])
    for label, name in SETS.items():
        attractor = settled(fluxc.compile(name), values)
        yield same(f"{label}: attractor to magnify", "chaos", regime(attractor))
    system, times = fluxc.compile(SETS[OURS]), _YEAR * np.arange(100.0, _SAMPLED_YEARS)
    run = system.simulate(times=times, parameters=values, rtol=1e-8)
    samples = np.log10([run["Z"], run["F"]]).T
    panels = sheet.panels(1, 3, each=(3.7, 3.2))
    for panel in panels:
        panel.plot(*samples.T, "k.", markersize=1.5)
        panel.set(xlabel=f"log10 of {_LABELS['Z']}", ylabel=f"log10 of {_LABELS['F']}")
        panel.locator_params(nbins=4)
        panel.ticklabel_format(useOffset=False)
        if panel is not panels[-1]:
            counts, *edges = np.histogram2d(samples[:, 0], samples[:, 1], bins=_MAGNIFICATION)
            cell = np.unravel_index(counts.argmax(), counts.shape)
            low, high = np.array([edge[k : k + 2] for edge, k in zip(edges, cell, strict=True)]).T
            x, y = [low[0], high[0]], [low[1], high[1]]
            panel.fill_between(x, *y, facecolor="none", edgecolor="#D55E00", zorder=3)
            samples = samples[((low <= samples) & (samples <= high)).all(axis=1)]
    letter(panels, [f"{OURS}, {len(times):,} years", "the box in (a)", "the box in (b)"])
    yield not_computed("Its self-similarity", "It is drawn, but not measured.")


def chaos_as_printed(sheet: Sheet) -> Claims:
    """The second point has fewer adult fish than the paper's range allows."""
    places = ((0.1, 400, 0.6), (1, 308, 0.2))
    cases = {f"Table 1 at {_where(place)}": ("doveri93", _controls(place)) for place in places}
    for label, attractors in _sections(sheet, cases):
        yield _with_exponent(found(label, _listed(attractors)), attractors[0])


def _sections(
    sheet: Sheet, cases: dict[str, tuple[str, dict[str, float]]]
) -> list[tuple[str, list[Attractor]]]:
    """For each case, draw two views of 500 yearly samples and ten years of fish."""
    results = []
    panels = sheet.panels(len(cases), 3, each=(3.7, 3), width_ratios=(1, 1, 1.3))
    for row, (label, (name, values)) in enumerate(cases.items()):
        system = fluxc.compile(name)
        section = system.poincare(points=500, parameters=values, until=400 * _YEAR)
        *views, series = panels[3 * row : 3 * row + 3]
        attractor = section.attractor
        for panel, (x, y) in zip(views, (("P", "A"), ("Z", "F")), strict=True):
            panel.plot(section[x], section[y], "k.", markersize=8 if attractor.period else 2)
            panel.set(xlabel=_LABELS[x], ylabel=_LABELS[y])
            _frame(panel, section[x], section[y])
        _draw_years(system, attractor, values, {"F": series}, years=10)
        caption(views[0], f"{label}: {regime(attractor)}")
        # Where one start finds no chaos, others get their chance.
        is_chaos = attractor.kind == "chaos"
        results.append((label, [attractor] if is_chaos else _search(system, values)))
    return results


def _frame(panel: Axes, x: Array, y: Array) -> None:
    """Logarithmic over many decades. A single point is shown from zero, not magnified."""
    axes: dict[Literal["x", "y"], Array] = {"x": x, "y": y}
    for axis, levels in axes.items():
        if levels.max() > 100 * levels.min() > 0:
            panel.set(**{f"{axis}scale": "log"})
            continue
        panel.locator_params(axis, nbins=4)
        if np.ptp(levels) < 0.01 * levels.max():
            panel.set(**{f"{axis}lim": (0, 1.5 * levels.max())})


def _search(system: fluxc.System, values: Values) -> list[Attractor]:
    attractors = system.attractors(starts=_STARTS, parameters=values, threads=1)
    if not len(attractors):
        raise fluxc.UnfinishedError(f"none of {_STARTS} starts settled.")
    return sorted(attractors, key=regime)


def _listed(attractors: list[Attractor]) -> str:
    return ", ".join(map(regime, attractors))


def _with_exponent(claim: Claim, attractor: Attractor) -> Claim:
    exponent, error = _YEAR * attractor.lyapunov[0], _YEAR * attractor.lyapunov_error[0]
    spread = f" ± {error:.2f}" if attractor.kind == "chaos" else ""
    return claim.noting(f"Largest Lyapunov exponent: {exponent:.2f}{spread} a year.")


def _draw_years(
    system: fluxc.System,
    attractor: Attractor,
    values: Values,
    panels: dict[str, Axes],
    years: int = 6,
) -> None:
    times = np.arange(years * _YEAR + 1.0)
    run = system.simulate(times=times, parameters={**values, **attractor.state})
    for name, panel in panels.items():
        panel.plot(run.t / _YEAR, run[name], linewidth=0.9)
        panel.set(xlabel="years from a spring equinox", ylabel=_LABELS[name], xlim=(0, years))


def _controls(place: _Place) -> dict[str, float]:
    return dict(zip(("P0", "L0", "V0"), place, strict=True))


def _where(place: _Place) -> str:
    return f"({', '.join(f'{value:g}' for value in place)})"


PAPER = Paper(
    name="doveri93",
    aliases=("doveri", "doveri92", "doveri1992"),
    authors="Doveri et al.",
    year=1993,
    title="Seasonality and chaos in a plankton-fish model",
    remark='"Table 1" means the midpoints of the ranges in the preprint of 1992. "Fitted" is '
    "doveri93-fitted, a set of OURS within those ranges. It was found by search against the "
    "attractors of Figs 3, 4, 6, 8 to 10, 13 and 14, so its agreement there is no independent "
    "test, and it does not recover the authors' values. Points are (P0, L0, V0), and attractors "
    f"are sought from {_STARTS} starts.",
    parts=(
        Part("fig2", "tangents and flips of the yearly cycles", curves.figure_2, is_slow=True),
        Part("fig3", "where the paper has two yearly cycles", partial(coexisting, 3)),
        Part("fig4", "where the paper has periods 1 and 2", partial(coexisting, 4), is_slow=True),
        Part("fig5", "where the paper has a jump between cycles", partial(coexisting, 5)),
        Part("fig6", "where the paper has period 3, then chaos", partial(coexisting, 6)),
        Part("fig7", "flip curves in P0 and L0", curves.figure_7, is_slow=True),
        *(Part(f"fig{n}", "Poincaré sections", partial(strange, n)) for n in (8, 9, 10)),
        Part("fig11", "a magnified section", figure_11),
        Part("fig12", "flips and tangents in V0 and L0", curves.figure_12, is_slow=True),
        *(Part(f"fig{n}", "Poincaré sections", partial(strange, n)) for n in (13, 14)),
        Part("cascade", "a flip cascade with Table 1, but few adult fish", curves.cascade),
        Part("chaos", "chaos with Table 1, away from the captions", chaos_as_printed),
    ),
)
