"""Generated kernels are compiled, run and compared with sympy."""

import numpy as np
import pytest
import sympy
from hypothesis import given, settings, strategies as st
from scipy.integrate import solve_ivp
from scipy.interpolate import PchipInterpolator

import fluxc
from codegen._driver import find_part
from codegen._lowering import lower
from modelspec import OUTSIDE, InputError, Model, UnfinishedError


def with_equations(make_rates):
    """A model in x, y, a and b whose further states have the given derivatives."""
    model = Model("zoo")
    x, y = model.pool("x", 0.3), model.variable("y", 0.7)
    a, b = model.parameter("a", 1.7), model.parameter("b", 0.4)
    rates = make_rates(x, y, a, b, model.t)
    for index, rate in enumerate(rates):
        model.equation(model.variable(f"r{index}", 0), rate)
    return fluxc.compile(model), rates, (x, y, a, b, model.t)


def smooth_rates(x, y, a, b, t):
    names = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh asinh atanh erf erfc sec coth"
    return [
        *(getattr(sympy, name)(x * y) for name in names.split()),
        sympy.acosh(a + x) + sympy.acot(y) + sympy.atan2(x, y),
        x**a / (b**a + x**a),
        x ** sympy.Rational(2, 3) + y**-3 + x**2.0 + 1 / sympy.sqrt(x) + 2**y,
        a * (1 - sympy.exp(-b * x)) + sympy.log(1 + x) * sympy.sin(2 * sympy.pi * t / a),
        -x * y / (a * (b + x) * (1 - y) ** 2) - a / b,
    ]


@pytest.fixture(scope="module")
def smooth():
    system, rates, inputs = with_equations(smooth_rates)
    return system, sympy.lambdify(inputs, rates, "mpmath"), len(rates)


@settings(max_examples=4)
@given(st.integers(0, 2**32 - 1))
def test_rates_and_derivatives_match_high_precision_differences(smooth, seed):
    import mpmath

    system, exact, count = smooth
    random = np.random.default_rng(seed)
    point = random.uniform([0.2, 0.2, 1.1, 0.2, 0], [0.8, 0.8, 3, 2, 5])
    directions = random.normal(size=(3, 5))
    state = np.r_[point[:2], np.zeros(count)]
    padded = np.insert(directions, [2] * count, 0, axis=1)
    kernels = system._compiled.with_derivatives()

    def differenced(along):
        with mpmath.workdps(80):
            step = mpmath.mpf("1e-15")
            total = 0
            for signs in np.ndindex(*[2] * len(along)):
                moves = [(1 - 2 * s) * d.astype(object) for s, d in zip(signs, along, strict=True)]
                at = [mpmath.mpf(p) + sum(step * m[i] for m in moves) for i, p in enumerate(point)]
                total = total + (-1) ** sum(signs) * np.array(exact(*at))
            return (total / (2 * step) ** len(along)).astype(float)

    arguments = (point[4], state, point[2:4])
    assert kernels.rates(*arguments)[2:] == pytest.approx(differenced([]), rel=1e-12)
    for column in range(2):
        expected = differenced([np.eye(5)[column]])
        assert kernels.jacobian(*arguments)[2:, column] == pytest.approx(expected, rel=1e-11)
    for order in (1, 2, 3):
        found = kernels.derivative(*arguments, *padded[:order])[2:]
        assert found == pytest.approx(differenced(directions[:order]), rel=1e-8, abs=1e-10)


def switching_rates(x, y, a, b, t):
    return [
        sympy.Min(x, y, b) + 2 * sympy.Max(x**2, y),
        sympy.Abs(y - x) * sympy.sign(y) + sympy.Heaviside(y),
        sympy.floor(t / 5) + sympy.ceiling(y) * x + sympy.Mod(t + y, a) + sympy.frac(t),
        sympy.Piecewise((x, (sympy.Mod(t, 5) < 2) & (y > 0)), (y, (x >= 1) | (t <= 0)), (3, True)),
        sympy.Piecewise((1, sympy.Eq(y, 0)), (sympy.sin(y) / y, True)),
        sympy.Piecewise((1, a > b), (2, True)) * sympy.factorial(sympy.floor(x)),
    ]


@pytest.fixture(scope="module")
def switching():
    return with_equations(switching_rates)


@settings(max_examples=30)
@given(st.integers(0, 12), st.integers(-8, 8), st.integers(-8, 60))
def test_switches_match_sympy_even_on_their_surfaces(switching, x, y, t):
    system, rates, inputs = switching
    values = [sympy.Rational(n, 4) for n in (x, y, 7, 2, t)]
    expected = [float(rate.subs(dict(zip(inputs, values, strict=True)))) for rate in rates]
    found = system.rhs(t / 4, [x / 4, y / 4, *[0] * len(rates)], {"a": 1.75, "b": 0.5})
    assert found[2:] == pytest.approx(expected)


def test_kinks_have_their_one_sided_slopes(switching):
    system, rates, _ = switching
    matrix = system.jacobian(1, [0.25, -0.5, *[0] * len(rates)])
    assert matrix[2:4, :2].tolist() == [[1, 1], [-1, 1]]


@pytest.fixture(scope="module")
def delicate():
    model = Model("delicate")
    x, u = model.pool("x", 0), model.pool("u", 1)
    n = model.parameter("n", 2)
    model.flux("hill", OUTSIDE, x, x**n / (1 + x**n))
    model.flux("ivlev", u, OUTSIDE, sympy.Min((1 - sympy.exp(-u)) / (u + x), 2))
    return fluxc.compile(model)


def test_a_power_has_zero_derivatives_at_zero(delicate):
    kernels = delicate._compiled.with_derivatives()
    assert delicate.jacobian(0, [0, 1])[0, 0] == 0
    assert kernels.derivative(0, [0, 1], [2], [0, 0, 1, 0])[0] == 0
    assert kernels.derivative(0, [0, 1], [1], [1, 0, 0, 0], [1, 0, 0, 0])[0] == -2


def test_one_minus_exp_keeps_its_digits(delicate):
    assert delicate.rhs(0, [0, 1e-38])[1] == -1


def test_zero_over_zero_names_the_flux_even_inside_min(delicate):
    with pytest.raises(UnfinishedError, match="flux 'ivlev' is undefined at t = 0, x = 0, u = 0"):
        delicate.rhs(0, [0, 0])


def test_long_kernels_are_cut_into_stages_with_the_same_values():
    size = 160
    model = Model("chain")
    pools = [model.pool(f"x{i}", 1) for i in range(size)]
    for i in range(size - 1):
        model.flux(f"f{i}", pools[i], pools[i + 1], pools[i] / (1 + pools[i] + pools[0] ** 2))
    system = fluxc.compile(model)
    assert "rates_staged" in find_part("base").source(system._compiled.program)

    def rates(x):
        flow = x[:-1] / (1 + x[:-1] + x[0] ** 2)
        return np.r_[0, flow] - np.r_[flow, 0]

    x = np.random.default_rng(0).random(size)
    by_complex_step = np.array([rates(x + 1e-30j * e).imag / 1e-30 for e in np.eye(size)]).T
    assert system.rhs(0, x) == pytest.approx(rates(x), abs=1e-15)
    assert system.jacobian(0, x) == pytest.approx(by_complex_step, abs=1e-14)


def test_a_huge_jacobian_is_optimised_lightly_and_keeps_its_bits():
    size = 50
    model = Model("crowd")
    pools = [model.pool(f"x{i}", 1) for i in range(size)]
    crowd = sum(pool**2 for pool in pools)
    for i, pool in enumerate(pools):
        model.flux(f"f{i}", pool, OUTSIDE, pool * sympy.exp(-pool * crowd / size))
    lines = find_part("base").source(lower(model)).splitlines()
    light = [line for line in lines if "optimize(" in line]
    assert light
    assert all("void jacobian_" in line for line in light)

    x = np.random.default_rng(0).random(size)
    compiled, interpreted = (
        fluxc.compile(model, backend=backend).jacobian(0, x)
        for backend in ("compiled", "interpreted")
    )
    assert np.array_equal(compiled, interpreted)


def source_of(state, parameter, value, text):
    model = Model(text, description=text)
    x = model.pool(state, value, description=text)
    model.flux(text, x, OUTSIDE, model.parameter(parameter, value) * x + x**2)
    return find_part("base").source(lower(model))


def test_names_texts_and_values_never_reach_the_source():
    assert source_of("double", "lambda", 2, '""" */ {{ 1 }}') == source_of("α", "I", 3, "plain")


def test_an_unknown_function_is_refused_at_its_line(spec):
    path = spec('x = model.pool("x", 1)\nmodel.flux("f", x, OUTSIDE, sympy.besselj(0, x))')
    with pytest.raises(InputError, match="line 5: flux 'f' uses besselj"):
        fluxc.compile(path)


def forced(times, values, **options):
    model = Model("forced")
    depth = model.table("H", (times, values), **options)
    model.equation(model.variable("value", 0), depth)
    model.equation(model.variable("slope", 0), sympy.diff(depth, model.t))
    system = fluxc.compile(model)
    return lambda t: system.rhs(t, [0, 0]), system


def test_tables_interpolate_and_share_one_extension():
    times, values = [1, 2, 4, 7], [3, 5, 4, 0]
    step, first = forced(times, values, interpolation="step")
    linear, second = forced(times, values, period=8)
    smooth, _ = forced(times, values, interpolation="smooth")
    assert first._compiled.part("base") is second._compiled.part("base")
    assert [step(t)[0] for t in (1, 1.9, 2, 6.9, 7)] == [3, 3, 5, 4, 0]
    for t in (-20.3, 0, 3, 8.5, 801):
        assert linear(t)[0] == pytest.approx(np.interp(t, times, values, period=8))
    assert linear(8)[1] == 1.5
    curve = PchipInterpolator(times, values)
    assert smooth(3.3) == pytest.approx(np.array([curve(3.3), curve(3.3, 1)]))
    with pytest.raises(UnfinishedError, match="table H covers t = 1 to 7"):
        smooth(7.5)


def test_a_smooth_periodic_table_joins_up():
    smooth, _ = forced([1, 2, 4, 7], [3, 5, 4, 0], interpolation="smooth", period=8)
    assert smooth(9 - 1e-9) == pytest.approx(smooth(1), abs=1e-7)


def test_rhs_and_jacobian_plug_into_scipy():
    system = fluxc.compile("eb96")
    run = solve_ivp(
        system.rhs, (0, 600), system.initial_state(), "Radau", jac=system.jacobian, rtol=1e-7
    )
    # The interior equilibrium, by Newton's method in 40 digits.
    assert run.y[:, -1] == pytest.approx([0.314394756492, 0.033566985192, 0.071866445668], abs=1e-6)


@pytest.mark.parametrize("is_steep", [False, True])
def test_a_long_sum_that_many_fluxes_share_gives_a_small_and_right_jacobian(is_steep):
    model, n = Model("web"), 12
    prey = [model.pool(f"p{i}", 1) for i in range(n)]
    off = model.parameter("off", 0)
    food = off * prey[0] + sum((i + 1) * p for i, p in enumerate(prey[1:]))
    response = sympy.acos(1 - food / 99) if is_steep else 1 / food
    for i, p in enumerate(prey):
        for j in range(1, 5):
            model.flux(f"f{i} {j}", p, prey[(i + j) % n], p * response * (j + p))
    system = fluxc.compile(model, backend="interpreted")
    state = np.linspace(0.2, 1.7, n)
    rates = sympy.zeros(n, 1)
    for flux in model.fluxes.values():
        rates += sympy.Matrix([flux.changes.get(p, 0) for p in prey]) * flux.rate
    exact = sympy.lambdify([prey], rates.subs(off, 0))
    columns = [exact(state + 1e-30j * unit).imag.ravel() / 1e-30 for unit in np.eye(n)]
    assert system.jacobian(0, state) == pytest.approx(np.transpose(columns), rel=1e-11, abs=1e-15)
    program = system._compiled.program
    assert len(program.graph.needed(node for *_, node in program.jacobian)) < 10 * n**2
    if is_steep:  # The slope by the food is infinite, but the first prey is no part of it.
        assert not system._compiled.kernels.jacobian(0, np.eye(n)[0], [0.0])[:, 0].any()
