import pytest
import sympy
from hypothesis import given, settings, strategies as st

from modelspec import Model
from modelspec.language._declarations import symbol
from modelspec.language._folding import Folding

SYMBOLS = {name: symbol(name) for name in ("a", "b", "x", "y", "f", "g")}


def folding(**named):
    model = Model("m")
    for name in "abxy":
        model.parameter(name, 1)
    for name, value in named.items():
        model.expression(name, sympy.sympify(value, SYMBOLS))
    return Folding(model)


@pytest.mark.parametrize(
    ("named", "formula", "folded"),
    [
        ("x/(a + x)", "b*x**2/(a + x)", "b*f*x"),
        ("x/(a + x)", "b/(a + x)", "b/(a + x)"),
        ("a + x", "exp(y - 2*a - 2*x)", "exp(y - 2*f)"),
        ("a + x", "a - x", "a - x"),
        ("0.3*a*x", "-0.3*a*x*y", "-f*y"),
        ("2*x", "x*y", "x*y"),
        ("x", "x*y", "x*y"),
    ],
)
def test_names_are_found_inside_longer_formulas(named, formula, folded):
    assert folding(f=named).fold(sympy.sympify(formula, SYMBOLS)) == sympy.sympify(folded, SYMBOLS)


def test_a_definition_uses_earlier_names_only():
    definitions = folding(f="a*x*y", g="a*x").definitions
    assert [str(value) for value in definitions.values()] == ["a*x*y", "a*x"]
    assert str(folding(g="a*x", f="a*x*y").definitions["f"]) == "g*y"


formulas = st.recursive(
    st.sampled_from(["a", "b", "x", "y", "2"]),
    lambda inner: st.builds("({}{}{})".format, inner, st.sampled_from("+-*/"), inner),
    max_leaves=4,
).filter(lambda text: not sympy.sympify(text, SYMBOLS).has(sympy.zoo, sympy.nan))


@settings(max_examples=60)
@given(formulas, formulas, formulas)
def test_folding_keeps_the_value(f, g, rest):
    formula = sympy.sympify(f"{f}*{g}*{rest} - {f} + 3*{g}", SYMBOLS)
    values = {SYMBOLS[name]: sympy.sympify(text, SYMBOLS) for name, text in (("f", f), ("g", g))}
    assert sympy.cancel(folding(f=f, g=g).fold(formula).xreplace(values) - formula) == 0
