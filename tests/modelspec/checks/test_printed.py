import pytest
import sympy

import fluxc
from modelspec import InputError, Model, compare_equations, compare_jacobian

# Edwards & Brindley (1996), as printed in the text we had.
EB96_JACOBIAN = [
    [
        "a*alpha*P^2/((e+N)^2*(b+c*P)) - k",
        "-a*b*N/((e+N)*(b+c*P)^2) + r + 2*beta*lam*mu^2*P*Z/(mu^2+P^2)^2",
        "beta*lam*P^2/(mu^2+P^2) + 2*gamma*d*Z",
    ],
    [
        "a*e*P/((e+N)^2*(b+c*P))",
        "a*b*N/((e+N)*(b+c*P)^2) - r - s - k - 2*lam*mu^2*P*Z/(mu^2+P^2)^2",
        "-lam*P^2/(mu^2+P^2)",
    ],
    [0, "2*alpha*lam*mu^2*P*Z/(mu^2+P^2)^2", "alpha*lam*P^2/(mu^2+P^2) - 2*d*Z"],
]
# Ruan (1993), equations 4.1.
RUAN_REDUCED = {
    "P": "a*P*(a*(1-P-Z1-Z2)/(1+k-P-Z1-Z2) - (gamma+1)) - c*Z1*(1-exp(-lam*P))",
    "Z1": "Z1*(delta*c*(1-exp(-lam*P)) - (eps+1)) - b*Z2*Z1^2/(ell+Z1^2)",
    "Z2": "Z2*(sigma*b*Z1^2/(ell+Z1^2) - (mu+1))",
}


def test_eb96_has_one_wrong_entry():
    model = fluxc.load("eb96")
    result = compare_jacobian(model, EB96_JACOBIAN)
    (difference,) = result.differences
    assert (difference.entry, result.consistent, result.unproved) == ((1, 1), False, ())
    a, b, c, e, k, N, P = (model[name] for name in "abcekNP")
    assert sympy.cancel(difference.derived + a * e * P / ((e + N) ** 2 * (b + c * P)) + k) == 0
    assert "1 of 9 differs" in str(result) and "$" in result._repr_markdown_()


def test_eb96_at_its_washout_state():
    growth = "a*N0/(b*(e+N0))"
    matrix = [["-k", f"r - {growth}", 0], [0, f"{growth} - r - s - k", 0], [None, 0, 0]]
    assert compare_jacobian(fluxc.load("eb96"), matrix, at={"N": "N0", "P": 0, "Z": 0})


def test_ruans_reduced_system_has_a_stray_factor():
    model, eliminate = fluxc.load("ruan93-published"), {"N": "1 - P - Z1 - Z2"}
    result = compare_equations(model, RUAN_REDUCED, eliminate=eliminate)
    (difference,) = result.differences
    assert (difference.entry, result.notes, result.unproved) == ("P", (), ())
    assert "a stray factor a on" in difference.hint
    repaired = RUAN_REDUCED | {"P": RUAN_REDUCED["P"].removeprefix("a*")}
    assert compare_equations(model, repaired, eliminate=eliminate).consistent is True


@pytest.fixture
def pair():
    model = Model("pair")
    x, y = model.variable("x", 1), model.variable("y", 1)
    model.equation(x, model.parameter("k", 1) * y - x)
    model.equation(y, abs(x) - y)
    return model


def test_eliminating_comes_before_differentiating(pair):
    result = compare_jacobian(pair, [["2*k - 1"]], eliminate={"y": "2*x"})
    assert result.consistent and "approximation" in result.notes[0]


def test_matrices_of_plain_sympy_symbols_and_another_order(pair):
    x, k = sympy.symbols("x k")
    assert compare_jacobian(pair, sympy.Matrix([[-1, sympy.sign(x)], [k, -1]]), states=["y", "x"])


@pytest.mark.parametrize("wrong", [{"y": "x - y"}, {"x": "y - x"}, {"x": "k*y - 1.000001*x"}])
def test_agreement_at_the_models_values_is_not_enough(pair, wrong):
    assert compare_equations(pair, wrong).consistent is False


def test_a_difference_that_no_sample_meets_is_not_called_equal(pair):
    assert compare_equations(pair, {"x": "k*y - x + Max(0, x - 1e9)"}).consistent is None


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda m: compare_jacobian(m, [[1, 2]]), "2 rows of 2"),
        (lambda m: compare_jacobian(m, 5), "2 rows of 2"),
        (lambda m: compare_equations(m, {"X": "x"}), "Did you mean 'x'"),
        (lambda m: compare_equations(m, {"x": "q*x"}), "unknown name 'q'"),
        (lambda m: compare_equations(m, {"x": "x"}, eliminate={"y": "y + 1"}), "circular"),
        (lambda m: compare_equations("eb96", {}), "fluxc.load"),
    ],
)
def test_bad_input(pair, call, words):
    with pytest.raises(InputError, match=words):
        call(pair)
