"""Passes over formulas that share subexpressions."""

import random

import pytest
import sympy

from modelspec import OUTSIDE, InputError, Model, check, nondim
from modelspec.display import Equations, ModelBlocks, as_text, readable
from modelspec.language import (
    Shorthand,
    Substitution,
    formula_text,
    load,
    spec_text,
    subexpressions,
    symbols_in,
    tree_size,
    write_spec,
)
from modelspec.responses import maximum, minimum
from modelspec.sections import section


def nested(depth, unit="g", kept=0.5):
    """Each level reads the one below three times, so the rate is 3**depth long written out."""
    model = Model("nested", "day")
    x, y = model.pool("x", 0.4, unit), model.pool("y", 0.3, "g")
    k, a = model.parameter("k", 0.8, "g"), model.parameter("a", 0.6, "1")
    level = model.expression("food", x / k + y / (k + y))
    for _ in range(depth):
        level = a * level / (1 + level**2) + kept * level
    model.flux("uptake", x, y, model.parameter("r", 2, "1/day") * level * x)
    model.flux("loss", y, OUTSIDE, model.parameter("m", 0.1, "1/day") * y)
    return model


def random_formula(draw, leaves, depth):
    if depth == 0:
        return draw.choice([*leaves, sympy.Float(0.25), sympy.Rational(-2, 3)])
    a, b = (random_formula(draw, leaves, draw.randrange(depth)) for _ in range(2))
    return draw.choice([a + b, a * b, a / (3 + b), a**2 * b, sympy.exp(a) * b, a - 2 * b])


@pytest.mark.parametrize("seed", range(20))
def test_walks_and_printing_agree_with_sympy(seed):
    a, b, c = leaves = sympy.symbols("a b C", real=True)
    formula = random_formula(random.Random(seed), leaves, 6)
    assert symbols_in(formula) == formula.free_symbols
    assert set(subexpressions([formula], sympy.Add)) == formula.atoms(sympy.Add)
    assert tree_size(formula) == len(list(sympy.preorder_traversal(formula)))
    assert Substitution({a: b, b: a + c})(formula) == formula.xreplace({a: b, b: a + c})
    point = {"a": 0.3, "b": 0.7, "C": 1.1}
    value = float(formula.subs({s: point[s.name] for s in leaves}))
    for text in (readable(formula), formula_text(formula)):
        assert float(eval(text, {"exp": sympy.exp} | point)) == pytest.approx(value)


def test_a_formula_of_a_billion_nodes_is_checked_shown_scaled_and_written():
    model = nested(18)
    assert tree_size(model.fluxes["uptake"].rate) > 10**9
    assert check(model).ok
    scaling = nondim(model)
    assert len(scaling.parameters) == 2
    assert "expressions" in scaling.to_dict()
    names = ("equations", "fluxes", "budgets", "jacobian", "scaled")
    texts = [as_text(section(name, model)[1]) for name in names]
    for text in (*texts, str(scaling), str(scaling.to_dict()), spec_text(scaling.model)):
        assert len(text) < 20_000


def test_a_fault_in_a_huge_formula_gets_a_short_message():
    findings = check(nested(18, unit="m", kept=0.4)).findings
    assert findings
    assert all(len(finding.message) < 800 for finding in findings)


def test_a_written_spec_with_invented_names_is_the_same_model(tmp_path):
    model = nested(5, kept=0.3)
    write_spec(model, tmp_path / "spec.py")
    assert "u1 = " in (tmp_path / "spec.py").read_text()
    assert load(tmp_path / "spec.py").derivatives() == model.derivatives()


def test_the_chain_rule_joins_the_rows_to_the_whole_jacobian():
    model = nested(4, kept=0.2)
    point = {p.symbol: p.value for p in model.parameters.values()}
    point |= {state.symbol: state.initial for state in model.states.values()}
    names = Shorthand(model).definitions
    blocks = ModelBlocks(model).jacobian()
    rows = [row for block in blocks if isinstance(block, Equations) for row in block.rows]
    values = dict(point)
    for name, value in (*names.items(), *((n, sympy.Add(*t)) for n, t in rows if n.is_Symbol)):
        values[name] = value.xreplace(values)
    entries = {left.args: sympy.Add(*terms).xreplace(values) for left, terms in rows}
    assert len(names) > 2

    def whole(row, by):
        chained = (entries[row, u] * whole(u, by) for u in names if (row, u) in entries)
        return entries.get((row, by), 0) + sum(chained)

    for state, rate in model.derivatives().items():
        for by in (model["x"], model["y"]):
            assert float(whole(state, by)) == pytest.approx(float(rate.diff(by).xreplace(point)))


def test_minimum_and_maximum_are_sympy_s_own():
    x, y, k = sympy.symbols("x y k", real=True)
    for ours, theirs in ((minimum, sympy.Min), (maximum, sympy.Max)):
        for values in [(x / (k + x), y), (x, 2, 3.5), (1, 2), (x,), (x, x), (x, sympy.oo)]:
            assert ours(*values) == theirs(*values)
        assert ours(x, ours(y, 1), 2) == theirs(x, y, 1, 2)
        for wrong in ("x", [x, y], x > 0, sympy.I, float("nan")):
            with pytest.raises(InputError, match="takes real numbers and formulas"):
                ours(x, wrong)
