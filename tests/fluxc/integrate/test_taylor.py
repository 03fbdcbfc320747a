import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import fluxc
from fluxc import InputError, IntegrationError
from fluxc.integrate.taylor import _method
from modelspec import Model


@pytest.fixture(scope="module")
def awkward():
    """Equations whose series vanish, end, or do not exist. Parameters turn each one on."""
    model = Model("awkward")
    t = model.t
    flat, root, spring, pulse, runaway, rate = (
        model.parameter(name, 0) for name in ("flat", "root", "spring", "pulse", "runaway", "rate")
    )
    x, N = model.variable("x", 0), model.pool("N", 1)
    inflow = sympy.Piecewise((100, (t >= 50) & (t < 50.01)), (0, True))
    model.equation(x, flat * t**40 + pulse * inflow + runaway * x**2 - rate * x)
    model.equation(N, spring - root * sympy.sqrt(N))
    system = fluxc.compile(model)
    return lambda until, **values: system.simulate(
        until, points=9, parameters=values, method="taylor"
    )


def test_eb96_error_follows_the_tolerance_in_few_steps():
    system = fluxc.compile(fluxc.load("eb96").with_values({"d": 1.5}))
    times = np.linspace(0, 200, 50)
    start = system.initial_state()
    truth = solve_ivp(system.rhs, (0, 200), start, "DOP853", times, rtol=3e-14, atol=1e-16).y
    for rtol in (1e-4, 1e-7, 1e-10):
        run = system.simulate(200, points=50, rtol=rtol, method="taylor")
        assert np.abs([run[name] for name in "NPZ"] - truth).max() < 10 * rtol
        assert run.statistics.steps < 100


def test_every_function_has_the_right_series():
    model = Model("functions")
    x, power = model.variable("x", 0.2), model.parameter("power", 1.7)
    names = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh asinh atanh erf erfc"
    formulas = [getattr(sympy, name)(x) for name in names.split()]
    formulas += [x**power, power**x, x**x, sympy.atan2(x, 1 - x), sympy.acosh(x + 1)]
    formulas += [sympy.exp(x) - 1, sympy.log(1 + x), 1 / x, sympy.sin(x * model.t), x / power]
    model.equation(x, x)
    for index, formula in enumerate(formulas):
        model.equation(model.variable(f"y{index}", 1), formula)
    run = fluxc.compile(model).simulate(1.2, points=2, rtol=1e-13, method="taylor")
    nodes, weights = np.polynomial.legendre.leggauss(40)
    t = 0.6 * (nodes + 1)
    for index, formula in enumerate(formulas):
        values = sympy.lambdify((x, model.t), formula.subs(power, 1.7))(0.2 * np.exp(t), t)
        assert_allclose(run[f"y{index}"][-1], 1 + 0.6 * weights @ values, 1e-12, err_msg=formula)
    # A wrong coefficient would be caught by the defect, and show as many short steps.
    assert run.statistics.steps < 12


def test_a_series_that_starts_with_zeros(awkward):
    assert_allclose(awkward(2, flat=41)["x"][-1], 2**41, rtol=1e-8)


def test_a_series_that_runs_on_past_an_empty_pool(awkward):
    run = awkward(4, root=1)
    assert_allclose(run["N"], np.maximum(1 - run.t / 2, 0) ** 2, atol=1e-8)


def test_a_start_with_no_series(awkward):
    run = awkward(2, root=1, spring=1, N=0)
    root = np.sqrt(run["N"])
    assert_allclose(-2 * (root + np.log1p(-root)), run.t, rtol=1e-6)


def test_switches(awkward):
    assert_allclose(awkward(100, pulse=1)["x"][-1], 1, rtol=1e-10)


@pytest.mark.parametrize("rate", [1e-4, 1, 1e30])
def test_any_unit_of_time_and_any_depth(awkward, rate):
    run = awkward(400 / rate, rate=rate, x=1)
    assert_allclose(run["x"], np.exp(-rate * run.t), rtol=1e-6)
    assert run.statistics.steps < 300


def test_blow_up(awkward):
    with pytest.raises(IntegrationError, match="x blows up at t = 1"):
        awkward(2, runaway=1, x=1)


def test_refusals(monkeypatch):
    model = Model("ratio")
    P, B = model.pool("P", 1), model.pool("B", 1)
    model.flux("grazing", P, B, sympy.Piecewise((0, sympy.Eq(P + B, 0)), (P**2 / (P + B), True)))
    system = fluxc.compile(model)
    with pytest.raises(InputError, match=r"flux 'grazing' .* no Taylor series\. Use method"):
        system.simulate(1, method="taylor")
    monkeypatch.setattr(_method, "MOST_OPERATIONS", 3)
    with pytest.raises(InputError, match="limited to 3"):
        system.simulate(1, method="taylor")
