import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.linalg import block_diag

from fluxc.continuation.cycles._cyclic import solve_cyclic
from fluxc.core._periodic_schur import crossing_tests, log_multipliers

seeds = st.integers(0, 2**32 - 1)


def hidden(factors, random):
    """The same eigenvalues, with each factor between random orthogonal bases."""
    bases = np.linalg.qr(random.normal(size=np.shape(factors)))[0]
    return np.roll(bases, -1, axis=0) @ factors @ bases.transpose(0, 2, 1)


def dense(transfers, columns):
    count, n, _ = transfers.shape
    shift = np.roll(np.eye(count * n), n, axis=1)
    return np.hstack((shift - block_diag(*transfers), -columns.reshape(count * n, -1)))


@given(seeds, st.integers(1, 9), st.integers(1, 4))
def test_multipliers_of_short_products_match_numpy(seed, n, count):
    factors = np.random.default_rng(seed).normal(size=(count, n, n))
    expected = np.linalg.eigvals(np.linalg.multi_dot([np.eye(n), *factors[::-1]]))
    found = np.exp(log_multipliers(factors))
    assert np.abs(found[:, None] - expected).min(axis=0).max() < 1e-9
    assert (np.diff(np.abs(found)) <= 1e-12).all()


@given(seeds, st.integers(1, 6), st.sampled_from([23, 300, 900]))
def test_multipliers_keep_their_accuracy_over_hundreds_of_decades(seed, n, reach):
    random, count = np.random.default_rng(seed), 401
    sizes = np.linspace(reach, -reach, n + 1)
    signs = random.choice([-1, 1], n)
    turn = 2.0 / count
    rotation = [[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]]
    factor = block_diag(np.diag(signs * np.exp(sizes[1:] / count)), rotation)
    factors = factor + 0.02 * np.triu(random.normal(size=(count, n + 2, n + 2)), 2)
    expected = np.append(sizes[1:] + 1j * np.pi * (signs < 0), [2j, -2j])
    found = log_multipliers(hidden(factors, random))
    assert np.abs(found[:, None] - expected).min(axis=0).max() < 1e-9


def test_a_permutation_and_a_singular_factor_converge():
    shift = np.roll(np.eye(5), 1, axis=0)
    assert np.exp(5 * log_multipliers([shift, np.eye(5)])) == pytest.approx(np.ones(5))
    factors = np.random.default_rng(0).normal(size=(3, 4, 4))
    factors[0, :, 1] = 0
    expected = np.sort(np.abs(np.linalg.eigvals(factors[2] @ factors[1] @ factors[0])))[::-1]
    assert np.exp(log_multipliers(factors).real) == pytest.approx(expected, abs=1e-10)


def test_failure_is_nan():
    logs = log_multipliers(np.full((2, 3, 3), np.nan))
    assert np.isnan(logs).all()
    assert np.isnan(crossing_tests(logs)).all()


@pytest.mark.parametrize(
    ("critical", "changed"),
    [([0], 0), ([np.pi * 1j], 1), ([1j, -1j], 2)],
    ids=["fold", "flip", "torus"],
)
def test_each_crossing_changes_its_own_test_only(critical, changed):
    others = [30, -50 + np.pi * 1j, -2 + 1j, -2 - 1j]
    before, after = (crossing_tests([*others, *np.add(critical, s)]) for s in (-0.01, 0.01))
    assert list(np.flatnonzero(np.multiply(before, after) < 0)) == [changed]


@given(seeds, st.integers(1, 5), st.integers(1, 6), st.integers(0, 2))
def test_cyclic_solution_kernel_and_determinant(seed, n, count, p):
    random = np.random.default_rng(seed)
    transfers, columns = random.normal(size=(count, n, n)), random.normal(size=(count, n, p))
    residuals = random.normal(size=(count, n))
    solution, kernel, determinant = solve_cyclic(transfers, columns, residuals)
    matrix = dense(transfers, columns)
    assert matrix @ solution == pytest.approx(residuals.ravel(), abs=1e-8)
    assert np.abs(matrix @ kernel.T).max(initial=0) < 1e-9
    if p == 1:
        in_order = np.hstack((np.roll(matrix[:, :-1], -n, axis=1), matrix[:, -1:]))
        row = np.append(np.roll(kernel[0, :-1], -n), kernel[0, -1])
        assert np.sign(determinant) == np.sign(np.linalg.det(np.vstack((in_order, row))))


def test_cyclic_solution_survives_growth_that_defeats_shooting():
    random = np.random.default_rng(1)
    transfers = hidden(np.tile(np.diag([5.0, 0.2]), (200, 1, 1)), random)
    x = random.normal(size=(200, 2))
    residuals = np.roll(x, -1, axis=0) - np.einsum("jik,jk->ji", transfers, x)
    solution, _, _ = solve_cyclic(transfers, np.empty((200, 2, 0)), residuals)
    assert solution == pytest.approx(x.ravel(), abs=1e-12)
