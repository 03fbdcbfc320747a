"""Expected values are closed forms, worked out from the SBML specifications."""

import json
import math
import runpy
from pathlib import Path

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

import fluxc
from modelspec import InputError, check

V = '<compartment id="V" size="2"/>'


def parameter(name, value=None):
    return f'<parameter id="{name}"' + ("/>" if value is None else f' value="{value}"/>')


def species(name, attributes='initialAmount="6"'):
    return f'<species id="{name}" {attributes}/>'


def rule(kind, target, formula):
    if kind == "initial":
        return f'<initialAssignment symbol="{target}">{{{formula}}}</initialAssignment>'
    return f'<{kind}Rule variable="{target}">{{{formula}}}</{kind}Rule>'


def reaction(law, consumed="A", produced="", name="J", local=""):
    def side(tag, references):
        if references and not references.startswith("<"):
            references = f'<speciesReference species="{references}" stoichiometry="1"/>'
        return references and f"<listOf{tag}>{references}</listOf{tag}>"

    sides = side("Reactants", consumed) + side("Products", produced)
    return f'<reaction id="{name}">{sides}<kineticLaw>{{{law}}}{local}</kineticLaw></reaction>'


def at(model, time, *names):
    """Values by scipy, which costs no compilation."""
    values = {p.symbol: p.value for p in model.parameters.values()}
    states = [state.symbol for state in model.states.values()]

    def function(formulas):
        formulas = [sympy.Tuple(f).xreplace(values)[0] for f in formulas]
        return sympy.lambdify([model.t, states], formulas, "math", dummify=True)

    x = function([state.initial for state in model.states.values()])(0, [0] * len(states))
    if time:
        rates = function(model.derivatives().values())
        x = solve_ivp(rates, (0, time), x, "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]
    return pytest.approx(function([model[name] for name in names])(time, x), rel=1e-8)


def test_a_species_is_a_concentration_unless_it_has_only_substance_units(read):
    model = read(
        V,
        species("A"),
        species("B", 'initialConcentration="4" hasOnlySubstanceUnits="true"'),
        reaction("A", "A", '<speciesReference species="B" stoichiometry="2.5"/>'),
    )
    assert at(model, 0, "A", "B") == [3, 8]
    assert at(model, 1, "A", "B") == [3 * math.exp(-0.5), 8 + 15 * (1 - math.exp(-0.5))]


def test_a_compartment_of_no_dimensions_holds_amounts(read):
    model = read('<compartment id="V" spatialDimensions="0"/>', species("A"), reaction("A"))
    assert at(model, 1, "A") == [6 / math.e]


def test_reactions_leave_boundary_species_alone(read):
    source = species("A", 'initialConcentration="3" boundaryCondition="true"')
    model = read(V, source, species("B"), reaction("A", "A", "B"))
    assert at(model, 2, "A", "B") == [3, 6]


def test_a_species_conversion_factor_replaces_the_models(read):
    model = read(
        *(V, species("A"), species("B", 'initialAmount="0" conversionFactor="own"')),
        *(parameter("shared", 3), parameter("own", 5), reaction("1", "A", "B")),
        heading='conversionFactor="shared"',
    )
    assert at(model, 1, "A", "B") == [1.5, 2.5]


def test_a_species_may_appear_several_times_in_a_reaction(read):
    twice = '<speciesReference species="A" stoichiometry="2"/>' * 2
    assert at(read(V, species("A"), reaction("1", twice, "A")), 1, "A") == [1.5]


@pytest.mark.parametrize(("formula", "made"), [("2 * time", 1), ("(3/2)", 1.5), ("V", 2)])
def test_level_2_stoichiometry_math(read, formula, made):
    math_ = f"<stoichiometryMath>{{{formula}}}</stoichiometryMath>"
    product = f'<speciesReference species="A">{math_}</speciesReference>'
    model = read(V, species("A"), reaction("1", "", product), level=2)
    assert at(model, 1, "A") == [3 + made / 2]


@pytest.mark.parametrize(("kind", "made"), [("initial", 4), ("assignment", 4.5), ("rate", 19 / 6)])
def test_level_3_stoichiometries_obey_rules(read, kind, made):
    product = '<speciesReference id="n" species="A" stoichiometry="1"/>'
    model = read(V, species("A"), reaction("1", "", product), rule(kind, "n", "4 + time"))
    assert at(model, 1, "A") == [3 + made / 2]


@pytest.mark.parametrize(
    ("growth", "size", "state"),
    [
        (rule("rate", "V", "1"), 3, "A"),
        (rule("assignment", "V", "2 * exp(time) + x"), 2 * math.e + 1, "A"),
        (rule("assignment", "V", "piecewise(2, lt(time, 0.5), 5)"), 5, "A_amount"),
    ],
)
def test_a_compartment_that_grows_dilutes(read, growth, size, state):
    fixed = species("B", 'initialConcentration="1" constant="true"')
    ruled = (species("C"), rule("rate", "C", "1"), parameter("x", 0), rule("rate", "x", "1"))
    model = read(V, species("A"), fixed, *ruled, reaction("2"), growth)
    assert state in model.states
    assert at(model, 1, "A", "B", "C") == [4 / size, 2 / size, 4]


def test_initial_assignments_follow_their_parameters_in_any_order(read):
    model = read(
        *(V, species("A"), parameter("a"), parameter("b"), parameter("k", 3)),
        *(rule("initial", "A", "a + J"), rule("initial", "a", "2 * b"), rule("initial", "V", "A")),
        *(rule("assignment", "b", "k + time"), reaction("k")),
    )
    assert at(model, 1, "A", "a", "V") == [9 - 1 / 3, 6, 9]
    assert at(model.with_values({"k": 1}), 0, "A", "a", "V") == [3, 2, 3]


def test_rate_of(read):
    model = read(
        '<functionDefinition id="slope">{lambda(x, rateOf(x))}</functionDefinition>',
        *(V, species("A"), rule("rate", "V", "1"), reaction("2"), *map(parameter, "abc")),
        *(rule("assignment", "a", "slope(A)"), rule("initial", "b", "rateOf(A)")),
        rule("assignment", "c", "rateOf(b)"),
    )
    # A = (6 - 2t) / (2 + t)
    assert at(model, 1, "a", "b", "c") == [-10 / 9, -10 / 4, 0]


def test_inner_names_hide_outer_ones(read):
    local = '<listOfLocalParameters><localParameter id="A" value="4"/></listOfLocalParameters>'
    model = read(
        '<functionDefinition id="f">{lambda(t, A, t - 2 * A)}</functionDefinition>',
        *(V, species("A"), parameter("t", 1), parameter("t_", 7), parameter("J_A", 9)),
        reaction("f(A, t) + rateOf(A)", local=local),
    )
    assert at(model, 1, "A", "t__", "t_", "J_A", "J_A_") == [2, 1, 7, 9, 4]


def test_only_a_species_that_cannot_go_negative_is_a_pool(read):
    model = read(
        *(V, *map(species, "ABCDEF"), parameter("k", 1), parameter("n", 2)),
        reaction("k * A^n / (k + A) - B", "A", "B", "reversible"),
        reaction("k", "C", "", "constant"),
        reaction("C", "", "D", "fed_by_a_negative"),
        reaction("E / (E + E^2)", "E", "", "zero_over_zero"),
        reaction("piecewise(min(F, k), gt(time, 1), 0)", "F", "", "switched"),
    )
    assert [name for name, state in model.states.items() if state.is_pool] == ["A", "B", "F"]


def test_units_are_kept(read):
    def unit(name, *parts):
        tags = [
            f'<unit kind="{k}" exponent="{e}" scale="{s}" multiplier="{m}"/>'
            for k, e, s, m in parts
        ]
        listed = f"<listOfUnits>{''.join(tags)}</listOfUnits>"
        return f'<unitDefinition id="{name}">{listed}</unitDefinition>'

    model = read(
        unit("mmol", ("mole", 1, -3, 1)),
        unit("hour", ("second", 1, 0, 3600)),
        unit("flow", ("litre", 1, 0, 1), ("second", -1, 1, 360)),
        unit("odd", ("metre", -2, 0, 2.5), ("item", 1, 0, 1)),
        '<compartment id="V" size="2" spatialDimensions="3"/>',
        '<parameter id="q" value="1" units="odd"/>',
        *(species("A"), parameter("k", 1), reaction("0.5 flow * A")),
        heading='substanceUnits="mmol" timeUnits="hour" volumeUnits="litre"',
    )
    units = {name: each.unit for name, each in (model.states | model.parameters).items()}
    assert model.time_unit == "h"
    assert not check(model).findings
    assert units == {
        "A": "mmol/l",
        "A_initial": "mmol",
        "V": "l",
        "k": None,
        "q": "item/((2.5 m)^2)",
        "number_0_5_flow": "l/h",
    }
    assert read(V, species("A"), level=2).states["A"].unit == "mol/l"


OPERATORS = {
    "quotient(-14 * x, 2)": -3,
    "rem(-14 * x, 2)": -1,
    "rem(14 * x, -2)": 1,
    "root(3, 16 * x)": 2,
    "sqrt(8 * x)": 2,
    "log10(200 * x)": 2,
    "log(2, 16 * x)": 3,
    "ln(x) * exponentiale^x": math.log(0.5) * math.exp(0.5),
    "factorial(ceil(7 * x))": 24,
    "floor(-x) + abs(-x)": -0.5,
    "max(x) + min(x, 3, -x) + max(1, x)": 1,
    "avogadro * x": 3.011070895e23,
    "plus() + times() + plus(x)": 1.5,
    "lt(0, x, 1) + 2 * lt(0, x, 0.2) + 4 * eq(x, 0.5, 1/2) + 8 * neq(x, 1)": 13,
    "xor(x, true, gt(x, 0)) + 2 * and() + 4 * or() + 8 * not(x - 0.5)": 11,
    "implies(gt(x, 1), false) + 2 * implies(geq(x, 0.5), leq(x, 0))": 1,
    "piecewise(1, gt(x, 1), 2, x, 1 / 0)": 2,
    "piecewise(7, gt(piecewise(x, lt(x, 1), 0) + piecewise(1, gt(x, 0)), 1), 8)": 7,
    "piecewise(1, piecewise(false, lt(x, 1), true), 2)": 2,
    "piecewise(x, lt(x, INF), NaN)": 0.5,
    "eq(x / 5, 0.1) + eq(1 / 10, 0.1)": 2,
    "sec(x) + 2 * csc(x) + 4 * cot(x)": (1 / math.cos(0.5) + 2 / math.sin(0.5) + 4 / math.tan(0.5)),
    "sech(x) + 2 * csch(x)": 1 / math.cosh(0.5) + 2 / math.sinh(0.5),
    "arccot(-x) + 2 * arcsec(-4 * x) + 4 * arccsc(4 * x)": math.atan(-2) + 2 * math.pi,
    "arcsech(x) + 2 * arccsch(-x)": math.acosh(2) - 2 * math.asinh(2),
    "coth(x) * arccoth(4 * x)": math.atanh(0.5) / math.tanh(0.5),
}


def test_operators_on_states_and_on_constants(sbml):
    elements = [parameter("x", 0.5), rule("rate", "x", "0")]
    for index, formula in enumerate(OPERATORS):
        elements += [
            f'<functionDefinition id="f{index}">{{lambda(x, {formula})}}</functionDefinition>',
            *(parameter(f"now{index}"), rule("assignment", f"now{index}", f"f{index}(x)")),
            *(parameter(f"start{index}"), rule("initial", f"start{index}", f"f{index}(x)")),
        ]
    elements = [each.replace("1 / 0", "1 / (x - 0.5)") for each in elements]
    system = fluxc.compile(sbml(*elements))
    run = system.simulate(1, points=2)
    for index, (formula, expected) in enumerate(OPERATORS.items()):
        found = [run[f"now{index}"][-1], system.model.parameters[f"start{index}"].value]
        assert found == pytest.approx([expected] * 2, rel=1e-13), formula


def test_a_model_in_which_nothing_changes_gets_a_clock(read):
    model = read(parameter("p"), rule("assignment", "p", "time^2"))
    assert at(model, 3, "clock", "p") == [3, 9]


def test_a_constraint_on_parameters_is_enforced(read):
    model = read(V, parameter("k", 1), "<constraint>{lt(k, V)}</constraint>")
    assert model.constraints[0].relation == (model["k"] < model["V"])


@pytest.mark.parametrize(
    ("element", "warning"),
    [
        ('<rateRule variable="V"/>', "rateRule for 'V' has no formula"),
        (parameter("unused"), "'unused' has no value"),
        ('<reaction id="J"/>', "'J' has no kinetic law"),
        ("<constraint>{lt(A, 1)}</constraint>", "constraint is not checked"),
    ],
)
def test_nothing_is_left_out_silently(read, element, warning):
    with pytest.warns(UserWarning, match=warning):
        read(V, species("A"), element)


@pytest.mark.parametrize(
    ("elements", "message"),
    [
        (
            [reaction("k")],
            "line 11: the kineticLaw of reaction 'J' uses 'k', which is not declared",
        ),
        ([parameter("k"), reaction("k")], "'k' has no value"),
        ([parameter("k", "INF")], "'k' is inf"),
        ([species("B", "")], "'B' needs one initial amount"),
        ([reaction("1", "B")], "'B' is not a declared species"),
        ([reaction("1", '<speciesReference species="A"/>')], "'A' has no value"),
        ([reaction("1").replace("{1}", "")], "has no kinetic law"),
        ([parameter("A", 1)], "already in use"),
        ([reaction("f(1)")], "'f', which has no definition"),
        ([reaction("J")], "depend on itself"),
        ([rule("assignment", "V", "A")], "depend on itself"),
        ([rule("rate", "A", "1"), reaction("1")], "conflicts"),
        ([rule("assignment", "V", "1"), rule("initial", "V", "2")], "conflicts"),
        ([rule("rate", "x", "1")], "sets nothing"),
        ([reaction("sqrt(-1)")], "no finite real value"),
        ([reaction("A * (-8)^(1/3)")], "no finite real value"),
        ([reaction("A / 0")], "no finite real value"),
        ([reaction("gt(sqrt(-1), 1)")], "no real value"),
        ([reaction("rateOf(J)")], "needs the rate of J"),
    ],
)
def test_an_incomplete_or_contradictory_model_is_refused(read, elements, message):
    with pytest.raises(InputError, match=message):
        read(V, species("A"), *elements)


def test_the_conformance_script_tells_right_from_wrong(sbml, tmp_path, capsys):
    script = runpy.run_path(Path(__file__).parents[3] / "scripts" / "sbml_conformance.py")
    decay = sbml(V, species("A"), reaction("A")).read_text()
    delayed = sbml(V, species("A"), reaction("delay(A, 1)")).read_text()
    for case, (text, amount) in enumerate([(decay, 6), (decay, 3), (delayed, 6)]):
        (folder := tmp_path / "semantic" / str(case)).mkdir(parents=True)
        (folder / f"{case}-sbml-l3v2.xml").write_text(text)
        (folder / f"{case}-settings.txt").write_text(
            "start: 0\nduration: 2\nsteps: 2\nvariables: A, V\nabsolute: 1e-7\nrelative: 1e-6\n"
            "amount: A\nconcentration:\n"
        )
        rows = [(t, amount * math.exp(-t / 2), 2) for t in range(3)]
        np.savetxt(folder / f"{case}-results.csv", rows, delimiter=",", header="time,A,V")
    assert script["main"]([str(tmp_path), "--json"]) == 1
    outcomes = json.loads(capsys.readouterr().out)
    assert [[*outcomes[verdict]] for verdict in ("passed", "wrong", "refused")] == [
        ["0"],
        ["1"],
        ["2"],
    ]
