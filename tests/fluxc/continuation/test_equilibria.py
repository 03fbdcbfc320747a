import itertools

import numpy as np
import pytest
import scipy.optimize
import sympy
from hypothesis import given, settings, strategies as st
from pytest import approx

import fluxc
from modelspec import OUTSIDE, Model


def states(points):
    return np.array([list(point.state.values()) for point in points])


def test_eb96_has_three_equilibria_and_none_with_a_negative_pool(eb96):
    # mpmath's Newton method, at 40 digits.
    interior, grazerless, empty = eb96.equilibria()
    assert states([interior, grazerless, empty]) == approx(
        np.array(
            [
                [0.31439475649238346, 0.03356698519207115, 0.07186644566755301],
                [0.019568885405261294, 0.32246173033041037, 0],
                [0.6, 0, 0],
            ]
        ),
        abs=1e-12,
    )
    pair = -0.07733821974562408 + 0.22278152360940282j
    assert interior.eigenvalues == approx([-0.05467796590362604, pair, pair.conjugate()], abs=1e-12)
    assert (interior.stable, grazerless.stable, empty.stable) == (True, False, False)
    assert (interior.degenerate, grazerless.degenerate, empty.degenerate) == (False, False, True)


def test_ruan_has_one_equilibrium_for_each_length_of_its_food_chain():
    # Set B; the invasion rates are from mpmath.
    points = fluxc.compile("ruan93-published").equilibria({"ell": 0.05, "lam": 1.0})
    assert [np.count_nonzero(row) for row in states(points)] == [4, 3, 2, 1]
    assert [point.eigenvalues[0].real for point in points] == approx(
        [-0.5328257446426998, 1.3995407789810979, 1.6317051418526174, 3.066666666666667]
    )


@settings(max_examples=30)
@given(st.lists(st.integers(-40, 40), min_size=3, max_size=3, unique=True), st.integers(-3, 3))
def test_all_roots_of_a_cubic_are_found(scalar, roots, decades):
    roots = np.sort(roots) * 10.0**decades
    _, a, p, h = -np.poly(roots)
    points = scalar.equilibria({"a": a, "p": p, "h": h})
    assert states(points).ravel() == approx(roots, rel=1e-9, abs=1e-12)
    assert [point.stable for point in points] == [True, False, True]


def test_every_feasible_community_of_competitors_is_found(printed):
    rng = np.random.default_rng(3)
    matrix = np.eye(5) + rng.integers(0, 9, (5, 5)) * (1 - np.eye(5)) / 7.3
    rates = [
        f"x{i}*(1 - {' - '.join(f'{value}*x{j}' for j, value in enumerate(row))})"
        for i, row in enumerate(matrix.tolist())
    ]
    expected = []
    for members in map(np.array, itertools.product([False, True], repeat=5)):
        state = np.zeros(5)
        state[members] = np.linalg.solve(matrix[members][:, members], np.ones(members.sum()))
        if (state[members] > 0).all():
            expected.append(state.tolist())
    found = states(printed({f"x{i}": 0.1 for i in range(5)}, {}, *rates).equilibria())
    assert np.array(sorted(found.tolist())) == approx(np.array(sorted(expected)))


def test_a_multiple_root_is_listed_once_and_flagged(scalar, predator_prey):
    (triple,) = scalar.equilibria({"p": 0})
    assert (triple["x"], triple.stable, triple.degenerate) == (0, None, True)
    meeting, origin = predator_prey.equilibria({"K": 1})
    assert states([meeting, origin]) == approx(np.array([[1, 0], [0, 0]]))
    assert meeting.degenerate


def test_a_model_may_have_no_equilibrium(scalar):
    assert scalar.equilibria({"p": 0, "b": 0, "a": 1, "h": 1}) == []


def test_a_conserved_total_adds_no_zero_eigenvalue(exchange):
    for values, total in [({}, 3), ({"A": 4}, 6), ({"b": 5}, 6), ({"total": 9}, 9)]:
        (point,) = exchange.equilibria(values)
        assert point["A"] == approx(2 * total / 3)
        assert point.eigenvalues == approx([-3])
        assert point.stable


def test_a_continuum_is_shown_by_one_member(epidemic):
    points = epidemic.equilibria({"w": 0})
    assert all(point["I"] == 0 and point.degenerate for point in points)
    assert [point.note for point in points].count("one of a continuum of equilibria") == 1


def test_endless_equilibria_are_cut_off_with_a_warning(printed):
    with pytest.warns(UserWarning, match="very many equilibria"):
        points = printed({"±x": 1}, {}, "1/2 - sin(x)").equilibria()
    assert np.sin(states(points)) == approx(0.5)
    assert np.isclose(states(points), np.pi / 6).any()


def test_a_forced_model_has_equilibria_only_without_its_forcing():
    system = fluxc.compile("scheffer97-seasonal")
    with pytest.raises(fluxc.InputError, match="depend on time"):
        system.equilibria()
    assert system.equilibria({"eps": 0, "F": 0})[0].state == approx({"A": 1, "Z": 2.16})


def test_the_disease_free_state_of_many_age_classes_is_found():
    model, n = Model("ages"), 9
    S, Y, R = (
        [model.pool(f"{c}{k}", v) for k in range(n)] for c, v in [("S", 1e6), ("Y", 1), ("R", 0)]
    )
    force = model.parameter("b", 0.1) * sum(Y[k] / (S[k] + Y[k] + R[k]) for k in range(n)) / n
    model.flux("birth", OUTSIDE, S[0], 300)
    for k in range(n):
        model.flux(f"infection {k}", S[k], Y[k], force * S[k])
        model.flux(f"recovery {k}", Y[k], R[k], Y[k] / 5)
        for X in (S, Y, R):
            model.flux(f"ageing {X[k]}", X[k], X[k + 1] if k + 1 < n else OUTSIDE, 3e-4 * X[k])
    system = fluxc.compile(model)
    for b, stabilities in [(0.1, [True]), (0.5, [True, False])]:
        found = system.equilibria({"b": b})
        assert [point.stable for point in found] == stabilities
        assert list(found[-1].state.values()) == approx([1e6] * n + [0] * 2 * n)


@pytest.mark.parametrize("k", [1e3, 1e5, 1e9])
def test_a_steep_thermostat_has_the_equilibrium_that_a_run_reaches(k):
    model = Model("thermostat")
    x, steepness = model.pool("x", 5), model.parameter("k", 1)
    model.equation(x, 1 - sympy.tanh(steepness * (x - 1) / 2) - x / 2)
    (point,) = fluxc.compile(model).equilibria({"k": k})
    assert point.stable
    assert (point["x"] - 1) * k == approx(np.log(4 / point["x"] - 1), rel=1e-5)


def test_each_regime_of_liebigs_minimum_is_searched():
    """Huisman and Weissing's (1999) five species. Each is limited by its own resource."""
    half = np.array([[39, 34, 30, 24, 23], [22, 39, 34, 30, 27], [27, 22, 39, 34, 30],
                     [30, 24, 22, 39, 34], [34, 30, 22, 20, 39]]) / 100  # fmt: skip
    content = np.array([[4, 4, 7, 4, 4], [8, 8, 8, 10, 8], [10, 10, 10, 10, 14],
                        [5, 3, 3, 3, 3], [7, 9, 7, 7, 7]]) / 100  # fmt: skip
    model, supply = Model("liebig"), np.array([6, 10, 14, 4, 9])
    N = [model.pool(f"N{i}", 0.1 + i / 100) for i in range(5)]
    R = [model.pool(f"R{j}", int(supply[j])) for j in range(5)]
    growth = [
        sympy.Min(*(R[j] / (half[j, i] + R[j]) for j in range(5)), evaluate=False) for i in range(5)
    ]
    for i in range(5):
        model.equation(N[i], N[i] * (growth[i] - 0.25))
        uptake = sum(content[i, k] * growth[k] * N[k] for k in range(5))
        model.equation(R[i], 0.25 * (supply[i] - R[i]) - uptake)
    found = fluxc.compile(model).equilibria()
    assert len(found) == 12 and not found.notes  # by enumerating species and limiting resources
    expected = [*np.linalg.solve(content, supply - 0.13), *[0.13] * 5]
    assert list(found[0].state.values()) == approx(expected)


def test_invasions_lead_to_the_one_stable_community_among_a_million():
    model, n, random = Model("community"), 20, np.random.default_rng(1)
    x = [model.pool(f"x{i}", 0.1 * (i == 0)) for i in range(n)]
    overlap = np.triu(random.uniform(0, 0.3, (n, n)).round(2), 1)
    matrix, rates = np.eye(n) + overlap + overlap.T, random.uniform(0.3, 1, n).round(2)
    for i in range(n):
        model.equation(x[i], x[i] * (rates[i] - sum(matrix[i, j] * x[j] for j in range(n))))
    with pytest.warns(UserWarning, match="too many sets"):
        (stable,) = (point for point in fluxc.compile(model).equilibria() if point.stable)
    root = np.linalg.cholesky(matrix)  # The stable state minimises a quadratic form.
    exact = scipy.optimize.nnls(root.T, np.linalg.solve(root, rates))[0]
    assert list(stable.state.values()) == approx(exact) and not exact.all()


def test_a_line_of_equilibria_is_named_and_holds_the_end_of_the_run():
    model = Model("sir")
    S, Y, R = model.pool("S", 0.999), model.pool("Y", 0.001), model.pool("R", 0)
    model.flux("infection", S, Y, 2 * S * Y)
    model.flux("recovery", Y, R, Y)
    point, *_ = found = fluxc.compile(model).equilibria()
    assert "row 1 lies on a line of equilibria, along which S, R vary" in found.notes
    assert np.log(point["S"] / 0.999) == approx(-2 * point["R"], rel=1e-4)  # the final size


def test_a_double_zero_is_no_fold_hopf_point():
    model = Model("koper")
    x, y, z = (model.variable(name, -0.9591016) for name in "xyz")
    lam, k = model.parameter("lam", -1.851185124), model.parameter("k", -0.15)
    model.equation(x, (k * y - x**3 + 3 * x - lam) / model.parameter("eps", 0.1))
    model.equation(y, x - 2 * y + z)
    model.equation(z, y - z)
    found = fluxc.compile(model).diagram({"lam": (-3, 3), "k": (-4, 1)}, cycles=False)
    kinds = ["bogdanov-takens", "generalized-hopf"]
    assert [point.kind for point in found.points] == [*kinds, "cusp", *kinds[::-1]]
