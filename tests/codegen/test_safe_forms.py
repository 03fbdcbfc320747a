"""Formulas that overflow or are 0/0 as written, against mpmath at 60 digits."""

import math

import mpmath
import numpy as np
import pytest
import sympy
from sympy import cos, cosh, exp, gamma, log, loggamma, sin, tanh

import fluxc
from codegen import OPERATIONS, lower, tangent
from modelspec import OUTSIDE, Model

x, y, v, K, n = NAMES = sympy.symbols("x y v K n")  # two pools, a variable, two parameters
u = n * (v - K)
STEPS = [{"v": at, "K": 2, "n": 100} for at in (-1e3, -3, 1.99, 2, 2.05, 7, 1e3)]
SHIFTED = [{"v": at} for at in (-1e3, 150, 199.9, 200, 201, 1e3)]
HILLS = [
    {"x": ratio * size, "y": size / 2, "K": size, "n": power}
    for size, power in [(1e-9, 35.5), (1e9, 40), (1e40, 10), (1, -300), (1, 1)]
    for ratio in (1e-12, 0.9, 1, 1.2, 1e12)
]
NEAR = [0, 1e-300, 1e-12, -1e-7, 1e-3, 0.0999, -0.1001, 0.7]
ZEROS = [{"v": at, "K": 3, "n": 2} for at in NEAR]
GATES = [{"v": at - 40, "K": -40, "n": 0.1} for at in (*NEAR, 1.01, 1e4, -1e4)]
CASES = [
    *((f, STEPS) for f in (
        1 / (1 + exp(u)), 3 * K * exp(u) / (1 + exp(u)), K / (n + 2 * exp(-u)),
        exp(u) / (1 + exp(u)) ** 2, (exp(u) - 1) / (exp(u) + 1), (K + 5 * exp(u)) / (1 + exp(u)),
        exp(n * v) / (exp(n * v) + exp(n * K)), (exp(u) - exp(-u)) / (exp(u) + exp(-u)),
        log(1 + exp(u)) / n, log(exp(n * v) + exp(n * K)), log(K + exp(u)), 1 / cosh(u) ** 2,
        K / (1 + exp(u)) ** (1 / K), 1 / (1 + 10**u), 2**u / (1 + 2**u),
    )),
    *((f, SHIFTED) for f in (
        1 / (1 + exp(-5.0 * (v - 200))), 2 * exp(5.0 * (v - 200)) / (1 + exp(5.0 * (v - 200))),
        log(1 + exp(5.0 * (v - 200))),
        1 / (1 + exp(-5 * (v - 200))), 2 * exp(5 * (v - 200)) / (3 + exp(5 * (v - 200))),
        log(1 + exp(5 * (v - 200))), 1 - 1 / (1 + 2 ** (9 * (200 - v))),
        exp(5 * (v - 200)) / (1 + exp(5 * (v - 200))) ** 2,
        (exp(5 * v - 1000) - 1) / (exp(5 * v - 1000) + 1), (1 + exp(1000 - 5 * v)) ** -0.5,
    )),
    *((f, HILLS) for f in (
        x**n / (K**n + x**n), 2 * K**n / (K**n + x**n), 1 / (1 + (x / K) ** n),
        (x / K) ** n / (1 + (x / K) ** n), 1 / (1 + (K / x) ** n), x**n / (x**n + y**n),
        x**10 / (K**10 + x**10), 1 / (1 + (x / K) ** 40), (K**n + 3 * x**n) / (K**n + x**n),
        x**n / (K**n + x**n + y**n), 1 / (1 + (x / 1e-9) ** 35.5),
        (x / K) ** 10,
    )),
    *((f, ZEROS) for f in (
        (1 - exp(-v)) / v, sin(v) / v, log(1 + v) / v, v / (exp(v / K) - 1), (sin(K * v) / v) ** 2,
        (1 - cos(v)) / v**2, tanh(n * v) / (K * v), v * (K - n * exp(-v)) / (1 - exp(-v)),
        (exp(-K) - exp(-K - n * v)) / v, sympy.sinc(v),
    )),
    *((f, GATES) for f in (
        (v + 40) / (1 - exp(-(v + 40) / 10)) / 10, (v - K) / (exp(u) - 1),
        (v - K) / (1 - exp(n * K - n * v)),
    )),
    *((f, [{"v": at} for at in (0.01, 1.5, 30.2)]) for f in (
        gamma(v), loggamma(v), sympy.factorial(v), 1 / gamma(-v),
    )),
]  # fmt: skip


def derivatives(formula, by=v, count=4):
    """A function from the names' values to the formula's value and its derivatives."""
    model = Model("form")
    own = [model.pool("x", 1), model.pool("y", 1), model.variable("v", 1)]
    own += [model.parameter("K", 1), model.parameter("n", 1)]
    model.expression("f", formula.xreplace(dict(zip(NAMES, own, strict=True))))
    program = lower(model)
    graph, roots = program.graph, [program.outputs[0]]
    leaves = [*(graph.leaf("state", i) for i in range(3))]
    leaves += [graph.leaf("parameter", i) for i in range(2)]
    while len(roots) < count:
        roots += tangent(graph, roots[-1:], {leaves[NAMES.index(by)]: graph.one})

    def evaluate(**point):
        values = {leaf: float(point.get(s.name, 1)) for leaf, s in zip(leaves, NAMES, strict=True)}
        for node in graph.needed(roots):
            name, arguments, number = graph[node]
            if arguments:
                values[node] = OPERATIONS[name].value(*(values[each] for each in arguments))
            values.setdefault(node, number)
        return [values[root] for root in roots]

    return evaluate


@pytest.mark.parametrize(("formula", "points"), CASES, ids=lambda case: str(case)[:50])
def test_value_and_three_derivatives(formula, points):
    by = v if formula.has(v) else x
    found, exact = derivatives(formula, by), sympy.lambdify(NAMES, formula, "mpmath")
    for point in points:
        with mpmath.workdps(60):
            at = {s.name: mpmath.mpf(point.get(s.name, 1)) for s in NAMES}
            unit = at["x"] if by == x else 1
            centre = at[by.name] + mpmath.mpf("1e-25") * unit

            def along(s, at=at, unit=unit, centre=centre):
                return exact(**at | {by.name: centre + s * unit})

            expected = [float(d) for d in mpmath.diffs(along, 0, 3)]
        scaled = [d * float(unit) ** k for k, d in enumerate(found(**point))]
        assert scaled[0] == pytest.approx(expected[0], rel=1e-11, abs=1e-20), point
        size = max(map(abs, expected))
        assert scaled == pytest.approx(expected, rel=1e-9, abs=1e-10 * size + 1e-20), point


@pytest.mark.parametrize("formula", [x**n / (K**n + x**n), 1 / (1 + (K / x) ** n)])
def test_a_hill_term_has_its_derivatives_at_zero(formula):
    assert derivatives(formula, x)(x=0, K=2, n=1) == pytest.approx([0, 1 / 2, -1 / 2, 3 / 4])
    assert derivatives(formula, x)(x=0, K=2, n=2) == pytest.approx([0, 0, 1 / 2, 0])
    assert derivatives(formula, n)(x=0, K=2, n=2) == [0, 0, 0, 0]


def test_a_gate_typed_with_decimals_keeps_its_limit():
    gate = derivatives(0.1 * (v + 40) / (1 - exp(-0.1 * (v + 40))))
    for offset in (0, 1e-14, -1e-11):
        assert gate(v=offset - 40)[:3] == pytest.approx([1, 1 / 20, 1 / 600], rel=1e-11)


@pytest.mark.parametrize(
    ("formula", "slope"),
    [
        (x**2 / (x + y), 1),
        (K * x * y / (x + n * y), 0),
        (K * x**2 / (n * (K * x + y) + K * x**2 + y**2), 1 / 3),
        (x * log(x), -math.inf),
        (x**2 * (1 - log(x / K)), 0),
        (exp(n * log(K * x) - x), 0),
    ],
)
def test_the_limit_at_empty_pools_and_the_slope_along_an_axis(formula, slope):
    assert derivatives(formula, x, 2)(x=0, y=0, K=2, n=3) == pytest.approx([0, slope])


@pytest.mark.parametrize(
    "formula", [x / (x + y), x * y / (x - y), x * v / (x + v), x * y / (x**2 + y**2), sin(x) / x**2]
)
def test_no_limit_is_made_up(formula):
    assert not math.isfinite(derivatives(formula, x, 1)(x=0, y=0, v=0)[0])


@pytest.fixture(scope="module")
def steep():
    model = Model("steep")
    t, size = model.t, model.parameter("K", 1e-9)
    power, k = model.parameter("n", 35.5), model.parameter("k", 30)
    a = model.pool("a", size)
    model.flux("decay", a, OUTSIDE, 0.1 * a)
    rates = {
        "hill": a**power / (size**power + a**power),
        "logistic": 1 / (1 + exp(k * (t - 5))),
        "sine": sin(t - 20) / (t - 20),
        "transit": exp(power * log(k * t) - k * t - loggamma(power + 1)) * k,
    }
    for name, rate in rates.items():
        model.flux(f"to_{name}", OUTSIDE, model.variable(name, 0), rate)
    sine = float(mpmath.si(20) + mpmath.si(30))
    return fluxc.compile(model), dict(
        zip(rates, [10 * math.log(2) / 35.5, 5, sine, 1], strict=True)
    )


@pytest.mark.parametrize("method", ["dop853", "rosenbrock", "taylor", "sweep"])
def test_every_method_runs_the_safe_forms(steep, method):
    system, expected = steep
    if method == "sweep":
        ends = system.sweep({"K": [1e-9, 1e40]}, 50)
    else:
        ends = system.simulate(50, method=method).final
    for name, value in expected.items():
        assert np.allclose(ends[name], value, rtol=1e-7, atol=0), name


def test_sensitivities_pass_through_the_safe_forms(steep):
    run = steep[0].simulate(50, points=51, sensitivities=["n", "k"])
    assert run.sensitivity("hill", "n")[-1] == pytest.approx(-10 * math.log(2) / 35.5**2)
    assert run.sensitivity("logistic", "k")[-1] == pytest.approx(0, abs=1e-9)
    slope = mpmath.diff(lambda power: mpmath.gammainc(power + 1, 0, 30, regularized=True), 35.5)
    assert run.sensitivity("transit", "n")[1] == pytest.approx(float(slope))


def test_a_sweep_takes_the_limit_at_an_empty_class():
    model = Model("classes")
    s, i = model.pool("S", 1), model.pool("I", 1)
    model.flux("infection", s, i, s * i / (s + i))
    sizes = np.array([0, 1e-170, 1])
    ends = fluxc.compile(model).sweep({"S": sizes, "I": sizes}, 3)
    assert ends["I"] == pytest.approx(2 * sizes / (1 + math.exp(-3)), rel=1e-7, abs=0)
