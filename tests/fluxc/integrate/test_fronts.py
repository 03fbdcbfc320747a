"""Narrow smooth features, in time and in a state, against their areas in closed form."""

import functools
import math

import numpy as np
import pytest
from sympy import atan, cosh, erf, exp, log, sqrt, tanh

import fluxc
from codegen import lower
from modelspec import Model

STARTS = np.linspace(31, 330, 7)


def window(step):
    return lambda s, a, k: step(k * (s - a)) - step(k * (s - a - 1))


def hill(s, a, k):
    return s ** (k * a) / (a ** (k * a) + s ** (k * a))


def triangle(ramp):
    return lambda s, a, k: (
        (ramp(k * (s - a + 1)) - 2 * ramp(k * (s - a)) + ramp(k * (s - a - 1))) / k
    )


# Each has the area 1, to within the tolerance beside it.
SHAPES = {
    "tanh": (window(lambda u: tanh(u) / 2), 0),
    "erf": (window(lambda u: erf(u) / 2), 0),
    "logistic": (window(lambda u: 1 / (1 + exp(-u))), 0),
    "rising": (window(lambda u: exp(u) / (1 + exp(u))), 0),
    "decadic": (window(lambda u: 1 / (1 + 10**-u)), 0),
    "atan": (window(lambda u: atan(u) / math.pi), 1e-3),
    "algebraic": (window(lambda u: u / sqrt(1 + u**2) / 2), 1e-6),
    "hill": (lambda s, a, k: hill(s, a, k) - hill(s, a + 1, k), 1e-5),
    "softplus": (triangle(lambda u: log(1 + exp(u))), 0),
    "gaussian": (lambda s, a, k: k * exp(-((k * (s - a)) ** 2)) / math.sqrt(math.pi), 0),
    "factored": (
        lambda s, a, k: (
            k * exp(-(k**2) * (s - a - 1 / k) * (s - a + 1 / k) - 1) / math.sqrt(math.pi)
        ),
        0,
    ),
    "bell": (lambda s, a, k: k / cosh(k * (s - a)) ** 2 / 2, 0),
    "lorentzian": (lambda s, a, k: 2 * k / (1 + (k * (s - a)) ** 2) ** 2 / math.pi, 0),
}


@functools.cache
def system_of(in_state):
    model = Model("features")
    clock = model.pool("clock", 0)
    a, k = model.parameter("a", 200), model.parameter("k", 50)
    model.equation(clock, 1)
    # Each lies at its own place, so that none is found for the sake of another.
    for place, (name, (shape, _)) in enumerate(SHAPES.items()):
        rate = shape(clock if in_state else model.t, a + 400 * place, k)
        model.equation(model.variable(name, 1), rate)
    return fluxc.compile(model)


@pytest.mark.parametrize("method", ["auto", "rosenbrock", "taylor", "sweep"])
@pytest.mark.parametrize("in_state", [False, True])
def test_no_feature_is_stepped_over(in_state, method):
    system, until = system_of(in_state), 400 * len(SHAPES)
    if method == "sweep":
        ends = system.sweep({"a": STARTS}, until)
    else:
        runs = [system.simulate(until, parameters={"a": a}, method=method) for a in STARTS]
        ends = {name: [run.final[name] for run in runs] for name in SHAPES}
    for name, (_, tolerance) in SHAPES.items():
        assert ends[name] == pytest.approx(np.full(STARTS.size, 2), abs=1e-6 + tolerance), name


def test_gentle_terms_and_lone_steps_in_a_state_are_not_watched():
    model = Model("plain")
    x, y = model.pool("x", 1), model.pool("y", 1)
    k, n = model.parameter("k", 1), model.parameter("n", 3)
    model.equation(x, x / (k + x) - x**2 / (k**2 + x**2) * y + exp(-k * y) + exp(-model.t))
    model.equation(y, 1 / (1 + x**n) + tanh(k * (y - 1)))
    assert lower(model).fronts == ()
