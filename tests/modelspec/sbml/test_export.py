import libsbml
import numpy as np
import pytest
import roadrunner
import sympy

import fluxc
from fluxc.specs._sources import catalogue
from modelspec import OUTSIDE, InputError, Model, load
from modelspec.sbml._export import export_sbml
from modelspec.sbml._read import read_sbml


def valid_sbml(model):
    text, _ = export_sbml(model)
    document = libsbml.readSBMLFromString(text)
    document.setConsistencyChecks(libsbml.LIBSBML_CAT_UNITS_CONSISTENCY, False)
    document.checkConsistency()
    errors = map(document.getError, range(document.getNumErrors()))
    assert [error.getMessage() for error in errors if not error.isWarning()] == []
    return text


def by_roadrunner(model, until, points, selections, **changes):
    runner = roadrunner.RoadRunner(valid_sbml(model))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-16
    runner.integrator.maximum_num_steps = 10**6
    for name, value in changes.items():
        runner[name] = value
    return np.array(runner.simulate(0, until, points, list(selections))).T


def read_back(model, tmp_path):
    (tmp_path / "model.xml").write_text(valid_sbml(model), encoding="utf-8")
    return read_sbml(tmp_path / "model.xml")


@pytest.mark.parametrize("name", catalogue())
def test_catalogue_models_give_the_same_trajectories_in_roadrunner(name):
    system = fluxc.compile(name)
    until = 1.1 * system.model.period if system.model.period else 100
    run = system.simulate(until, points=41)
    for state, values in zip(
        system.model.states,
        by_roadrunner(system.model, until, 41, system.model.states),
        strict=True,
    ):
        np.testing.assert_allclose(values, run[state], atol=1e-5 * abs(run[state]).max())


def test_a_share_follows_its_parameter_in_roadrunner():
    run = fluxc.compile("eb96").simulate(50, points=3, parameters={"alpha": 0.4})
    (Z,) = by_roadrunner(fluxc.load("eb96"), 50, 3, ["Z"], alpha=0.4)
    np.testing.assert_allclose(Z, run["Z"], rtol=1e-6)


def test_shares_may_vary_and_return_to_their_source():
    model = Model("shares")
    x, y = model.pool("x", 1), model.pool("y", 1)
    model.flux("f", x, {x: 1 - y, y: y}, 1 - sympy.exp(-model.t))
    times = np.linspace(0, 1, 3)
    grown = np.exp(times + np.exp(-times) - 1)
    np.testing.assert_allclose(by_roadrunner(model, 1, 3, "xy"), [2 - grown, grown], rtol=1e-8)


@pytest.mark.parametrize("steepness", [5.0, -5.0])
def test_a_late_logistic_step_keeps_its_coefficient_inside_the_exponential(steepness, tmp_path):
    model = Model("late")
    x, y = model.variable("x", 0), model.variable("y", 0)
    model.equation(x, 1 / (1 + sympy.exp(-steepness * (model.t - 200))))
    model.equation(y, -3 * x * sympy.exp(-5.0 * (x + 200)) * sympy.exp(5.0 * y + 0.1 * model.t))
    assert "inf" not in valid_sbml(model)
    expected = [0, 100] if steepness > 0 else [0, 200]
    np.testing.assert_allclose(by_roadrunner(model, 300, 2, "x")[0], expected, rtol=1e-7)
    rates = read_back(model, tmp_path).derivatives()
    at = {x: 0.5, y: 196.0, model.t: 200.1}
    for state, rate in model.derivatives().items():
        assert float(rates[state].subs(at)) == pytest.approx(float(rate.subs(at)), rel=1e-9)


def test_a_round_trip_keeps_equations_values_and_units(tmp_path):
    model = fluxc.load("eb96").with_values({"d": 0.1 + 0.2, "k": 1.1e-7})
    back = read_back(model, tmp_path)
    assert back.derivatives() == model.derivatives()
    assert back.time_unit == model.time_unit
    for name, state in model.states.items():
        assert (back.states[name].unit, back.states[name].is_pool) == (state.unit, True)
    for name, parameter in model.parameters.items():
        assert back.parameters[name].value == parameter.value
        assert back.parameters[name].unit == parameter.unit


def test_units_are_defined_in_si_terms():
    model = Model("units")
    model.pool("x", 1, "mg C/(l day)")
    document = libsbml.readSBMLFromString(valid_sbml(model))
    parts = document.getModel().getUnitDefinition(0).getListOfUnits()
    found = [(libsbml.UnitKind_toString(u.kind), u.exponent, u.multiplier) for u in parts]
    assert found == [("gram", 1, 0.001), ("metre", -3, 0.1), ("second", -1, 86400)]


def test_functions_and_tables_agree_with_sympy_and_numpy():
    model = Model("functions")
    model.variable("x", 0)
    t, times = model.t, np.linspace(0, 9.1, 14)
    formulas = [
        sympy.Mod(t - 5, 3),
        sympy.sign(t - 2) + sympy.Heaviside(t - 4) + sympy.frac(-t) + sympy.ceiling(t),
        sympy.atan2(sympy.cos(t), sympy.sin(t) + 0.1),
        sympy.Max(t, 3, 8 - t) - sympy.Min(t, 2) * abs(t - 1),
        sympy.Piecewise((1e-7, (t > 1) & (t <= 3) | (t > 8)), (-t / 3, sympy.Ne(t, 0)), (2, True)),
        -sympy.pi * t ** sympy.Rational(2, 3) / (1 + t) ** 2 - sympy.E,
    ]
    expected = [[float(formula.subs(t, time)) for time in times] for formula in formulas]
    data = ([1, 2, 4], [5, 7, 3])
    repeating = model.table("repeating", data, period=4)
    formulas += [repeating, repeating.diff(t), model.table("steps", data, interpolation="step")]
    expected += [
        np.interp(times, *data, period=4),
        np.array([2, 2, -2, -2])[(times % 4).astype(int)],
        np.array([5, 5, 7, 3])[np.searchsorted(data[0], times)],
    ]
    for index, formula in enumerate(formulas):
        model.expression(f"f{index}", formula)
    found = by_roadrunner(model, times[-1], len(times), model.expressions)
    np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_any_name_and_text_gives_valid_sbml(tmp_path):
    model = Model("1 <b>&", description="\x00]]>", citation="<script>&\x0b")
    first, second = model.parameter("α", 1, "furlongs of fun"), model.parameter("alpha", 2)
    x = model.pool("système", 2 * first, description='"<')
    model.flux("alpha", x, OUTSIDE, first * second * x)
    back = read_back(model, tmp_path)
    assert back.derivatives() == {
        back["systeme"]: -back["alpha"] * back["alpha_2"] * back["systeme"]
    }
    assert (back.parameters["alpha"].value, back.states["systeme"].initial) == (
        2,
        2 * back["alpha_2"],
    )
    assert "α is called alpha_2 in SBML." in export_sbml(model)[1]


def test_a_function_that_sbml_lacks_is_refused():
    model = Model("erf")
    x = model.variable("x", 0)
    model.equation(x, sympy.erf(x))
    with pytest.raises(InputError, match="SBML has no function erf"):
        export_sbml(model)


def test_convert_goes_both_ways_and_says_what_is_lost(cli, tmp_path):
    outcome = cli("convert", "eb96", "--set", "d=1.5", "-o", tmp_path / "eb96.xml")
    assert "no place for the ranges" in outcome.err
    assert (
        cli("convert", tmp_path / "eb96.xml", tmp_path / "eb96.py", "--json").json["format"]
        == "spec"
    )
    assert load(tmp_path / "eb96.py").parameters["d"].value == 1.5
    assert cli("convert", tmp_path / "eb96.xml").out == (tmp_path / "eb96.py").read_text("utf-8")
    assert cli("convert", tmp_path / "eb96.py").out.startswith("<?xml")


def test_convert_refuses_an_unknown_format_and_its_own_input(cli, spec, tmp_path):
    path = spec('model.pool("x", 1)  # a comment to keep')
    assert "cannot tell the format" in cli("convert", path, "-o", tmp_path / "model.txt").err
    assert cli("convert", path, "-o", path).status == 2
    assert "a comment to keep" in path.read_text()
