import itertools

import pytest
import sympy
from hypothesis import given, settings, strategies as st

from modelspec import OUTSIDE, Model, check
from modelspec.checks._conserved import conserved_sums


def printed(parameters, **equations):
    model = Model("m")
    names = {name: model.variable(name, 1) for name in equations}
    names |= {name: model.parameter(name, 0.3) for name in parameters.split()}
    for name, rate in equations.items():
        model.equation(names[name], eval(rate, vars(sympy) | names))
    return model


def totals(model):
    return [str(sum(w * s for s, w in each.items())) for each in conserved_sums(model)]


@pytest.mark.parametrize(
    ("parameters", "equations", "expected"),
    [
        ("b g n", {"S": "-b*S*I/n", "I": "I*(b*S/n - g)", "R": "g*I"}, ["I + R + S"]),
        ("Y k", {"S": "-S*X/(k + S)/Y", "X": "X*S/(k + S)"}, ["S + X/Y"]),
        ("a", {"x": "-x*y", "y": "(1 - a)*x*y"}, ["x + y/(1 - a)"]),
        ("k", {"x": "-x/(k + x)", "y": "(x/k)/(1 + x/k)"}, ["x + y"]),
        ("k", {"x": "-x/(k + x)", "y": "1 - k/(k + x)"}, ["x + y"]),
        ("k", {"x": "-exp(k)*x", "y": "x"}, ["x + y*exp(k)"]),
        ("k", {"x": "-Min(x, k)", "y": "0.1*Min(x, k)"}, ["x + 10*y"]),
        ("a b", {"x": "x - x*y", "y": "a*x*y - b*y"}, []),
        ("", {"x": "-x", "y": "0.75*x", "z": "0.25*x"}, ["x + y + z", "y - 3*z"]),
        ("a", {"x": "a", "y": "a"}, ["x - y"]),
        (
            "f r c",
            {"C": "f*E*S - (r + c)*C", "E": "(r + c)*C - f*E*S", "S": "r*C - f*E*S", "P": "c*C"},
            ["C + P + S", "C + E"],
        ),
    ],
)
def test_printed_equations(parameters, equations, expected):
    assert totals(printed(parameters, **equations)) == expected


def test_a_sum_may_pass_through_the_outside():
    model = Model("m")
    A, B = model.pool("A", 1), model.pool("B", 0)
    model.flux("out", A, OUTSIDE, 2 * A)
    model.flux("in", OUTSIDE, B, A)
    assert totals(model) == ["A + 2*B"]


def test_every_compartment_exchanging_with_every_other():
    model = Model("m")
    pools = [model.pool(f"C{i}", 1) for i in range(8)]
    volumes = [model.parameter(f"V{i}", 1 + i) for i in range(8)]
    for i, j in itertools.permutations(range(8), 2):
        rate = model.parameter(f"Q{i}_{j}", 1) * pools[i] / volumes[i]
        model.reaction(f"f{i}_{j}", pools[i], {pools[j]: volumes[i] / volumes[j]}, rate)
    assert conserved_sums(model) == [
        {c: v / volumes[0] for c, v in zip(pools, volumes, strict=True)}
    ]


def test_a_chain_of_500_pools():
    model = Model("chain", "day")
    pools = [model.pool(f"x{i}", 1, None if i else "g C") for i in range(500)]
    for i, (source, target) in enumerate(itertools.pairwise(pools)):
        model.flux(f"f{i}", source, target, model.parameter(f"k{i}", 1) * source)
    result = check(model)
    assert result.ok
    assert result.conserved == (dict.fromkeys(model.states, 1),)
    assert result.inferred_units["k498"] == "1/day"
    assert len(str(result).splitlines()) < 30


@settings(max_examples=25)
@given(st.lists(st.lists(st.integers(-2, 2), min_size=4, max_size=4), min_size=1, max_size=4))
def test_the_sums_span_the_null_space_of_the_stoichiometry(columns):
    model = Model("m")
    pools = [model.pool(f"x{i}", 1) for i in range(4)]
    for j, column in enumerate(columns):
        sides = [
            {p: sign * c for p, c in zip(pools, column, strict=True) if sign * c > 0}
            for sign in (-1, 1)
        ]
        model.reaction(f"r{j}", *sides, pools[j] ** 2)
    found = sympy.Matrix([[each.get(p, 0) for p in pools] for each in conserved_sums(model)])
    stoichiometry = sympy.Matrix(columns)
    assert found.rows == found.rank() == 4 - stoichiometry.rank()
    assert not found.rows or (stoichiometry * found.T).is_zero_matrix


def test_sums_beyond_the_bound_on_work_are_said_to_be_missing(monkeypatch):
    monkeypatch.setattr("modelspec.checks._conserved._MAX_TOTAL_OPERATIONS", 0)
    result = check(printed("a", x="-x", y="(1 - a)*x"))
    assert result.conserved == ()
    assert "undecided" in [note.kind for note in result.notes]
