import dataclasses
import operator

import pytest
import sympy
from hypothesis import assume, given, settings, strategies as st

import fluxc
from fluxc.specs._sources import catalogue
from modelspec import OUTSIDE, InputError, Model, load
from modelspec.language._declarations import symbol
from modelspec.language._python_formula import PythonFormulas
from modelspec.language._write import spec_text, write_spec

KINDS = ("states", "parameters", "expressions", "tables", "fluxes", "equations", "budgets")


def contents(model):
    def unplaced(records):
        return [dataclasses.replace(record, location=None) for record in records]

    heading = (model.name, model.time_unit, model.period, model.description, model.citation)
    declared = [unplaced(getattr(model, kind).values()) for kind in KINDS]
    return heading, declared, unplaced(model.constraints)


def reloaded(model):
    namespace = {}
    exec(spec_text(model), namespace)
    return namespace["model"]


@pytest.mark.parametrize("name", catalogue())
def test_catalogue_models_load_back_unchanged(name):
    model = fluxc.load(name)
    assert contents(reloaded(model)) == contents(model)


def test_a_spec_reads_as_it_was_typed():
    model = Model("logistic", "day")
    x = model.pool("x", 0.5, "g/m^3", "biomass")
    r, K = model.parameter("r", 1, "1/day", range=(0, 2)), model.parameter("K", 10)
    crowding = model.expression("crowding", 1 - x / K)
    model.flux("growth", OUTSIDE, x, r * x * crowding)
    assert spec_text(model).splitlines() == [
        "from modelspec import OUTSIDE, Model",
        "",
        'model = Model("logistic", time_unit="day")',
        "",
        'x = model.pool("x", 0.5, "g/m^3", "biomass")',
        "",
        'r = model.parameter("r", 1.0, "1/day", range=(0.0, 2.0))',
        'K = model.parameter("K", 10.0)',
        "",
        'crowding = model.expression("crowding", 1 - x / K)',
        "",
        'model.flux("growth", OUTSIDE, x, r * x * crowding)',
    ]


def test_any_identifier_is_a_name(tmp_path):
    names = "lambda lambda_ model sympy exp µ μ Model OUTSIDE None __debug__ __builtins__ ﬁ fi _ I"
    model = Model("names")
    x = model.variable("original", 1)
    terms = [model.parameter(name, i) * x**i for i, name in enumerate(names.split())]
    model.flux("all", x, OUTSIDE, sympy.exp(sum(terms)))
    write_spec(model, tmp_path / "names.py")
    assert contents(load(tmp_path / "names.py")) == contents(model)


@settings(max_examples=60)
@given(st.lists(st.text() | st.sampled_from(['"""', "'", "\\", "\n", " + x, " * 20])).map("".join))
def test_any_text_stays_text(text):
    model = Model("texts", description=text, citation=text)
    x = model.pool("x", 1, text, text)
    model.flux("f\"' )#", x, OUTSIDE, x, text)
    assert contents(reloaded(model)) == contents(model)


def test_every_kind_of_declaration_loads_back():
    model = Model("all", "day", period=365)
    q = model.parameter("q", 0.1, description="no unit")
    a, b, c = model.pool("a", 2 * q), model.pool("b", 0), model.variable("c", -1.5)
    depth = model.table("depth", ([0, 100.5], [10, 80]), "m", interpolation="smooth", period=365)
    model.flux("mix", a, {b: q, OUTSIDE: 1 - q}, sympy.Max(depth.diff(model.t), 0) / depth * a)
    model.reaction("pair", {a: 2, b: 1}, {}, a * b)
    model.equation(c, sympy.Piecewise((1, (model.t % 7 < 2) & sympy.Ne(c, 0)), (-c, True)))
    model.budget("carbon", {a: 1, b: q})
    model.constraint(sympy.Lt(0, q) & (q <= 1))
    assert contents(reloaded(model)) == contents(model)


def test_long_sums_load_back_on_short_lines():
    model = Model("long")
    x = model.variable("x", 0)
    model.equation(x, sympy.Add(*(x**k / k for k in range(1, 300))))
    assert max(map(len, spec_text(model).splitlines())) <= 100
    assert contents(reloaded(model)) == contents(model)


def test_an_origin_is_kept_as_a_name_a_path_or_a_model(tmp_path, spec):
    original = spec('x = model.pool("x", 1)\nmodel.flux("loss", x, OUTSIDE, x)', "original.py")
    claimed = load(spec('model.pool("u", 1)\nmodel.scaled_from("original.py", scales={"u": 2})'))
    (tmp_path / "sub").mkdir()
    write_spec(claimed, tmp_path / "sub" / "moved.py")
    moved = load(tmp_path / "sub" / "moved.py").origin
    assert (moved.original, moved.scales) == ("../original.py", (("u", "2"),))

    claimed.scaled_from("eb96", definitions={"c": symbol("lambda") / 2})
    named = reloaded(claimed).origin
    assert (named.original, named.definitions) == ("eb96", (("c", "lambda/2"),))

    claimed.scaled_from(load(original))
    assert contents(reloaded(claimed).origin.original) == contents(load(original))
    assert contents(reloaded(claimed)) == contents(claimed)


def test_a_function_of_the_users_own_is_refused():
    class hill(sympy.Function):
        pass

    model = Model("own")
    x = model.variable("x", 0)
    model.equation(x, hill(x))
    with pytest.raises(InputError, match=r"cannot write hill\(x\)"):
        spec_text(model)


X, Y = symbol("x"), symbol("y")
NUMBERS = [*map(sympy.sympify, (2, -1, -3, 0.1, -2.5)), sympy.Rational(2, 3), -sympy.S.Half]
OPERATIONS = (operator.add, operator.sub, operator.mul, operator.truediv)
formulas = st.recursive(
    st.sampled_from([X, Y, X + 1, X - Y, sympy.pi, *NUMBERS]),
    lambda parts: st.one_of(
        st.builds(lambda f, a, b: f(a, b), st.sampled_from(OPERATIONS), parts, parts),
        st.builds(operator.pow, parts, st.sampled_from([Y, -Y, *NUMBERS])),
        st.builds(lambda a, b: sympy.Mul(a, b, X - Y), st.sampled_from(NUMBERS), parts),
        parts.map(sympy.sin),
    ),
    max_leaves=7,
)


@settings(max_examples=200)
@given(formulas)
def test_formulas_keep_their_value(formula):
    assume(not formula.has(sympy.I, sympy.zoo, sympy.nan))
    text = PythonFormulas({X: "x", Y: "y"})(formula)
    again = sympy.sympify(eval(text, {"sympy": sympy, "x": X, "y": Y}))
    point = {X: 1.37, Y: 0.61}
    assert again == formula or complex(again.subs(point)) == pytest.approx(
        complex(formula.subs(point)), rel=1e-12
    )
