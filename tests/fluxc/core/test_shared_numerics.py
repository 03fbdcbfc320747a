"""The rules that all analyses share: stability, close returns and Newton's method."""

import math

import numpy as np
import pytest

from fluxc.core import (
    Newton,
    NewtonRule,
    close_returns,
    count_laps,
    equilibrium_near,
    logs_of,
    multipliers_of,
    return_misses,
    stability,
)


@pytest.mark.parametrize(
    ("exponents", "expected"),
    [
        ([], (True, False)),
        ([-1e-3, -5], (True, False)),
        ([-5, 1e-3], (False, False)),
        ([1e-9 + 1j, 1e-9 - 1j, -5], (None, True)),
        ([1, -1e-9], (False, True)),
        ([math.nan], (None, True)),
    ],
)
def test_an_exponent_within_the_error_decides_nothing(exponents, expected):
    assert stability(np.array(exponents, complex), 1e-7) == expected


def test_multipliers_stay_finite_and_negative_ones_real():
    values = multipliers_of(logs_of(np.array([np.diag([1e200, -0.5]), np.diag([1e200, 1.0])])))
    assert 1e300 < values[0].real < math.inf
    assert values[1].real == pytest.approx(-0.5)
    assert not values.imag.any()


@pytest.mark.parametrize(("r", "period"), [(2.8, 1), (3.2, 2), (3.5, 4), (3.835, 3), (4.0, None)])
def test_close_returns_find_the_periods_of_the_logistic_map(r, period):
    points = [0.3]
    for _ in range(500):
        points.append(r * points[-1] * (1 - points[-1]))
    misses = return_misses(np.array(points)[:, None], 16, 16)
    assert next(close_returns(misses, 1e-6), None) == period


@pytest.mark.parametrize("laps", [1, 2, 3, 6])
def test_laps_are_counted_in_full(laps):
    shares = np.arange(1, 12) / 12
    assert count_laps(shares, np.abs(np.sin(np.pi * laps * shares)), 1e-9) == laps


@pytest.mark.parametrize(
    ("options", "steps", "outcome"),
    [
        ({}, [1e-1, 1e-3, 1e-6, 1e-12], (True, 4)),
        ({"error_left": 1e-11}, [1e-1, 1e-3, 1e-6], (True, 3)),
        ({}, [1e-7] * 6, (False, 6)),
        ({"noise_floor": 1e-6}, [1e-3, 1e-7, 1e-7], (True, 3)),
        ({"largest_step": 1}, [0.5, 2], (False, 2)),
        ({}, [math.nan], (False, 1)),
        ({"contraction": 1}, [0.1, 0.2, 0.3], (False, 3)),
        ({"contraction": 1, "setbacks": 1}, [0.1, 0.2, 0.3, 0.25], (False, 4)),
    ],
)
def test_newton_stops_by_its_rule(options, steps, outcome):
    newton = Newton(NewtonRule(iterations=6, tolerance=1e-10, **options))
    for iteration in newton:
        if converged := newton.has_converged(steps[iteration - 1]):
            break
    assert (converged, iteration) == outcome


def test_the_equilibrium_near_a_state_keeps_its_face_and_its_reach():
    def near(*guess, **options):
        return equilibrium_near(
            lambda x: np.array([x[0] * (1 - x[0] - x[1]), x[1] * (x[0] - 0.25)]),
            lambda x: np.array([[1 - 2 * x[0] - x[1], -x[0]], [x[1], x[0] - 0.25]]),
            np.array(guess),
            np.ones(2),
            np.ones(2, bool),
            **options,
        )

    assert near(0.3, 0.7) == pytest.approx([0.25, 0.75], abs=1e-14)
    assert near(0.8, 0.0).tolist() == [pytest.approx(1, abs=1e-14), 0]
    assert near(0.3, 0.7, reach=0.01) is None


def test_stability_is_undecided_where_the_eigenvalues_overflow():
    assert stability(np.array([-1.5e308 + 1.5e308j])) == (None, True)
