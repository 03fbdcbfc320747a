import pickle

import pytest
import sympy

from modelspec import OUTSIDE, InputError, Model, load
from modelspec.language._formulas import exact, parse_formula

X = 'x = model.pool("x", 1)\n'


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('model.flux("f", x, OUTSIDE, sympy.Symbol("k") * x)', "undeclared symbol 'k'"),
        ('model.flux("f", x, OUTSIDE, k * x)', "'k' is not declared"),
        ('model.flux("f", x, OUTSIDE, sympy.Symbol("x"))', "made elsewhere"),
        ('model.parameter("x", 2)', "duplicate name 'x'.*line 4"),
        ('model.parameter("t", 2)', "stands for time"),
        ('model.parameter("a b", 2)', "cannot name"),
        ("import math; model.equation(x, math.exp(x))", r"(?s)sympy\.exp.*math\.exp\(x\)"),
        ("import numpy; model.equation(x, numpy.exp(x))", "sympy.exp"),
        ("model.equation(x, max(x, 1))", "sympy.Max"),
        ("model.equation(x, x^2)", r"\*\*"),
        ('model.equation(x, "x")', "without quotes"),
        ("model.equation(x, sympy.I * x)", "complex"),
        ('model.equation(x, sympy.Function("f")(x))', "undefined function f"),
        ('model.parameter("k", "0.5")', "value of k is the text '0.5'"),
        ('model.parameter("k", float("nan"))', "finite"),
        ('model.parameter("k", 1, range=(2, 1))', "low end first"),
        ('model.pool("y", -1)', "model.variable"),
        ('model.pool("y", x)', "numbers and parameters"),
        ('model.flux("f", "x", OUTSIDE, x)', "must be a symbol"),
        ('model.flux("f", x, x, x)', "leads nowhere"),
        ('model.equation(x, 1); model.flux("f", x, OUTSIDE, x)', "both an equation"),
        ("model.equation(x, 1); model.equation(x, 2)", "already has an equation"),
        ("model.equation(x, (1)", "not valid Python"),
    ],
)
def test_a_mistake_is_named_with_its_line(spec, line, cause):
    path = spec(X + line)
    with pytest.raises(InputError, match=cause) as caught:
        load(path)
    assert str(caught.value).startswith(f"{path}, line 5: ")


def test_a_misspelt_override_points_at_the_likely_declaration(spec):
    model = load(spec(X + 'model.parameter("alpha", 1)'))
    with pytest.raises(InputError, match=r"'alpah'. Did you mean 'alpha' in .*line 5"):
        model.with_values({"alpah": 2})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows_load(tmp_path, encoding):
    path = tmp_path / "mes modèles" / "lac gelé.py"
    path.parent.mkdir()
    text = 'from modelspec import Model\r\nmodel = Model("é")\r\nmodel.pool("α", 1, "µg/l")\r\n'
    path.write_bytes(text.encode(encoding))
    assert load(path).states["α"].unit == "µg/l"


def test_a_spec_sees_edits_to_the_files_beside_it(spec, tmp_path):
    path = spec('from lake_values import START\nmodel.pool("x", START)')
    for start in (1, 22):
        (tmp_path / "lake_values.py").write_text(f"START = {start}")
        assert load(path).states["x"].initial == start


def test_derivatives_combine_shares_and_stoichiometry():
    model = Model("m")
    a, b, c = (model.pool(name, 1) for name in "abc")
    share = model.parameter("share", 0.3)
    model.flux("split", a, {b: share, OUTSIDE: 1 - share}, a**2)
    model.reaction("join", {a: 1, b: 2}, c, a * b)
    expected = {a: -(a**2) - a * b, b: share * a**2 - 2 * a * b, c: a * b}
    assert model.derivatives() == expected
    assert pickle.loads(pickle.dumps(model)).derivatives() == expected


def test_a_variant_leaves_its_parent_alone():
    model = Model("m")
    x = model.pool("x", 1)
    model.flux("loss", x, OUTSIDE, x)
    other = model.variant("quadratic")
    other.set_rate("loss", other.parameter("d", 2) * x**2)
    assert (model["loss"], model.parameters) == (x, {})
    assert other.derivatives() == {x: -other["d"] * x**2}


def test_formulas_are_read_over_the_models_own_names():
    lam, e, micro, mu = sympy.symbols("lambda E µ μ")
    names = {str(symbol): symbol for symbol in (lam, e, micro, mu)}
    parsed = parse_formula("lambda^2/E - 0.1*sqrt(µ/μ)", names, "it")
    assert parsed == lam**2 / e - sympy.sqrt(micro / mu) / 10


@pytest.mark.parametrize("text", ["__import__('os')", "a.b", "a b", "9**9**9", "1/0", "", "a[0]"])
def test_formulas_hold_arithmetic_only(text):
    with pytest.raises(InputError):
        parse_formula(text, {"a": sympy.Symbol("a")}, "it")


def test_floats_become_the_fractions_that_were_meant():
    assert exact(sympy.Float(1 - 0.7 - 0.2)) == sympy.Rational(1, 10)
    assert exact(sympy.Float(1 / 3)) == sympy.Rational(1, 3)
