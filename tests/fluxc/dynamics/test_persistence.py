import math

import pytest
import sympy
from pytest import approx

import fluxc
from modelspec import InputError, Model


def rates(result):
    return {(found.kind, *found.absent): found.rates for found in result.sets}


def test_ruan_set_a_is_closed_to_the_carnivore(system):
    # Closed forms, and for the cycle the periodic trapezoid rule on an orbit from AUTO-07p.
    result = system("ruan93").persistence()
    assert len(result.faces) == 7
    assert rates(result) == {
        ("equilibrium", "P", "Z1", "Z2"): approx({"P": 0.61333333333, "Z1": -0.26, "Z2": -0.25}),
        ("equilibrium", "Z1", "Z2"): approx({"Z1": 0.5545614301258, "Z2": -0.25}, abs=1e-11),
        ("equilibrium", "Z2"): approx({"Z2": -0.0248242252534}, abs=1e-11),
        ("cycle", "Z2"): approx({"Z2": -0.0457123817224}, abs=1e-9),
    }
    assert result.sets[-1].period == approx(20.03176294, abs=1e-7)
    assert result.persistent is False


def test_ruan_set_b_persists(system):
    result = system("ruan93").persistence(parameters={"ell": 0.8, "lam": 0.25})
    assert [found.invaders for found in result.sets] == [["P"], ["Z1"], ["Z2"]]
    assert result.sets[1].rates["Z1"] == approx(0.3263410283705, abs=1e-11)
    assert result.sets[2].rates["Z2"] == approx(0.2799081557962, abs=1e-11)
    assert result.persistent is True


def test_ruan_budget(cli):
    (budget,) = cli("persistence", "ruan93", "--json").json["budgets"]
    N, P, Z1, Z2, D, N0, total = symbols = sympy.symbols("N P Z1 Z2 D N0 Σ")
    read = {key: sympy.sympify(text, {str(s): s for s in symbols}) for key, text in budget.items()}
    assert read["total"] == N + P + Z1 + Z2
    assert sympy.expand(read["rate"] - D * (N0 - total)) == 0


def test_pools_that_feed_each_other_invade_together(system):
    result = system("epidemic").persistence()
    (healthy,) = result.sets
    growth = (-3 + math.sqrt(1 + 8 * 3)) / 2
    assert healthy.rates == approx({"E": growth, "I": growth, "R": -0.1})
    assert result.persistent is True
    assert system("epidemic").persistence(parameters={"beta": 0.9}).persistent is False


def test_rates_on_forced_cycles_are_means(system):
    # Growth averages zero for the pools present, which fixes their means.
    result = system("competitors").persistence(parameters={"eps": 0.8, "r": 0.6})
    assert rates(result)["cycle", "y", "z"] == approx({"y": 0.5, "z": 0.1}, abs=1e-9)
    assert rates(result)["cycle", "z"] == approx({"z": 0.6 - 2 / 3}, abs=1e-9)
    assert rates(result)["equilibrium", "x", "y", "z"] == approx({"x": 1, "y": 1, "z": 0.6})
    assert result.persistent is False


@pytest.mark.parametrize(("b", "persistent"), [(1.1, True), (1.3, None)])
def test_a_cycle_of_invasions_is_weighed(system, b, persistent):
    # May and Leonard (1975): the boundary attracts when a + b > 2.
    result = system("competitors").persistence(parameters={"a": 0.8, "b": b})
    assert all(found.invaders for found in result.sets)
    assert result.persistent is persistent


def test_a_zero_rate_decides_nothing(system):
    assert system("predation").persistence(parameters={"c": 2}).persistent is None


def test_switching_grazing_has_its_limit_on_the_faces(system):
    result = system("fasham93-linear").persistence()
    assert result.persistent is True
    assert rates(result)["equilibrium", "Z"]["Z"] == approx(0.51206673 - 0.325)


def test_a_face_without_rates_is_reported_once():
    model = Model("shares")
    x, y = model.pool("x", 1), model.pool("y", 1)
    model.equation(x, x * (1 - x))
    model.equation(y, y * (1 - y))
    model.equation(z := model.variable("z", 0), x / (x + y) - z)
    result = fluxc.compile(model).persistence()
    doubts = [tuple(found.absent) for found in result.sets if found.reason]
    assert (result.persistent, doubts) == (None, [("x", "y")])


def test_an_inflow_closes_a_face(system):
    assert ["P"] in system("predation").persistence(parameters={"c": 1}).faces
    assert system("predation").persistence(parameters={"c": 1, "inflow": 1}).faces == [["Z"]]


def test_a_model_without_pools_is_refused(system):
    with pytest.raises(InputError, match="no pools"):
        system("lorenz").persistence()
