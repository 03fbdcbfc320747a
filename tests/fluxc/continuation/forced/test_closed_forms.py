"""Forced systems whose orbits and bifurcations are known exactly."""

import math

import numpy as np
import pytest
import sympy

import fluxc
from modelspec import InputError, Model


def forced(name):
    model = Model(name, period=1)
    return model, 2 * sympy.pi * model.t


def points(diagram, kind):
    return [point for point in diagram.points if point.kind == kind]


@pytest.fixture(scope="module")
def linear():
    model, phase = forced("linear")
    x, a = model.variable("x", 0), model.parameter("a", 1)
    model.equation(x, -a * x + sympy.cos(phase))
    return fluxc.compile(model)


@pytest.mark.parametrize("a", [1.0, -1.0])
def test_a_linear_response_has_its_amplitude_and_one_multiplier(linear, a):
    (orbit,) = linear.diagram({"a": (a - 0.5, a + 0.5)}).at(a)
    assert orbit.maxima["x"] == pytest.approx(0.157177, abs=5e-7)
    assert orbit.minima["x"] == pytest.approx(-1 / math.hypot(1, 2 * math.pi), abs=1e-7)
    assert orbit.state["x"] == pytest.approx(a / (1 + 4 * math.pi**2), abs=1e-8)
    assert orbit.multipliers == pytest.approx([math.exp(-a)])
    assert (orbit.period, orbit.stable) == (1, a > 0)


def test_a_branch_can_be_followed_from_a_rough_state(linear):
    (branch,) = linear.follow({"x": 3}, {"a": (0.5, 2)}).branches
    assert branch["x"] == pytest.approx(branch["a"] / (branch["a"] ** 2 + 4 * math.pi**2), abs=1e-8)


@pytest.fixture(scope="module")
def folding():
    """u' = p + q u - u^3 for u = x - sin(2 pi t)."""
    model, phase = forced("folding")
    x, p, q = model.variable("x", 1), model.parameter("p", 0), model.parameter("q", 3)
    u = x - sympy.sin(phase)
    model.equation(x, p + q * u - u**3 + 2 * sympy.pi * sympy.cos(phase))
    return fluxc.compile(model)


def test_folds_and_their_curve_through_a_cusp(folding):
    diagram = folding.diagram({"p": (-3, 3)})
    assert [(p.kind, p["p"], p["x"]) for p in diagram.points] == [
        ("cycle-fold", pytest.approx(-2 * side, abs=1e-7), pytest.approx(side, abs=1e-5))
        for side in (1, -1)
    ]
    (curve,) = folding.follow(diagram.points[0], {"p": (-3, 3), "q": (-1, 3.5)}).branches
    assert 27 * curve["p"] ** 2 == pytest.approx(4 * curve["q"] ** 3, abs=1e-5)
    assert curve.ends == ("reached q = 3.5",) * 2


def test_a_pitchfork_is_a_branch_point_with_both_arms(folding):
    diagram = folding.diagram({"q": (-1, 1)})
    assert [(p.kind, p["q"]) for p in diagram.points] == [
        ("cycle-branch", pytest.approx(0, abs=1e-6))
    ]
    assert sorted(p["x"] for p in diagram.at(0.25)) == pytest.approx([-0.5, 0, 0.5], abs=1e-7)


@pytest.fixture(scope="module")
def twisted():
    """u' = (p - q^2) u - u^3 and v' = -v, in a frame that makes half a turn per period."""
    model, phase = forced("twisted")
    x, y = model.variable("x", 0.5), model.variable("y", 0.2)
    p, q = model.parameter("p", 0), model.parameter("q", 0.5)
    cos, sin = sympy.cos(phase), sympy.sin(phase)
    u_cos, u_sin = (x * (1 + cos) + y * sin) / 2, (x * sin + y * (1 - cos)) / 2
    growth = p - q**2 - (x * u_cos + y * u_sin) + 1
    model.equation(x, growth * u_cos - x - sympy.pi * y)
    model.equation(y, growth * u_sin - y + sympy.pi * x)
    return fluxc.compile(model)


def test_a_flip_gives_birth_to_an_orbit_of_two_periods(twisted):
    diagram = twisted.diagram({"p": (0, 1)})
    assert [(p.kind, p["p"]) for p in diagram.points] == [("period-doubling", pytest.approx(0.25))]
    single, double = sorted(diagram.at(0.5), key=lambda point: point.period)
    assert (single.stable, double.stable, double.period) == (False, True, 2)
    assert abs(double["x"]) == pytest.approx(0.5, abs=1e-7)
    (branch,) = twisted.follow(double.state, {"p": (0.4, 0.6)}, parameters={"p": 0.5}).branches
    assert {solution.period for solution in branch.solutions} == {2}


def test_a_doubled_branch_between_two_flips_is_traced_once(twisted):
    diagram = twisted.diagram({"q": (-1, 1)}, parameters={"p": 0.25})
    assert [p["q"] for p in diagram.points] == pytest.approx([-0.5, 0.5])
    assert [branch.ends for branch in diagram.branches[1:]] == [("period doubling",) * 2]


def test_a_flip_curve_is_found_from_ranges_alone(twisted):
    (curve,) = twisted.diagram({"p": (0.1, 1), "q": (0, 0.9)}).branches
    assert curve.kind == "period-doubling"
    assert curve["p"] == pytest.approx(curve["q"] ** 2, abs=1e-7)


def test_a_torus_curve_ends_at_a_strong_resonance():
    model, phase = forced("torus")
    x, y = model.variable("x", 0.1), model.variable("y", 0)
    p, w = model.parameter("p", 0), model.parameter("w", 1)
    growth = p - w / 10 + sympy.cos(phase) - x**2 - y**2
    model.equation(x, growth * x - w * y)
    model.equation(y, growth * y + w * x)
    system = fluxc.compile(model)
    (torus,) = points(system.diagram({"p": (-0.5, 0.5)}, max_period=1), "torus")
    assert torus["p"] == pytest.approx(0.1)
    assert np.abs(np.angle(torus.multipliers)) == pytest.approx([1, 1])
    (curve,) = system.follow(torus, {"p": (-0.5, 0.5), "w": (0.5, 4)}).branches
    assert curve["p"] == pytest.approx(curve["w"] / 10, abs=1e-7)
    assert sorted(curve.ends) == ["1:2 resonance", "reached w = 0.5"]


@pytest.fixture(scope="module")
def epidemic():
    """SIS with a closed total and a season that ends at t = s: invasion at b * total * s = 1."""
    model = Model("sis", period=1)
    healthy, ill = model.pool("S", 0.9e6), model.pool("I", 0.1e6)
    b, s = model.parameter("b", 4e-6), model.parameter("s", 0.4)
    season = sympy.Piecewise((1, sympy.Mod(model.t, 1) < s), (0, True))
    model.flux("infection", healthy, ill, b * season * healthy * ill)
    model.flux("recovery", ill, healthy, ill)
    return fluxc.compile(model)


@pytest.mark.parametrize(
    ("name", "span", "threshold"), [("s", (0.1, 0.9), 0.25), ("total", (2e5, 2e6), 6.25e5)]
)
def test_invasion_thresholds_in_a_switching_time_and_in_a_total(epidemic, name, span, threshold):
    diagram = epidemic.diagram({name: span})
    assert [(p.kind, p[name]) for p in diagram.points] == [
        ("cycle-branch", pytest.approx(threshold))
    ]
    assert diagram.complete
    free, endemic = sorted(diagram.at(span[1]), key=lambda point: point["I"])
    assert (free["I"], free.stable, endemic.stable) == (0, False, True)


def test_an_invasion_threshold_has_a_curve(epidemic):
    (point,) = epidemic.diagram({"s": (0.1, 0.9)}).points
    (curve,) = epidemic.follow(point, {"s": (0.1, 0.9), "b": (1e-6, 8e-6)}).branches
    assert curve["s"] * curve["b"] == pytest.approx(1e-6)


def test_a_parameter_that_moves_the_period_is_refused():
    model = Model("drift", period=1)
    x, w = model.variable("x", 0), model.parameter("w", 6)
    model.equation(x, -x + sympy.cos(w * model.t))
    with pytest.raises(InputError, match="period of drift changes with w"):
        fluxc.compile(model).diagram({"w": (1, 7)})


def test_an_orbit_with_a_neutral_multiplier_is_undecided():
    model, phase = forced("neutral")
    x, a = model.variable("x", 0), model.parameter("a", 1)
    model.equation(x, -1e-8 * a * x + sympy.cos(phase))
    (branch,) = fluxc.compile(model).follow({"x": 0}, {"a": (0.5, 2)}).branches
    assert {(orbit.stable, orbit.degenerate) for orbit in branch.solutions} == {(None, True)}
