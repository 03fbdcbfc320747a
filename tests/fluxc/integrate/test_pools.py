import math

import numpy as np
import pytest
import sympy
from hypothesis import given, strategies as st
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.stats import poisson

import fluxc
from modelspec import OUTSIDE, Model


def assert_closed(run, total=1):
    values = np.array(list(run.states.values()))
    assert values.min() >= 0
    assert values.sum(axis=0) == approx(total, rel=1e-12)


@pytest.mark.parametrize("atol", [None, 1e-10, 1e-4])
@pytest.mark.parametrize("k", [1e-6, 1e-20])
def test_saturating_uptake_empties_a_pool(transfer, method, k, atol):
    run = transfer("saturating", 2, {"k": k}, method=method, atol=atol)
    assert_closed(run)
    assert run["N"] == approx(np.maximum(1 - run.t, 0), abs=1e-3 if atol else 2e-5)
    assert run.final["P"] == approx(1, abs=atol or 1e-12)


@given(st.floats(-9, 0), st.floats(-10, -2), st.sampled_from([None, 1e-12, 1e-3]))
def test_mass_is_kept_at_any_tolerance(transfer, log_k, log_rtol, atol):
    run = transfer("saturating", 30, {"k": 10**log_k}, rtol=10**log_rtol, atol=atol, points=301)
    assert_closed(run)


@pytest.mark.parametrize("atol", [None, 1e-10])
def test_a_root_reaches_zero_and_stays(transfer, method, atol):
    run = transfer("root", 5, method=method, atol=atol)
    assert_closed(run)
    assert run["N"] == approx(np.maximum(1 - run.t / 2, 0) ** 2, abs=1e-8)
    assert run.final["N"] == 0


@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("name", ["while positive", "until negative"])
def test_a_pool_that_empties_and_stays_empty(transfer, method, name, start):
    run = transfer(name, 5, {"N": start, "P": 1 - start}, method=method)
    assert_closed(run)
    assert run["N"] == approx(np.maximum(start - run.t, 0), abs=1e-12)


def test_a_supplied_pool_that_is_switched_off_when_empty_chatters(transfer):
    with pytest.raises(fluxc.IntegrationError, match="chattering: flux 'uptake'") as caught:
        transfer("while positive", 5, {"supply": 0.5})
    assert (caught.value.flux, caught.value.t) == ("uptake", approx(2))


@pytest.mark.parametrize("start", [0, 1, 1e-30])
def test_draining_an_empty_pool_names_the_flux(transfer, method, start):
    with pytest.raises(fluxc.IntegrationError, match=r"pool N is empty.*flux 'uptake'") as caught:
        transfer("constant", 5, {"N": start}, method=method)
    assert (caught.value.state, caught.value.flux) == ("N", "uptake")
    assert caught.value.t == approx(start, rel=1e-7, abs=1e-25)


def test_a_brief_overdraft_within_a_step_is_seen(transfer, method):
    with pytest.raises(fluxc.IntegrationError, match="pool N is empty") as caught:
        transfer("dip", 9, {"k": 5, "N": 24.99}, method=method)
    assert caught.value.t == approx(4.9, abs=1e-4)


def test_touching_zero_is_allowed(transfer, method):
    run = transfer("tide", 10, {"k": 0.5}, method=method)
    assert run["N"] == approx((1 + np.cos(run.t)) / 2, abs=1e-8)


@pytest.mark.parametrize("mass", [1e-30, 1, 1e30])
@pytest.mark.parametrize("rate", [1e-9, 1e9])
def test_defaults_owe_nothing_to_units(transfer, mass, rate):
    run = transfer("linear", 200 / rate, {"k": rate, "N": mass})
    assert run["N"] == approx(mass * np.exp(-rate * run.t), rel=1e-6, abs=0)
    assert run.statistics.steps == approx(transfer("linear", 200, {"k": 1}).statistics.steps, abs=5)


def test_decay_past_underflow_stays_cheap(transfer):
    run = transfer("linear", 1e6, {"k": 1e6})
    assert run.final == {"N": 0, "P": approx(1, rel=1e-12)}
    assert run.statistics.steps < 2500


@pytest.fixture(scope="module")
def resting_stage():
    """Two linked pools that shrink for a season and then grow."""
    model = Model("resting")
    active, resting = model.pool("active", 1), model.pool("resting", 0)
    depth = model.parameter("depth", 45)
    model.flux("encystment", active, resting, active)
    model.flux("hatching", resting, active, resting)
    model.flux("loss", active, OUTSIDE, depth * sympy.sin(model.t) * active)
    model.flux("burial", resting, OUTSIDE, depth * sympy.sin(model.t) * resting)
    return fluxc.compile(model)


@pytest.mark.parametrize("start", [1, 1e-40])
def test_a_population_recovers_from_1e_minus_39(resting_stage, method, start):
    run = resting_stage.simulate(2 * math.pi, parameters={"active": start}, method=method)
    total = start * np.exp(45 * (np.cos(run.t) - 1))
    assert run["resting"] == approx(-total * np.expm1(-2 * run.t) / 2, rel=1e-6, abs=0)


def test_a_recovery_lost_to_underflow_is_reported(resting_stage):
    with pytest.warns(UserWarning, match="active fell below 1e-275"):
        resting_stage.simulate(2 * math.pi, parameters={"depth": 400})


def test_doveri_against_its_logarithmic_form(method):
    system = fluxc.compile(fluxc.load("doveri93").with_values({"V0": 0.2, "P0": 1}))
    run = system.simulate(1095, points=4, method=method)
    state, opens = np.log(system.initial_state()), 158 - 0.26 * run.parameters["L0"]
    breaks = [365 * year + opens + day for year in range(3) for day in (0, 20, 120)]
    for a, b in zip([0, *breaks], [*breaks, 1095], strict=True):
        state = solve_ivp(
            lambda t, u: system.rhs(t, np.exp(u)) / np.exp(u),
            (a + 1e-10, b - 1e-10),
            state,
            "LSODA",
            rtol=1e-11,
            atol=1e-11,
        ).y[:, -1]
    assert system.simulate(1095)["A"].min() < 1e-10
    assert np.log(list(run.final.values())) == approx(state, abs=1e-5)


def test_an_absent_pool_stays_exactly_absent(eb96, method):
    assert not eb96.simulate(1000, parameters={"Z": 0}, method=method)["Z"].any()


@pytest.fixture(scope="module")
def chain():
    model = Model("chain")
    pools = [model.pool(f"x{i}", int(i == 0)) for i in range(60)]
    for i in range(59):
        model.flux(f"f{i}", pools[i], pools[i + 1], pools[i])
    return fluxc.compile(model)


@pytest.mark.parametrize("atol", [None, 1e-10])
def test_a_chain_of_empty_pools_fills_cheaply(chain, method, atol):
    run = chain.simulate(30, method=method, atol=atol)
    assert_closed(run)
    assert list(run.final.values())[:-1] == approx(poisson.pmf(range(59), 30), rel=1e-6, abs=1e-9)
    assert sum(run.statistics[::2]) < (400 if method == "auto" else 2500)
