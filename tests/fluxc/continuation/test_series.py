"""Fluxes, expressions and statistics along a diagram, against closed forms."""

import pickle

import numpy as np
import pytest
import sympy
from pytest import approx

import fluxc
from modelspec import OUTSIDE, Model


def pairs(diagram, name, statistic, kind="cycle"):
    """The parameter and the statistic, for each ordinary solution of one kind."""
    found = [
        (*solution.parameters.values(), value)
        for branch, values in zip(diagram.branches, diagram.series(name, statistic), strict=True)
        for solution, value in zip(branch.solutions, values, strict=True)
        if solution.kind == kind
    ]
    assert len(found) > 3
    return np.transpose(found)


@pytest.fixture(scope="module")
def circles():
    """Circles of radius sqrt(p), on which the angle turns at 1 + x/2."""
    model = Model("circles")
    x, y, p = model.variable("x", 0.1), model.variable("y", 0.1), model.parameter("p", 0.5)
    growth, turn = p - x**2 - y**2, 1 + x / 2
    model.equation(x, growth * x - turn * y)
    model.equation(y, growth * y + turn * x)
    model.expression("tilted", 3 * x + 4 * y + p)
    model.expression("tent", -abs(x - y / 3))
    model.expression("right", sympy.Piecewise((turn, x > y / 3), (0, True)))
    model.expression("clock", x + model.t)
    model.expression("root", sympy.sqrt(x))
    return fluxc.compile(model).diagram({"p": (-0.5, 1)})


def test_a_mean_is_over_time(circles):
    p, mean = pairs(circles, "x", "mean")
    assert mean == approx(2 * (np.sqrt(1 - p / 4) - 1), abs=1e-7)


def test_a_mean_resolves_jumps(circles):
    p, mean = pairs(circles, "right", "mean")  # half a turn per period
    assert mean == approx(np.sqrt(1 - p / 4) / 2, abs=1e-7)


def test_peaks_lie_between_samples(circles):
    for statistic, factor in (("maximum", 5), ("peak", 5), ("minimum", -5)):
        p, peak = pairs(circles, "tilted", statistic)
        assert peak == approx(p + factor * np.sqrt(p), abs=1e-7)
    assert pairs(circles, "tent", "maximum")[1] == approx(0, abs=1e-8)
    p, swing = pairs(circles, "x", "range")
    assert swing == approx(2 * np.sqrt(p), abs=1e-7)


def test_an_equilibrium_has_its_one_value(circles):
    p, value = pairs(circles, "tilted", "mean", "equilibrium")
    assert value == approx(p)


def test_what_has_no_value_is_refused_or_told(circles):
    with pytest.raises(fluxc.InputError, match="changes with time"):
        circles.plot("clock")
    with pytest.raises(fluxc.InputError, match="Did you mean 'tilted'"):
        circles.plot("tiltd")
    with pytest.raises(fluxc.InputError, match="Choose from"):
        circles.plot(statistic="median")
    with pytest.warns(UserWarning, match="no finite value"):
        assert np.isnan(pairs(circles, "root", "mean")[1]).all()


def test_the_plot_draws_the_statistic(circles):
    (panel,) = circles.plot("tilted", statistic="maximum").axes
    (line,) = (line for line in panel.lines if line.get_label() == "stable cycle")
    p, height = line.get_data()
    assert p == approx(((np.sqrt(25 + 4 * height) - 5) / 2) ** 2, abs=2e-3)
    assert panel.get_ylabel() == "tilted, maximum"


def test_a_stored_diagram_serves_what_it_holds(circles, tmp_path):
    circles.save(tmp_path / "circles.json")
    for stored in (
        fluxc.Diagram.load(tmp_path / "circles.json"),
        pickle.loads(pickle.dumps(circles)),
    ):
        assert pairs(stored, "x", "maximum") == approx(pairs(circles, "x", "maximum"))
        with pytest.raises(fluxc.InputError, match="Without its model"):
            stored.plot("tilted")
        with pytest.raises(fluxc.InputError, match="no model"):
            stored.plot("x", statistic="mean")


def test_the_means_of_fluxes_balance_over_a_cycle(eb96):
    diagram = eb96.diagram({"d": (1.4, 1.7)})
    changes = {name: flux.changes for name, flux in eb96.model.fluxes.items()}
    values = {p.symbol: p.value for p in eb96.model.parameters.values()}
    Z = eb96.model.states["Z"].symbol
    terms = [
        float(sympy.sympify(change[Z]).subs(values)) * pairs(diagram, name, "mean")[1]
        for name, change in changes.items()
        if Z in change
    ]
    assert max(terms, key=np.sum) == approx(-sum(sorted(terms, key=np.sum)[:-1]), rel=1e-7)


@pytest.mark.parametrize("sign", [1, -1], ids=["stable", "strongly unstable"])
def test_forced_orbits(sign):
    model = Model("tank", period=2 * np.pi)
    x, k = model.variable("x", 1), model.parameter("k", 2)
    model.flux("supply", OUTSIDE, x, 2 + sympy.sin(model.t))
    model.flux("loss", x, OUTSIDE, sign * k * x)
    model.expression("square", x**2)
    model.expression("drift", x * sympy.sin(model.t / 3))
    diagram = fluxc.compile(model).diagram({"k": (1, 2.5)})
    k, peak = pairs(diagram, "loss", "maximum")
    assert peak == approx(2 + k / np.sqrt(1 + k**2), rel=1e-7)
    assert pairs(diagram, "x", "mean")[1] == approx(sign * 2 / k, rel=1e-7)
    assert pairs(diagram, "square", "mean")[1] == approx(4 / k**2 + 0.5 / (1 + k**2), rel=1e-7)
    assert diagram.plot("loss").axes[0].get_ylabel() == "loss, at t = 0"
    with pytest.raises(fluxc.InputError, match="does not repeat"):
        diagram.plot("drift")
