import math

import numpy as np
import pytest
from pytest import approx

import fluxc
from modelspec import OUTSIDE, Model


def differences(system, until, name, value, **options):
    """Central differences of the final state, at a tight tolerance."""
    step = 1e-5 * value
    high, low = (
        system.simulate(until, points=2, rtol=1e-13, parameters={name: value + shift}, **options)
        for shift in (step, -step)
    )
    return {state: (high.final[state] - low.final[state]) / (2 * step) for state in high.final}


def finals(run, name):
    return {state: run.sensitivity(state, name)[-1] for state in run.states}


@pytest.fixture(scope="module")
def decay():
    model = Model("decay")
    x = model.pool("x", model.parameter("a", 2))
    model.flux("loss", x, OUTSIDE, model.parameter("k", 1) * x)
    return fluxc.compile(model)


def test_a_parameter_in_an_initial_value(decay, method):
    run = decay.simulate(1, parameters={"a": 3}, sensitivities=["a", "k", "x"], method=method)
    assert run["x"][0] == 3
    assert run.sensitivity("x", "a")[-1] == approx(1 / math.e, rel=1e-8)
    assert run.sensitivity("x", "x") == approx(np.exp(-run.t), rel=1e-8)
    assert run.sensitivity("x", "k") == approx(-3 * run.t * np.exp(-run.t), abs=1e-8)


def test_an_overridden_initial_value_no_longer_follows_its_parameter(decay):
    assert not decay.simulate(1, parameters={"x": 5}, sensitivities="a").sensitivity("x", "a").any()


def test_tangents_are_controlled_where_the_state_rests(decay, method):
    run = decay.simulate(80, parameters={"x": 0}, sensitivities=["x"], method=method)
    assert run.sensitivity("x", "x") == approx(np.exp(-run.t), rel=1e-6, abs=0)


def test_a_moving_switch_time(scalar, method):
    run = scalar("pulse", 100, {"b": 10}, sensitivities=["a", "b"], points=21, method=method)
    assert run.sensitivity("y", "a")[[9, 11, 20]] == approx([0, -100, 0])
    assert run.sensitivity("y", "b")[[9, 11, 20]] == approx([0, 0, 100])


def test_a_switching_surface(scalar, method):
    # y = a + b (t - a + y0) once y has passed a.
    run = scalar("gear", 100, {"b": 3}, sensitivities=["a", "b", "y"], method=method)
    assert [run.sensitivity("y", name)[-1] for name in "aby"] == approx([-2, 50, 3])


@pytest.mark.parametrize("name", ["root", "while positive", "saturating"])
def test_an_emptied_pool_hands_its_sensitivity_on(transfer, method, name):
    run = transfer(name, 5, sensitivities=["N"], method=method)
    assert finals(run, "N") == approx({"N": 0, "P": 1}, abs=1e-7)


def test_a_stiff_model(robertson):
    run = robertson.simulate(1e4, sensitivities=["k1", "k3"])
    assert run.statistics.steps < 2000
    for name in ("k1", "k3"):
        expected = differences(robertson, 1e4, name, run.parameters[name])
        assert finals(run, name) == approx(expected, rel=1e-6, abs=0)


def test_doveri_with_moving_switches_and_tiny_populations(method):
    system = fluxc.compile(fluxc.load("doveri93").with_values({"V0": 0.2, "P0": 1}))
    run = system.simulate(600, sensitivities=["L0"], method=method)
    assert finals(run, "L0") == approx(differences(system, 600, "L0", 308), rel=1e-4, abs=0)


def test_mistakes(decay):
    with pytest.raises(fluxc.InputError, match=r"no parameter or state 'K'.*Did you mean 'k'"):
        decay.simulate(1, sensitivities=["K"])
    with pytest.raises(fluxc.InputError, match=r"Pass sensitivities=\['k'\]"):
        decay.simulate(1).sensitivity("x", "k")
