"""Closed networks in detailed balance, whose one equilibrium is known by construction."""

import mpmath
import numpy as np
import pytest
import sympy
from pytest import approx

import fluxc
from modelspec import OUTSIDE, Model

SPECIES = 6


def random_reactions(random):
    """Conversions and bindings, as (consumed, produced). Each species takes part in one."""
    reactions = []
    while len({k for pair in reactions for side in pair for k in side}) < SPECIES:
        a, b, c = random.permutation(SPECIES)[:3].tolist()
        sides = ([a], [b]) if random.random() < 0.6 else ([a, b], [c])
        reactions += [sides] * (sides not in reactions)
    return reactions


def network(reactions, as_equations):
    """State k is counted in units of u_k, so that its value is the true amount over u_k."""
    model = Model("network")
    x = [model.pool(f"x{k}", 1) for k in range(SPECIES)]
    u = [model.parameter(f"u{k}", 1) for k in range(SPECIES)]
    rates = [0] * SPECIES
    for j, pair in enumerate(reactions):
        for way, (consumed, produced) in zip("fb", (pair, pair[::-1]), strict=True):
            rate = model.parameter(f"{way}{j}", 1) * sympy.prod(u[k] * x[k] for k in consumed)
            for k in (*consumed, *produced):
                rates[k] += (1 if k in produced else -1) * rate / u[k]
            if not as_equations:
                sides = ({x[k]: 1 / u[k] for k in side} for side in (consumed, produced))
                model.reaction(f"{way}{j}", *sides, rate)
    for state, rate in zip(x, rates, strict=True):
        if as_equations:
            model.equation(state, rate)
    return model


def exact_eigenvalues(changes, reactions, speeds, amounts, count):
    with mpmath.workdps(80):
        matrix = mpmath.zeros(SPECIES)
        for change, speed in zip(changes, speeds, strict=True):
            column = mpmath.matrix(change.tolist())
            matrix -= mpmath.mpf(speed) * column * column.T
        matrix *= mpmath.diag([1 / mpmath.mpf(amount) for amount in amounts])
        values = sorted(float(v.real) for v in mpmath.eig(matrix, right=False))
    return values[:count][::-1]


@pytest.mark.parametrize("seed", range(8))
def test_sums_and_equilibria_depend_on_neither_speeds_nor_units(seed):
    random = np.random.default_rng(seed)
    reactions = random_reactions(random)
    changes = np.array([[(k in p) - (k in c) for k in range(SPECIES)] for c, p in reactions])
    count = np.linalg.matrix_rank(changes)
    system = fluxc.compile(network(reactions, as_equations=seed % 2))
    for _ in range(6):
        amounts = 10 ** random.uniform(-1, 1, SPECIES)
        speeds = 10 ** random.choice([-7.5, 7.5, *random.uniform(-7.5, 7.5, 2)], len(reactions))
        units = 10 ** random.uniform(-9, 9, SPECIES)
        shift = random.uniform(-1, 1, len(reactions)) @ changes
        start = amounts + 0.9 * shift / np.abs(shift / amounts).max()
        values = {f"u{k}": units[k] for k in range(SPECIES)}
        values |= {f"x{k}": start[k] / units[k] for k in range(SPECIES)}
        for j, (consumed, produced) in enumerate(reactions):
            values[f"f{j}"] = speeds[j] / amounts[consumed].prod()
            values[f"b{j}"] = speeds[j] / amounts[produced].prod()
        found = system.equilibria(values)

        assert len(found.totals) == SPECIES - count
        for total in found.totals.values():
            weights = np.array([total["weights"].get(f"x{k}", 0) for k in range(SPECIES)]) / units
            assert changes @ weights == approx(0, abs=1e-12 * np.abs(weights).max())
        (inner,) = (point for point in found if all(point.state.values()))
        assert np.array(list(inner.state.values())) * units == approx(amounts, rel=1e-9)
        assert inner.stable
        exact = exact_eigenvalues(changes, reactions, speeds, amounts, count)
        assert inner.eigenvalues == approx(exact, rel=1e-5, abs=0)


def test_fast_binding_with_slow_turnover_has_one_branch():
    model = Model("binding")
    L, R, C = model.pool("L", 1e-6), model.pool("R", 1e-6), model.pool("C", 0)
    on, off, d, p = (model.parameter(n, 1) for n in ("on", "off", "d", "p"))
    model.reaction("bind", {L: 1, R: 1}, {C: 1}, on * L * R)
    model.reaction("free", {C: 1}, {L: 1, R: 1}, off * C)
    model.flux("make", OUTSIDE, L, p * d * 1e-6)
    model.flux("lose", L, OUTSIDE, d * L)
    system = fluxc.compile(model)
    for rates in [(1e7, 1, 1e-6), (1e9, 1e3, 1e-6), (1e11, 1e5, 1e-9)]:
        values = dict(zip(("on", "off", "d"), rates, strict=True)) | {"p": 5}
        (point,) = found = system.equilibria(values)
        assert found.totals["total_R"]["weights"] == {"R": 1, "C": 1}
        free = 1e-6 / (1 + 5e-6 * rates[0] / rates[1])
        assert point.state == approx({"L": 5e-6, "R": free, "C": 1e-6 - free}, rel=1e-9, abs=0)
        assert point.stable
        diagram = system.diagram({"p": (1, 10)}, parameters=values)
        (branch,) = diagram.branches
        assert branch["L"] == approx(branch["p"] * 1e-6, rel=1e-6)
        assert diagram.complete and not diagram.notes and not diagram.points
        assert all(solution.stable for solution in branch.solutions)
