"""Textbook models with known answers. Each is compiled once, and varied by its parameters."""

import functools

import pytest
from sympy import Piecewise, cos

import fluxc
from modelspec import OUTSIDE, Model


def declare(name, states, parameters, *, pools=False, **options):
    model = Model(name, **options)
    state = model.pool if pools else model.variable
    symbols = [state(*item) for item in states.items()]
    return model, *symbols, *(model.parameter(*item) for item in parameters.items())


def with_equations(model, *rates):
    for state, rate in zip(model.states.values(), rates, strict=True):
        model.equation(state.symbol, rate)
    return model


def lorenz():
    model, x, y, z, r = declare("lorenz", {"x": 1, "y": 1, "z": 1}, {"r": 28})
    return with_equations(model, 10 * (y - x), x * (r - z) - y, x * y - 8 * z / 3)


def rossler():
    model, x, y, z, a, c = declare("rossler", {"x": 1, "y": 1, "z": 0}, {"a": 0.2, "c": 5.7})
    return with_equations(model, -y - z, x + a * y, 0.2 + z * (x - c))


def oscillator():
    """Van der Pol's (mu), Duffing's (k, b, c, f) and a clock with an escapement (kick)."""
    values = {"mu": 0, "k": 1, "b": 0, "c": 0, "f": 0, "w": 1, "kick": 0}
    model, x, v, mu, k, b, c, f, w, kick = declare("oscillator", {"x": 2, "v": 0}, values)
    push = f * cos(w * model.t) + kick * Piecewise((1, v > 0), (-1, True))
    return with_equations(model, v, mu * (1 - x**2) * v - c * v - k * x - b * x**3 + push)


def rotors():
    """Two Hopf normal forms: r' = r (p + a r² + b r⁴) and s' = s (q - s²)."""
    values = {"p": 1, "a": -1, "b": 0, "q": -1, "w": 2**0.5}
    model, x, y, u, v, p, a, b, q, w = declare("rotors", dict.fromkeys("xyuv", 0.5), values)
    first, second = p + a * (x**2 + y**2) + b * (x**2 + y**2) ** 2, q - u**2 - v**2
    return with_equations(
        model, first * x - y, first * y + x, second * u - w * v, second * v + w * u
    )


def competitors():
    """May and Leonard's three competitors. The first one's growth may follow the seasons."""
    values = {"a": 0.5, "b": 0.5, "r": 1, "eps": 0}
    model, x, y, z, a, b, r, eps = declare(
        "competitors", {"x": 0.2, "y": 0.3, "z": 0.1}, values, pools=True
    )
    return with_equations(
        model,
        x * (1 + eps * cos(model.t) - x - a * y - b * z),
        y * (1 - y - a * z - b * x),
        z * (r - z - a * x - b * y),
    )


def epidemic():
    """A closed population, in which the exposed and the infectious invade together."""
    values = {"beta": 3, "waning": 0.1}
    model, S, E, I, R, beta, waning = declare(  # noqa: E741
        "epidemic", {"S": 0.99, "E": 0, "I": 0.01, "R": 0}, values, pools=True
    )
    model.flux("infection", S, E, beta * S * I)
    model.flux("onset", E, I, 2 * E)
    model.flux("recovery", I, R, I)
    model.flux("loss_of_immunity", R, S, waning * R)
    return model


def predation():
    """Lotka and Volterra's, or with c > 0 Rosenzweig and MacArthur's."""
    values = {"c": 0, "h": 0, "m": 0.5, "inflow": 0}
    model, P, Z, c, h, m, inflow = declare("predation", {"P": 1, "Z": 0.5}, values, pools=True)
    model.flux("growth", OUTSIDE, P, P * (1 - c * P) + inflow)
    model.flux("grazing", P, Z, P * Z / (1 + h * P))
    model.flux("death", Z, OUTSIDE, m * Z)
    return model


MODELS = {
    build.__name__: build
    for build in (lorenz, rossler, oscillator, rotors, competitors, epidemic, predation)
}


@pytest.fixture(scope="session")
def system():
    """Compile one of the models above, or a catalogue model, by name."""
    return functools.cache(lambda name: fluxc.compile(MODELS[name]() if name in MODELS else name))
