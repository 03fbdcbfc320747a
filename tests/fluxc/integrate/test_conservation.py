"""Stiff runs in which slow processes lie below the rounding of fast ones."""

import itertools

import mpmath
import numpy as np
import pytest

import fluxc
from modelspec import OUTSIDE, Model

LINKS = [pair for pair in itertools.permutations(range(6), 2) if abs(pair[0] - pair[1]) < 3]


@pytest.mark.parametrize("printed", [False, True])
def test_robertson_decays_for_ever(printed):
    model = Model("robertson")
    a, b, c = model.pool("a", 1), model.pool("b", 0), model.pool("c", 0)
    slow, pair, back = 0.04 * a, 3e7 * b**2, 1e4 * b * c
    if printed:
        for state, rate in ((a, back - slow), (b, slow - back - pair), (c, pair)):
            model.equation(state, rate)
    else:
        model.flux("slow", a, b, slow)
        model.flux("pair", b, c, pair)
        model.flux("back", b, a, back)
    system, times = fluxc.compile(model), np.array([1e16, 1e20, 1e30, 1e40])
    run = system.simulate(times=times)
    assert run["a"] * 4.8e-4 * times == pytest.approx(1, rel=2e-5)
    assert run["a"] + run["b"] + run["c"] == pytest.approx(1, rel=0, abs=2e-14)
    assert system.sweep({"a": [1, 2]}, 1e30)["a"] * 4.8e26 == pytest.approx([1, 4], rel=2e-5)


@pytest.fixture(scope="module")
def network():
    """Its last pool is counted in another unit, so that its weight is a parameter."""
    model = Model("network")
    pools = [model.pool(f"x{i}", 1) for i in range(6)]
    weights = [1] * 5 + [model.parameter("w", 1)]
    for i, j in LINKS:
        rate = model.parameter(f"k{i}{j}", 1) * pools[i]
        model.flux(f"f{i}{j}", pools[i], {pools[j]: weights[i] / weights[j]}, rate)
    return fluxc.compile(model)


def draw(seed, decades):
    random = np.random.default_rng(seed)
    rates = {f"k{i}{j}": 10 ** random.uniform(0, decades) for i, j in LINKS}
    return rates | {"w": random.uniform(0.5, 2)}


def total(states, w):
    return sum(states[f"x{i}"] for i in range(5)) + w * states["x5"]


@pytest.mark.parametrize("decades", [4, 8, 16])
def test_closed_networks_keep_their_mass(network, decades):
    members = [draw(seed, decades) for seed in range(12)]
    for values in members:
        run = network.simulate(1e4, parameters=values)
        assert total(run, values["w"]) == pytest.approx(5 + values["w"], rel=1e-13)
    columns = {name: np.array([values[name] for values in members]) for name in members[0]}
    ends = network.sweep(columns, 1e4)
    assert total(ends, columns["w"]) == pytest.approx(5 + columns["w"], rel=1e-13)


def test_slow_exchange_between_fast_groups_follows_the_matrix_exponential(network):
    values = {f"k{i}{j}": (1 + i) * (1e15 if i // 3 == j // 3 else 0.1) for i, j in LINKS}
    with mpmath.workdps(60):
        matrix = mpmath.zeros(6)
        for i, j in LINKS:
            matrix[j, i] += values[f"k{i}{j}"]
            matrix[i, i] -= values[f"k{i}{j}"]
        expected = [float(x) for x in mpmath.expm(matrix) * mpmath.ones(6, 1)]
    run = network.simulate(1, parameters=values)
    assert list(run.final.values()) == pytest.approx(expected, rel=1e-8)
    assert run.statistics.steps < 2000


def test_a_leak_that_is_switched_off_leaves_a_conserved_sum():
    model = Model("leaky")
    a, b, c = model.pool("a", 1), model.pool("b", 0), model.pool("c", 0)
    model.flux("slow", a, b, 0.04 * a)
    model.flux("back", b, a, 1e4 * b * c)
    model.flux("fast", b, c, 3e7 * b**2)
    model.flux("leak", c, OUTSIDE, model.parameter("loss", 1e-20) * c)
    system = fluxc.compile(model)
    for loss, tolerance in ((1e-20, 1e-7), (0.0, 1e-14), (2e-20, 1e-7)):
        run = system.simulate(1e20, points=2, parameters={"loss": loss})
        total = sum(run[name][-1] for name in "abc")
        assert total == pytest.approx(np.exp(-loss * 1e20), rel=tolerance, abs=0)
