"""Sweeps against closed forms and scipy, at default settings unless a test says otherwise."""

import numpy as np
import pytest
import sympy
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import fluxc
from fluxc.core._kernels import supported_instruction_sets
from modelspec import Model


def test_eb96_matches_scipy(eb96):
    ds, n0s = np.linspace(0.5, 2, 37), np.linspace(1, 0.3, 37)
    ends = eb96.sweep({"d": ds, "N0": n0s}, until=200, rtol=1e-8, atol=1e-10, threads=1)

    def rates(t, x):
        N, P, Z = x.reshape(3, -1)
        uptake = N / (0.03 + N) * 0.2 / (0.2 + 0.4 * P) * P
        grazing, predation = 0.6 * P**2 / (0.035**2 + P**2) * Z, ds * Z**2
        dN = -uptake + 0.15 * P + 0.33 * grazing + 0.5 * predation + 0.05 * (n0s - N)
        return np.concatenate([dN, uptake - 0.24 * P - grazing, 0.25 * grazing - predation])

    start = np.repeat([0.4, 0.1, 0.05], 37)
    truth = solve_ivp(rates, (0, 200), start, "DOP853", rtol=1e-12, atol=1e-14).y[:, -1]
    assert_allclose(np.concatenate([ends[name] for name in "NPZ"]), truth, rtol=1e-6)
    assert_allclose(ends["predation"], ds * ends["Z"] ** 2, rtol=1e-14)


@pytest.mark.parametrize("rtol", [1e-5, 1e-8, 1e-11])
def test_the_error_follows_the_tolerance(smooth, rtol):
    w = np.linspace(0.5, 3, 20)
    error = np.abs(smooth.sweep({"w": w}, 20, rtol=rtol)["x"] - np.sin(20 * w)).max()
    assert 1e-3 * rtol < error < 30 * rtol


@given(st.floats(0.05, 5), st.just(0) | st.floats(1e-9, 3), st.floats(0.01, 6))
@settings(max_examples=60)
def test_statistics_are_those_of_the_true_curve(smooth, w, transient, length):
    until = transient + length
    result = smooth.sweep({"w": [w]}, until, transient=transient)
    turns = (np.arange(30) + 0.5) * np.pi / w
    candidates = np.sin(w * np.clip([0, *turns], transient, until))
    mean = (np.cos(w * transient) - np.cos(w * until)) / (w * length)
    found = [each["x"][0] for each in (result.minimum, result.maximum, result.mean)]
    assert_allclose(found, [candidates.min(), candidates.max(), mean], atol=5e-8)


def test_trajectories_leave_the_end_alone(smooth):
    w = np.linspace(0.5, 3, 11)
    result = smooth.sweep({"w": w}, 10, points=41)
    assert_allclose(result.trajectories["x"], np.sin(np.outer(w, result.t)), atol=5e-8)
    assert_allclose(result.trajectories["radius"], 1, atol=1e-7)
    assert (result.trajectories["x"][:, -1] == smooth.sweep({"w": w}, 10)["x"]).all()
    listed = smooth.sweep({"w": w}, 10, times=[0, 0, 2.5, 2.5])
    assert (listed.trajectories["x"] == result.trajectories["x"][:, [0, 0, 10, 10]]).all()


def test_tiny_populations_recover(smooth):
    g = np.array([1, 20, 44, 200])
    result = smooth.sweep({"g": g}, 2 * np.pi, transient=0)
    assert_allclose(result.minimum["P"], np.exp(-2.0 * g), rtol=1e-6)
    assert_allclose(result["P"], 1, rtol=1e-6)


def test_initial_values_follow_parameters_unless_they_are_given(smooth):
    assert_allclose(smooth.sweep({"a": [2, 3]}, 1)["P"], [2, 3])
    assert_allclose(smooth.sweep({"a": [2, 3], "P": [5, 0]}, 1)["P"], [5, 0])
    assert_allclose(smooth.sweep({"a": [2, 3]}, 1, parameters={"P": 7})["P"], 7)


def test_no_switch_or_pulse_is_stepped_over(switching):
    a, b = np.linspace(3.3, 91.7, 40), np.geomspace(1e-3, 0.5, 40)
    ends = switching.sweep({"a": a, "b": b}, 100)
    truth = {
        "pulse": 100 * b,
        "window": 1,
        "bell": 2 * b * np.sqrt(np.log(2)),
        "crest": 16 * 2 * np.arccos(1 - b),
        "season": 10 * b,
        "gaussian": 100 + b * np.sqrt(np.pi),
        "kink": 100,
        "relay": 1,
        "fed": 75,
    }
    for name, value in truth.items():
        assert_allclose(ends[name], value, rtol=2e-8, err_msg=name)


def test_statistics_span_switches(switching):
    result = switching.sweep({"a": [20, 50]}, 100, transient=0, points=5)
    assert_allclose(result.mean["window"], [0.795, 0.495], rtol=1e-9)
    assert_allclose(result.maximum["relay"], 1, rtol=1e-12)
    assert_allclose(result.trajectories["window"], [[0, 1, 1, 1, 1], [0, 0, 0, 1, 1]], atol=1e-9)


@pytest.mark.parametrize("tolerances", [{}, {"rtol": 1e-6, "atol": 1e-9}])
def test_pools_empty_without_going_negative_or_making_mass(draining, tolerances):
    result = draining.sweep({"k": np.geomspace(1e-9, 1e-2, 15)}, 2, transient=0, **tolerances)
    assert (result.minimum["N"] >= 0).all()
    assert result["N"].max() < 1e-8
    assert_allclose(result["N"] + result["P"], 1, rtol=1e-13)
    assert_allclose(result.mean["N"][0], 0.25, rtol=1e-5)


def test_stiff_members_go_to_the_stiff_solver():
    model = Model("robertson")
    A, B, C = model.pool("A", 1), model.pool("B", 0), model.pool("C", 0)
    model.flux("slow", A, B, model.parameter("k1", 0.04) * A)
    model.flux("fast", B, C, model.parameter("k2", 3e7) * B**2)
    model.flux("back", B, A, model.parameter("k3", 1e4) * B * C)
    members = {"k1": [0.04, 1e-5], "k2": [3e7, 0], "k3": [1e4, 0]}
    result = fluxc.compile(model).sweep(members, 1e5, transient=0, max_steps=20_000)

    def rates(t, x):
        slow, fast, back = 0.04 * x[0], 3e7 * x[1] ** 2, 1e4 * x[1] * x[2]
        return [back - slow, slow - fast - back, fast, x[0] / 1e5]

    run = solve_ivp(rates, (0, 1e5), [1, 0, 0, 0], "LSODA", rtol=1e-11, atol=1e-18)
    assert_allclose(result["A"], [run.y[0, -1], np.exp(-1)], rtol=1e-7)
    assert_allclose(result.mean["A"][0], run.y[3, -1], rtol=1e-7)
    assert_allclose(result.maximum["B"][0], run.y[1].max(), rtol=1e-6)


def test_output_between_steps_at_a_stiff_equilibrium():
    # Nothing moves, so explicit steps grow far past their stable length without an error.
    model = Model("still")
    A, B = model.pool("A", 1), model.pool("B", 1)
    model.flux("bind", A, B, model.parameter("k", 1) * A * B + 0.008 * A)
    model.flux("release", B, A, 0.0018 * B)
    system, k = fluxc.compile(model), np.geomspace(100, 1e5, 600)
    middle = 2 * k + 0.0098
    rest = 0.0072 / (middle + np.sqrt(middle**2 - 0.0144 * k))
    result = system.sweep({"k": k, "A": rest, "B": 2 - rest}, 1e4, points=50)
    assert_allclose(result.trajectories["A"] / rest[:, np.newaxis], 1, rtol=1e-8)
    for rate, value in zip(k[::4], rest[::4], strict=True):
        run = system.simulate(1e4, points=50, parameters={"k": rate, "A": value, "B": 2 - value})
        assert_allclose(run["A"], value, rtol=1e-8)


def test_shared_divisions_survive_overflow_and_underflow():
    model = Model("quotients")
    x, y = model.pool("x", 1), model.pool("y", 1)
    big, small = model.parameter("big", 1), model.parameter("small", 1)
    model.equation(x, -big * x / (big + x))
    model.equation(y, -small * y / (small + y))
    ends = fluxc.compile(model).sweep({"big": [1e300, 1e200], "small": [1e20, 1e200]}, 1)
    assert_allclose([ends["x"], ends["y"]], np.exp(-1), rtol=1e-8)


@pytest.mark.parametrize("portable", [False, True], ids=["vector library", "portable"])
def test_every_function_runs_in_lanes(portable, monkeypatch, tmp_path):
    if portable:
        monkeypatch.setenv("CC", "cc -DFLUXC_PORTABLE_MATH")
        monkeypatch.setenv("FLUXC_CACHE", str(tmp_path))
    model = Model("functions")
    x, power = model.variable("x", 0.5), model.parameter("power", 1.7)
    names = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh asinh atanh erf erfc"
    formulas = [getattr(sympy, name)(x) for name in names.split()]
    formulas += [x**power, sympy.atan2(x, power), sympy.acosh(x + 1), sympy.exp(x) - 1]
    formulas += [sympy.log(1 + x) * (1 + portable)]  # Another source, so that it is built afresh.
    for index, formula in enumerate(formulas):
        # Max makes each function a guard as well.
        model.equation(model.variable(f"y{index}", 0), sympy.Max(formula, -100))
    xs = np.linspace(0.1, 0.9, 9)
    ends = fluxc.compile(model).sweep({"x": xs}, 1)
    for index, formula in enumerate(formulas):
        truth = sympy.lambdify(x, formula.subs(power, 1.7))(xs)
        assert_allclose(ends[f"y{index}"], truth, rtol=1e-13, err_msg=str(formula))


@pytest.mark.parametrize("name", supported_instruction_sets())
def test_each_instruction_set_gives_the_same_answer(name, eb96, monkeypatch):
    members = {"d": np.linspace(0.5, 2, 21)}
    expected = eb96.sweep(members, 100, transient=50)
    monkeypatch.setenv("FLUXC_ISA", name)
    result = fluxc.compile("eb96").sweep(members, 100, transient=50)
    assert_allclose([result["P"], result.mean["P"]], [expected["P"], expected.mean["P"]], rtol=1e-8)
