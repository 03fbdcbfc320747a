"""Standard examples of continuation, with points from AUTO-07p 0.9.2 on fine meshes."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from sympy import exp, log

from modelspec import Model


class Demo(NamedTuple):
    model: Callable[[], Model]
    ranges: dict[str, tuple[float, float]]
    doublings: int
    folds: tuple[float, ...]  # of cycles
    flips: tuple[float, ...] = ()  # period doublings
    max_period: float | None = None  # leaves out windows in chaos, which AUTO is not asked for


def abc() -> Model:
    """Two reactions, A to B to C, in a stirred tank: AUTO-07p's demo abc."""
    model = Model("abc")
    x1, x2, x3 = (model.variable(name, 0) for name in ("x1", "x2", "x3"))
    reaction = model.parameter("D", 0.0) * exp(x3)
    model.equation(x1, -x1 + reaction * (1 - x1))
    model.equation(x2, -x2 + reaction * (1 - x1 - 0.04 * x2))
    model.equation(x3, -2.55 * x3 + 8 * reaction * (1 - x1 + 0.04 * x2))
    return model


def hh() -> Model:
    """The squid axon of Hodgkin and Huxley (1952), with the constants of XPPAUT's hhred.ode."""
    model = Model("hh")
    V, m, h, n = map(model.variable, "Vmhn", (0, 0.0529, 0.596, 0.3177))
    currents = 120 * m**3 * h * (V - 115) + 36 * n**4 * (V + 12) + 0.3 * (V - 10.5989)
    model.equation(V, model.parameter("I0", 0.0) - currents)
    for gate, opening, closing in (
        (m, 0.1 * (25 - V) / (exp((25 - V) / 10) - 1), 4 * exp(-V / 18)),
        (h, 0.07 * exp(-V / 20), 1 / (exp((30 - V) / 10) + 1)),
        (n, 0.01 * (10 - V) / (exp((10 - V) / 10) - 1), 0.125 * exp(-V / 80)),
    ):
        model.equation(gate, opening * (1 - gate) - closing * gate)
    return model


def tm() -> Model:
    """A neural mass with short-term plasticity: TMModel in BifurcationKit's tutorials."""
    model = Model("tm")
    E, x, u = map(model.pool, "Exu", (0.238616, 0.982747, 0.367876))
    drive = 3.07 * u * x * E + model.parameter("E0", -2.0)
    model.equation(E, (1.5 * log(1 + exp(drive / 1.5)) - E) / 0.013)
    model.equation(x, (1 - x) / 0.2 - u * x * E)
    model.equation(u, (0.3 - u) / 1.5 + 0.3 * (1 - u) * E)
    return model


def leloup() -> Model:
    """The PER-TIM circadian clock of Leloup and Goldbeter (1998, 1999)."""
    model = Model("leloup")
    names = ("MP", "P0", "P1", "P2", "MT", "T0", "T1", "T2", "C", "CN")
    *chains, C, CN = (model.pool(name, 1) for name in names)
    binding = 1.2 * chains[3] * chains[7] - 0.6 * C
    for (M, X0, X1, X2), decay, degradation in (
        (chains[:4], 0.7, 2.0),
        (chains[4:], 0.4, model.parameter("vdT", 2.0)),
    ):
        first, second = 8 * X0 / (2 + X0) - X1 / (2 + X1), 8 * X1 / (2 + X1) - X2 / (2 + X2)
        model.equation(M, 1 / (1 + CN**4) - decay * M / (0.2 + M) - 0.01 * M)
        model.equation(X0, 0.9 * M - first - 0.01 * X0)
        model.equation(X1, first - second - 0.01 * X1)
        model.equation(X2, second - binding - degradation * X2 / (0.2 + X2) - 0.01 * X2)
    model.equation(C, binding - 0.61 * C + 0.2 * CN)
    model.equation(CN, 0.6 * C - 0.21 * CN)
    return model


_TM_FOLDS = (
    -1.14585314,
    -1.76903404,
    -1.7414738,
    -1.7775014,
    -1.76082881,
    -1.76522275,
    -1.76364932,
    -1.7641622,
)
DEMOS = (
    Demo(abc, {"D": (0, 0.4)}, 0, (0.213697369, 0.211903277, 0.224962066)),
    Demo(hh, {"I0": (0, 200)}, 0, (6.26455128, 7.84657712, 7.92201549)),
    Demo(tm, {"E0": (-10, 1)}, 0, _TM_FOLDS),
    Demo(leloup, {"vdT": (0.5, 6)}, 1, (2.031883, 4.16973502), (5.08866749, 5.38581487), 150),
)
