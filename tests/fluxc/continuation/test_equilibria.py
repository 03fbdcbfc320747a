import itertools

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx

import fluxc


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
