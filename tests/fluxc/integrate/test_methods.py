import math

import numpy as np
import pytest
import sympy
from hypothesis import given, strategies as st
from pytest import approx
from scipy.integrate import solve_ivp

import fluxc
from fluxc.integrate._recording import record
from fluxc.integrate._setup import make_solver
from fluxc.integrate._sparsity import factor_pattern
from modelspec import OUTSIDE, Model


def lsoda(system, times, parameters=None, atol=1e-14):
    start = system.initial_state(parameters)
    system = fluxc.compile(system.model.with_values(parameters or {}))
    options = {"jac": system.jacobian, "rtol": 1e-10, "atol": atol}
    return solve_ivp(system.rhs, (0, times[-1]), start, "LSODA", times, **options).y


def table(run):
    return np.array(list(run.states.values()))


@pytest.fixture(scope="module")
def textbook():
    """Independent small models, under names that sympy, Python or C own."""
    model = Model("textbook")
    S, I, E = model.pool("S", 999), model.pool("I", 1), model.pool("E", 0)  # noqa: E741
    model.flux("lambda", S, I, model.parameter("beta", 0.5) * S * I / model.parameter("N", 1000))
    model.flux("double", I, E, model.parameter("gamma", 0.25) * I)
    V = model.pool("α", 1)
    model.flux("growth", OUTSIDE, V, V ** sympy.Rational(2, 3))
    return fluxc.compile(model)


def test_reserved_names_and_rational_powers(textbook, method):
    assert textbook.simulate(500, method=method).final["S"] == approx(202.8459, abs=1e-4)
    assert textbook.simulate(3, method=method).final["α"] == approx(8, rel=1e-8)


@pytest.fixture(scope="module")
def spiral():
    """x + iy turns at the rate 1 + cos(t)/2 while its modulus grows logistically."""
    model = Model("spiral")
    x, y = model.variable("x", 0.5), model.variable("y", 0)
    turn, growth = 1 + sympy.cos(model.t) / 2, 1 - x**2 - y**2
    model.equation(x, growth * x - turn * y)
    model.equation(y, growth * y + turn * x)
    return fluxc.compile(model)


def spiral_solution(t):
    return np.exp(1j * (t + np.sin(t) / 2)) / np.sqrt(1 + 3 * np.exp(-2 * t))


@pytest.fixture(params=["baseline", ""], ids=["general", "fastest"])
def each_stepper(request, monkeypatch):
    """Small models have steppers of their own, unless vector instructions are ruled out."""
    monkeypatch.setenv("FLUXC_ISA", request.param)


@pytest.mark.parametrize(("name", "order", "steps"), [("dop853", 8, 16), ("rosenbrock", 5, 64)])
def test_order_of_convergence(spiral, each_stepper, name, order, steps):
    def error(count):
        # So loose a tolerance accepts every step, and a stop at each time fixes its size.
        solver = make_solver(spiral._compiled, method=name, atol=1e6)
        solver.start(0, [0.5, 0], [])
        for t in (1e-3, 1e-2, 0.05):  # Room for the step size to grow.
            solver.run_to(t)
        before, errors = solver.steps, []
        for t in np.linspace(0.05, 4, count + 1)[1:]:
            solver.run_to(t)
            errors.append(abs(complex(*solver.vector()) - spiral_solution(t)))
        assert solver.steps - before == count
        return max(errors)

    assert math.log2(error(steps) / error(2 * steps)) == approx(order, abs=0.6)


@pytest.mark.parametrize("rtol", [1e-4, 1e-8, 1e-12])
def test_dense_output_is_as_good_as_the_tolerance(spiral, each_stepper, method, rtol):
    solver, times = (
        make_solver(spiral._compiled, rtol=rtol, method=method),
        np.linspace(0, 10, 1001),
    )
    solver.start(0, [0.5, 0], [])
    x, y = record(solver, times)
    assert x + 1j * y == approx(spiral_solution(times), abs=20 * rtol)


def test_a_step_with_a_vanishing_pivot_is_refused(spiral, each_stepper):
    # At the origin both diagonal entries are 1, and the first step is a hundredth of the span.
    gamma = 0.21193756319429014
    for share, rejections in ((1 + 1e-9, 1), (0.9, 0)):
        solver = make_solver(spiral._compiled, method="rosenbrock")
        solver.start(0, [0, 0], [])
        solver.max_steps = 1
        solver.run_to(100 * share / gamma)
        assert solver.rejections == rejections


def test_a_run_owes_nothing_to_the_one_before(robertson):
    first = robertson.simulate(1e5)
    robertson.simulate(1e9, parameters={"k1": 5.0, "B": 1e-3}, max_steps=100_000)
    again = robertson.simulate(1e5)
    assert np.array_equal(table(again), table(first)) and again.statistics == first.statistics


@pytest.mark.parametrize("fast", [1e3, 1e9, 1e14])
def test_a_stiff_chain_decays_past_underflow(method, fast):
    model = Model("washout")
    A, B, k = model.pool("A", 1), model.pool("B", 0), model.parameter("k", fast)
    model.flux("release", A, B, A)
    model.flux("loss", B, OUTSIDE, k * B)
    run = fluxc.compile(model).simulate(times=[500, 1e4], method=method)
    assert run["B"] == approx([math.exp(-500) / (fast - 1), 0], rel=1e-5, abs=0)


def test_dense_output_of_a_stiff_state(scalar):
    run = scalar("relax", 20, {"a": 1e9, "y": 1})
    assert run["y"] == approx(np.cos(run.t), abs=1e-8)
    assert run.statistics.steps < 3000


def test_eb96_against_scipy(eb96):
    run = eb96.simulate(300, points=7, parameters={"d": 1.5})
    assert table(run) == approx(lsoda(eb96, run.t, {"d": 1.5}), rel=1e-6)
    assert run.statistics.stiff_steps == 0


def test_robertson(robertson):
    run = robertson.simulate(times=np.logspace(-4, 11, 16))
    assert table(run) == approx(lsoda(robertson, run.t, atol=1e-22), rel=1e-6, abs=0)
    assert table(run).sum(axis=0) == approx(1, abs=1e-13)
    assert 0.8 * run.statistics.steps < run.statistics.stiff_steps < 3000


def test_hires():
    model = Model("hires")
    y = [model.pool(f"y{i}", {0: 1, 7: 0.0057}.get(i, 0)) for i in range(8)]
    binding = 280 * y[5] * y[7]
    rates = [
        -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007,
        1.71 * y[0] - 8.75 * y[1],
        -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4],
        8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3],
        -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6],
        -binding + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6],
        binding - 1.81 * y[6],
        -binding + 1.81 * y[6],
    ]
    for state, rate in zip(y, rates, strict=True):
        model.equation(state, rate)
    system = fluxc.compile(model)
    run = system.simulate(times=[5, 321.8122])
    assert table(run) == approx(lsoda(system, run.t), rel=1e-6)
    assert run.statistics.stiff_steps > 0 and run.statistics.steps < 2000


def test_van_der_pol_changes_method_both_ways():
    model = Model("van der Pol")
    x, v = model.variable("x", 2), model.variable("v", 0)
    model.equation(x, v)
    model.equation(v, 1e6 * ((1 - x**2) * v - x))
    system = fluxc.compile(model)
    run = system.simulate(times=[0.5, 1])
    assert table(run) == approx(lsoda(system, run.t, atol=1e-11), rel=1e-6)
    steps, stiff_steps, *_ = run.statistics
    assert 50 < stiff_steps < steps - 50 < 3000


def test_a_sparse_stiff_model_with_fill():
    side, model = 6, Model("lake")
    cells = {(i, j): model.pool(f"c{i}_{j}", int(i == j == 0)) for i, j in np.ndindex(side, side)}
    for (i, j), cell in cells.items():
        model.flux(f"down {cell}", cell, cells[(i + 1) % side, j], 1e4 * cell)
        model.flux(f"across {cell}", cell, cells[i, (j + 1) % side], cell**2)
    system = fluxc.compile(model)
    run = system.simulate(times=[0.1, 100])
    assert table(run) == approx(lsoda(system, run.t), rel=1e-6, abs=1e-12)
    assert run.statistics.steps < 5000


@given(st.sets(st.tuples(st.integers(0, 7), st.integers(0, 7))))
def test_the_factor_pattern_holds_all_fill(entries):
    pattern = factor_pattern(8, sorted(entries))
    filled = np.eye(8, dtype=bool)
    for entry in entries:
        filled[entry] = True
    for position, pivot in enumerate(pattern.order):
        later = pattern.order[position + 1 :]
        filled[np.ix_(later, later)] |= np.outer(filled[later, pivot], filled[pivot, later])
    for state in range(8):
        row = pattern.columns[pattern.starts[state] : pattern.ends[state]]
        assert sorted(row) == np.flatnonzero(filled[state]).tolist()


def test_a_hub_is_eliminated_last():
    spokes = [entry for i in range(1, 200) for entry in ((0, i), (i, 0))]
    assert len(factor_pattern(200, sorted(spokes)).columns) == 200 + len(spokes)


def test_a_start_from_zero_of_high_order(scalar, method):
    assert scalar("high power", 2, method=method).final["y"] == approx(2**21 / 21, rel=1e-8)


def test_rounding_noise_does_not_stall_a_decay_to_zero(scalar, method):
    run = scalar("cancel", 1e4, {"y": 1, "b": 0.3}, method=method)
    assert run["y"] == approx(np.exp(-0.3 * run.t), abs=1e-9)
    assert run.statistics.steps < 2000
