import math

import numpy as np
import pytest
import sympy
from hypothesis import given, strategies as st
from pytest import approx
from scipy.optimize import brentq

import fluxc
from modelspec import Model


def test_a_short_pulse_is_not_stepped_over(scalar, method):
    assert scalar("pulse", 100, method=method).final["y"] == approx(1, abs=1e-10)


@given(st.floats(0, 1e4), st.floats(1e-4, 10))
def test_a_pulse_is_found_wherever_its_parameters_put_it(scalar, start, length):
    run = scalar("pulse", 1e6, {"a": start, "b": length}, points=2)
    assert run.final["y"] == approx(100 * length, abs=1e-8)


@pytest.mark.parametrize("until", [100, 1e9])
def test_two_crossings_in_one_step(scalar, method, until):
    run = scalar("window", until, method=method)
    assert run.final["y"] == approx(1, abs=1e-5 if until > 100 else 1e-10)


def test_every_crest_of_a_wave_counts(scalar, method):
    run = scalar("crest", 2000 * math.pi, {"b": 1e-4, "w": 1}, method=method)
    assert run.final["y"] == approx(2000 * math.acos(0.9999), rel=1e-8)


def test_a_grazing_contact_is_no_switch(scalar):
    assert scalar("crest", 1000, {"b": 0, "w": 1}).final["y"] == 0


def test_ripples_on_a_trend_all_count(scalar):
    def margin(t):
        return t + 5 * np.sin(t) - 5000

    grid = np.linspace(4990, 5010, 2001)
    roots = [brentq(margin, *grid[k : k + 2]) for k in np.flatnonzero(np.diff(margin(grid) > 0))]
    assert len(roots) > 1
    expected = 1e6 - sum(roots[::2]) + sum(roots[1::2])
    assert scalar("ripple", 1e6, {"a": 5000, "swell": 5}).final["y"] == approx(expected, abs=1e-6)


def test_a_narrow_condition_on_a_state(scalar):
    assert scalar("bell", 1e4).final["y"] == approx(0.02 * math.sqrt(math.log(2)), rel=1e-7)


@pytest.mark.parametrize("background", [0, 1])
@pytest.mark.parametrize("centre", [50, 37.123])
@pytest.mark.parametrize("shape", ["gaussian", "lorentzian", "box"])
def test_a_smooth_pulse_is_not_stepped_over(scalar, method, shape, centre, background):
    width = 1e-3
    area = {
        "gaussian": width * math.sqrt(math.pi),
        "lorentzian": math.atan((100 - centre) / width) + math.atan(centre / width),
        "box": 20 * width,
    }[shape]
    run = scalar(shape, 100, {"a": centre, "b": width, "v": background}, method=method)
    assert run.final["y"] == approx(100 * background + area, rel=1e-7)


def test_a_condition_on_a_state_that_rises_out_of_underflow(scalar, method):
    run = scalar("onset", 1e6, {"a": 5e5}, method=method)
    assert run.final["y"] == approx(0.01 * math.sqrt(math.pi), rel=1e-6)


def test_a_kink(scalar, method):
    assert scalar("kink", 2, {"y": 1 / math.e}, method=method).final["y"] == approx(2, rel=1e-8)


def test_a_rate_that_stops_at_a_surface(scalar, method):
    run = scalar("stop", 100, method=method)
    assert run["y"] == approx(np.minimum(run.t, 50), abs=1e-11)


@pytest.mark.parametrize("back", [1, 1e-6, 1e6])
def test_chattering_is_an_error(scalar, method, back):
    with pytest.raises(fluxc.IntegrationError, match="chattering: the equation of y") as caught:
        scalar("relay", 100, {"b": back}, method=method)
    assert (caught.value.state, caught.value.t) == ("y", approx(50, abs=0.1))


@pytest.mark.parametrize(
    ("name", "expected"),
    [("root in time", 16 / 3), ("root in state", 4), ("late root", 0.4 * 6**2.5)],
)
def test_a_branch_with_no_value_past_its_surface(scalar, method, name, expected):
    assert scalar(name, 10, {"a": 4}, method=method).final["y"] == approx(expected, rel=1e-7)


@pytest.fixture(scope="module")
def calendar():
    model = Model("calendar")
    t, opens = model.t, model.parameter("opens", 100)
    day = sympy.Mod(t, 365)
    season = sympy.Piecewise((1, (day >= opens) & (day < 200)), (0, True))
    depth = model.table("depth", ([0, 10, 10.001, 10.002, 800], [0, 0, 1000, 0, 0]))
    rates = {
        "days": season,
        "stairs": sympy.floor(t),
        "vee": abs(t - 3),
        "spike": depth,
        "rise": sympy.Max(depth.diff(t), 0),
        "twin": sympy.Piecewise((2, t > model.parameter("also", 100)), (0, True)) + season,
    }
    for name, rate in rates.items():
        model.equation(model.variable(name, 0), rate)
    return fluxc.compile(model)


def test_mod_floor_abs_and_tables(calendar, method):
    run = calendar.simulate(730, points=731, method=method, sensitivities=["opens", "also"])
    expected = {"days": 200, "stairs": 729 * 365, "vee": (9 + 727**2) / 2, "spike": 1, "rise": 1000}
    assert run.final == approx(expected | {"twin": 1460}, rel=1e-8)
    assert run["depth"][10] == 0
    assert run.sensitivity("days", "opens")[[50, 150, 730]] == approx([0, -1, -2])


def test_switches_that_coincide_move_apart(calendar):
    run = calendar.simulate(150, sensitivities=["opens", "also"])
    assert [run.sensitivity("twin", name)[-1] for name in ("opens", "also")] == approx([-1, -2])


def test_a_table_is_not_extrapolated(calendar):
    assert calendar.simulate(800).t[-1] == 800
    with pytest.raises(fluxc.IntegrationError, match="table depth covers t = 0 to 800"):
        calendar.simulate(801)
