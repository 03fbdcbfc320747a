import math

import pytest
import sympy

from modelspec import responses

x, y, k, mu = sympy.symbols("x y k mu", positive=True)


@pytest.mark.parametrize("response", [responses.holling2, responses.holling3])
def test_a_response_rises_through_one_half_to_one(response):
    values = [sympy.limit(response(x, k), x, at) for at in (0, k, sympy.oo)]
    assert values == [0, sympy.S.Half, 1]


def test_ivlev_reaches_one_half_at_its_known_place():
    assert responses.ivlev(math.log(2) / 3, 3) == pytest.approx(0.5)


def test_switching_on_one_food_is_type_ii_and_favours_the_plentiful():
    assert sympy.simplify(responses.switching({x: mu}, k)[x] - responses.holling2(x, k)) == 0
    shares = responses.switching({x: 1, y: 1}, k)
    assert sympy.simplify(shares[x] / shares[y]) == x**2 / y**2


@pytest.mark.parametrize("closure", [responses.hyperbolic_closure, responses.sigmoid_closure])
def test_a_saturated_closure_is_linear(closure):
    assert closure(x, mu, 0) == responses.linear_closure(x, mu)


def test_a_sparse_hyperbolic_closure_is_quadratic():
    ratio = responses.hyperbolic_closure(x, mu, k) / responses.quadratic_closure(x, mu / k)
    assert sympy.limit(ratio, x, 0) == 1
