import functools

import pytest
import sympy

import fluxc
from modelspec import Model


@functools.cache
def _system(states, parameters, equations):
    model = Model("printed")
    names = {name: model.parameter(name, value) for name, value in parameters}
    for key, initial in states:
        declare = model.variable if key.startswith("±") else model.pool
        names[key.lstrip("±")] = declare(key.lstrip("±"), sympy.sympify(initial, locals=names))
    for (key, _), rate in zip(states, equations, strict=True):
        model.equation(names[key.lstrip("±")], sympy.sympify(rate, locals=names))
    return fluxc.compile(model)


@pytest.fixture(scope="session")
def printed():
    """Compile printed equations. A state written ±x is a variable, and any other a pool."""
    return lambda states, parameters, *equations: _system(
        tuple(states.items()), tuple(parameters.items()), equations
    )


@pytest.fixture(scope="session")
def eb96():
    return fluxc.compile("eb96")


@pytest.fixture(scope="session")
def scalar(printed):
    """A polynomial whose coefficients select a normal form."""
    coefficients = {"p": 1, "h": 0, "a": 0, "b": -1, "c": 0, "g": 0, "m": 1}
    return printed({"±x": 1}, coefficients, "h + m*p*x + a*x**2 + b*x**3 + c*p**2 + g*p")


@pytest.fixture(scope="session")
def predator_prey(printed):
    """Rosenzweig and MacArthur's model, with prey in units of 1/u and time in units of s."""
    return printed(
        {"P": "u", "Z": 0.5},
        {"K": 2, "m": 0.5, "u": 1, "s": 1},
        "s*(P*(1 - P/(K*u)) - P*Z/(1 + P/u))",
        "s*(P*Z/(u + P) - m*Z)",
    )


@pytest.fixture(scope="session")
def exchange(printed):
    return printed({"A": 1, "B": "b"}, {"k": 2, "b": 2}, "k*B - A", "A - k*B")


@pytest.fixture(scope="session")
def epidemic(printed):
    return printed(
        {"S": 999, "I": 1, "R": 0},
        {"beta": 0.5, "gamma": 0.25, "w": 0.01},
        "w*R - beta*S*I/1000",
        "beta*S*I/1000 - gamma*I",
        "gamma*I - w*R",
    )


@pytest.fixture(scope="session")
def takens(printed):
    return printed({"±x": 0.1, "±y": 0}, {"a": -0.1, "b": -1}, "y", "a + b*x + x**2 - x*y")


@pytest.fixture(scope="session")
def lorenz(printed):
    states = {"±x": 1, "±y": 1, "±z": 1}
    return printed(states, {"r": 28, "s": 10}, "s*(y - x)", "x*(r - z) - y", "x*y - 8*z/3")


@pytest.fixture(scope="session")
def rotor(printed):
    """z' = (e + a p - b (p - 1)^2 + i) z + (l + i/2) z |z|^2."""
    growth = "(e + a*p - b*(p - 1)**2 + l*(x**2 + y**2))"
    turning = "(1 + (x**2 + y**2)/2)"
    return printed(
        {"±x": 0.1, "±y": 0},
        {"p": 0, "e": 0, "a": 1, "b": 0, "l": -1},
        f"{growth}*x - {turning}*y",
        f"{turning}*x + {growth}*y",
    )
