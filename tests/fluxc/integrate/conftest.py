"""Models that several test files share. Each compiles once, and its parameters pick the case."""

import pytest
import sympy
from sympy import Piecewise

import fluxc
from modelspec import OUTSIDE, Model


def when(condition, value=1):
    return Piecewise((value, condition), (0, True))


def cases(model, state, rates):
    """Give `state` one of several equations, chosen by the parameter `case`."""
    case = model.parameters["case"].symbol
    model.equation(
        state, Piecewise(*((rate, case < k + 0.5) for k, rate in enumerate(rates)), (0, True))
    )


@pytest.fixture(scope="session")
def scalar():
    """`scalar(name, until, ...)` simulates one of the equations below, for the variable y.

    x is a clock with speed v, and w is the frequency of any wave in a condition.
    """
    model = Model("scalar")
    t, x, y = model.t, model.variable("x", 0), model.variable("y", 0)
    model.parameter("case", 0)
    a, b, v = model.parameter("a", 50), model.parameter("b", 0.01), model.parameter("v", 1)
    w = model.parameter("w", 0)
    rates = {
        "pulse": when((t >= a) & (t < a + b), 100),
        "window": when((x - a) * (x - a - 1) < 0),
        "crest": when(sympy.sin(w * t) > 1 - b),
        "ripple": when(x + model.parameter("swell", 0) * sympy.sin(t) > a),
        "bell": when(sympy.exp(-(((x - a) / b) ** 2)) > 0.5),
        "gaussian": v + sympy.exp(-(((t - a) / b) ** 2)),
        "lorentzian": v + b / (b**2 + (t - a) ** 2),
        "box": v + sympy.tanh((t - a) / b) - sympy.tanh((t - a - 10 * b) / b),
        "kink": sympy.Min(y, 1),
        "stop": when(y <= a),
        "relay": Piecewise((1, y < a), (-b, True)),
        "root in time": when(t < a, sympy.sqrt(a - t)),
        "root in state": sympy.sqrt(sympy.Max(a - y, 0)),
        "late root": sympy.Max(t - a, 0) ** 1.5,
        "onset": sympy.exp(-(((t - a) / b) ** 2)) * Piecewise((1, y > 0), (2, True)),
        "gear": Piecewise((1, y < a), (b, True)),
        "square": y**2,
        "pole": 1 / (a - t) ** 2,
        "wall": 1 / (a - y),
        "bare root": sympy.sqrt(a - t),
        "high power": t**20,
        "relax": a * (sympy.cos(t) - y) - sympy.sin(t),
        "cancel": b * (a - y) - b * a * sympy.cos(v - 1),
    }
    model.equation(x, v)
    cases(model, y, rates.values())
    system = fluxc.compile(model)

    def simulate(name, until, values=(), **options):
        chosen = {"case": list(rates).index(name), **dict(values)}
        return system.simulate(until, parameters=chosen, **options)

    return simulate


@pytest.fixture(scope="session")
def transfer():
    """`transfer(name, until, ...)` moves N to P at one of the rates below."""
    model = Model("transfer", "day")
    k = model.parameter("k", 1e-6, "g")
    case, supply = model.parameter("case", 0), model.parameter("supply", 0, "g/day")
    N, P = model.pool("N", 1, "g", "nutrient"), model.pool("P", 0, "g")
    rates = {
        "saturating": N / (k + N),
        "root": N**0.5,
        "constant": 1,
        "while positive": when(N > 0),
        "until negative": when(N >= 0),
        "linear": k * N,
        "tide": sympy.sin(model.t) * k,
        "dip": 2 * (k - model.t),
        "ratio": P / (P + k * N),
    }
    choices = ((rate, case < i + 0.5) for i, rate in enumerate(rates.values()))
    model.flux("uptake", N, P, Piecewise(*choices, (0, True)))
    model.flux("supply", OUTSIDE, N, supply)
    system = fluxc.compile(model)

    def simulate(name, until, values=(), **options):
        chosen = {"case": list(rates).index(name), **dict(values)}
        return system.simulate(until, parameters=chosen, **options)

    return simulate


@pytest.fixture(scope="session")
def robertson():
    model = Model("robertson")
    A, B, C = model.pool("A", 1), model.pool("B", 0), model.pool("C", 0)
    model.flux("slow", A, B, model.parameter("k1", 0.04) * A)
    model.flux("fast", B, C, model.parameter("k2", 3e7) * B**2)
    model.flux("back", B, A, model.parameter("k3", 1e4) * B * C)
    return fluxc.compile(model)


@pytest.fixture(scope="session")
def eb96():
    return fluxc.compile("eb96")


@pytest.fixture(params=["auto", "rosenbrock"])
def method(request):
    return request.param
