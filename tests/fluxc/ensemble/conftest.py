"""Models that the sweep tests share. Each compiles once."""

import pytest
import sympy
from sympy import Piecewise

import fluxc
from modelspec import OUTSIDE, Model


def when(condition, value=1):
    return Piecewise((value, condition), (0, True))


@pytest.fixture(scope="session")
def eb96():
    return fluxc.compile("eb96")


@pytest.fixture(scope="session")
def smooth():
    """Independent equations with closed forms: a wave, a seasonal population and a blow-up."""
    model = Model("smooth", "day")
    w, g = model.parameter("w", 1, "1/day", "frequency"), model.parameter("g", 0, "1/day")
    q, a = model.parameter("q", 0), model.parameter("a", 1)
    share = model.parameter("share", 0.3)
    x, y = model.variable("x", 0, "m"), model.variable("y", 1, "m")
    P, B = model.pool("P", a, "g", "cost in $"), model.pool("B", 1, "g")
    model.equation(x, w * y)
    model.equation(y, -w * x)
    model.flux("=growth", OUTSIDE, P, -g * sympy.sin(model.t) * P)
    model.flux("runaway", OUTSIDE, B, q * B**2)
    model.expression("radius", x**2 + y**2)
    model.constraint(share + q <= 1)
    return fluxc.compile(model)


@pytest.fixture(scope="session")
def switching():
    """x is a clock. Each other state counts what one kind of switch lets through."""
    model = Model("switching")
    t, x = model.t, model.variable("x", 0)
    a, b = model.parameter("a", 50), model.parameter("b", 0.01)
    back = model.parameter("back", 0)
    kink, relay = model.pool("kink", sympy.exp(-1)), model.variable("relay", 0)
    model.equation(x, 1)
    model.equation(kink, sympy.Min(kink, 1))
    model.equation(relay, Piecewise((1, relay < 1), (-back, True)))
    rates = {
        "pulse": when((t >= a) & (t < a + b), 100),
        "window": when((x - a) * (x - a - 1) < 0),
        "bell": when(sympy.exp(-(((x - a) / b) ** 2)) > 0.5),
        "crest": when(sympy.sin(t) > 1 - b),
        "season": when(sympy.Mod(t, 10) < b),
        "gaussian": 1 + sympy.exp(-(((t - a) / b) ** 2)),
        "fed": model.table("food", ([0, 1, 3], [0, 2, 0]), period=4),
    }
    for name, rate in rates.items():
        model.equation(model.variable(name, 0), rate)
    return fluxc.compile(model)


@pytest.fixture(scope="session")
def draining():
    """N moves to P by a saturating flux, a constant one and a tidal one."""
    model = Model("draining")
    N, P = model.pool("N", 1), model.pool("P", 0)
    model.flux("uptake", N, P, model.parameter("v", 1) * N / (model.parameter("k", 1e-6) + N))
    model.flux("leak", N, P, model.parameter("leak", 0))
    model.flux("tide", N, P, 2 * model.parameter("tide", 0) * (1 - model.t))
    return fluxc.compile(model)
