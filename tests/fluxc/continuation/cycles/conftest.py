from functools import cache

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

import fluxc
from modelspec import Model


def rings(x, y, p=0.0, k=0.0, a=-1.0, b=0.0, c=0.0, w=1.0, s=0.0, g=1.0):
    """In polar form, r' = r (g p - k (p - 1)² + a r² - b r⁴) and θ' = w + c r² - s x."""
    square = x**2 + y**2
    growth = g * p - k * (p - 1) ** 2 + a * square - b * square**2
    turning = w + c * square - s * x
    return growth * x - turning * y, turning * x + growth * y


def two_rings(x, y, u, v, p=1.0, q=0.0):
    """The second oscillation grows on the first one's cycle if q > p / 2."""
    first, second = p - x**2 - y**2, q - (x**2 + y**2) / 2 - u**2 - v**2
    return first * x - y, x + first * y, second * u - 2.3 * v, 2.3 * u + second * v


def level_set(x, y, p=-0.1, q=0.0):
    """Its cycles are the level curves of the energy, which is 0 on the saddle's loop."""
    energy = y**2 / 2 - x**2 / 2 + x**3 / 3
    return y, x - x**2 - y * (energy - p - q**2 / 10)


def takens(x, y, a=-0.01, b=-0.5):
    return y, a + b * x + x**2 - x * y


def lorenz(x, y, z, r=28.0, b=8 / 3):
    return 10 * (y - x), x * (r - z) - y, x * y - b * z


def lienard(x, y, a=0.0, b=0.0, current=0.0, eps=0.01):
    """Van der Pol's oscillator, or with b > 0 FitzHugh and Nagumo's."""
    return x - x**3 / 3 - y + current, eps * (x + a - b * y)


def relay(x, y, d=0.3):
    return y, -x - 2 * d * y + sympy.Piecewise((1, y > 0), (-1, True))


def predation(P, Z, K=2.0, unit=1.0, cap=2.0):
    """Rosenzweig and MacArthur's model, with a ceiling on the prey's growth."""
    return P * sympy.Min(cap, 1 - P / (K * unit)) - P * Z / (1 + P / unit), P * Z / (
        unit + P
    ) - Z / 2


def allee(P, Z, m=0.7):
    return P * (P - 0.2) * (1 - P) - P * Z, Z * (P - m)


def food_chain(X, Y, Z, b=3.0):
    """Hastings and Powell's."""
    grazing, predation = 5 * X * Y / (1 + b * X), 0.1 * Y * Z / (1 + 2 * Y)
    return X * (1 - X) - grazing, grazing - predation - 0.4 * Y, predation - 0.01 * Z


def closed(N, P, Z, m=0.2):
    uptake, grazing = N / (0.1 + N) * P - 0.1 * P, P / (1 + P) * Z
    return m * Z + 0.3 * grazing - uptake, uptake - grazing, 0.7 * grazing - m * Z


def linear_closure(N, P, Z, alpha=0.5):
    """Steele and Henderson's scaled model."""
    uptake, grazing = N / (0.5 + N) * P * (1 - P / 10), P**2 / (1 + P**2) * Z
    return (1 - alpha) * grazing - uptake + 0.3 * (4 - N), uptake - grazing, grazing / 2 - 0.35 * Z


STARTS = {
    linear_closure: (4, 1, 1),
    rings: (1, 0),
    two_rings: (1, 0, 0, 0),
    level_set: (1.2, 0),
    takens: (0.1, 0.1),
    lorenz: (1, 1, 1),
    lienard: (1, 1),
    relay: (1, 0),
    predation: (1, 1),
    allee: (0.7, 0.1),
    food_chain: (0.8, 0.2, 8),
    closed: (1, 0.5, 0.2),
}


@cache
def compiled(name):
    """One of the functions above, whose capital arguments are pools, or a catalogue model."""
    rates = next((rates for rates in STARTS if rates.__name__ == name), None)
    if rates is None:
        return fluxc.compile(name)
    model, start = Model(name), STARTS[rates]
    names = rates.__code__.co_varnames
    states = [
        (model.pool if state.isupper() else model.variable)(state, value)
        for state, value in zip(names, start, strict=False)
    ]
    values = zip(names[len(start) :], rates.__defaults__, strict=False)
    parameters = [model.parameter(*pair) for pair in values]
    for state, rate in zip(states, rates(*states, *parameters), strict=True):
        model.equation(state, rate)
    return fluxc.compile(model)


@pytest.fixture(scope="session")
def textbook():
    return compiled


@pytest.fixture(scope="session")
def cycles():
    """The branches of cycles, or their curves, in a diagram that has not failed."""

    def find(name, ranges, doublings=3, **parameters):
        diagram = compiled(name).diagram(ranges, parameters=parameters, doublings=doublings)
        assert not [branch for branch in diagram.branches if branch.failed]
        return [b for b in diagram.branches if any(s.orbit is not None for s in b.solutions)]

    return find


@pytest.fixture(scope="session")
def shoot():
    """The gap after one period and the multipliers of a point, by scipy's DOP853."""

    def once_round(name, point, **parameters):
        system, start = compiled(name), np.array(list(point.state.values()))
        vector, n = system._compiled.values(parameters | point.parameters)[0], len(start)

        def rates(t, y):
            slopes = system._compiled.kernels.jacobian(t, y[:n], vector) @ y[n:].reshape(n, n)
            return np.append(system._compiled.kernels.rates(t, y[:n], vector), slopes)

        whole = np.append(start, np.eye(n))
        end = solve_ivp(rates, (0, point.period), whole, "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]
        return np.abs(end[:n] - start).max(), np.linalg.eigvals(end[n:].reshape(n, n))

    return once_round
