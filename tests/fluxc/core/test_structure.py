import math

import numpy as np
import pytest
import sympy
from pytest import approx

import fluxc
from codegen import Processes, lower
from fluxc.core import Structure
from modelspec import OUTSIDE, Model, check


def structure(model, ranges=None, **values):
    """Nothing is compiled."""
    model, names = model.with_values(values), list(model.parameters)
    vector = np.array([parameter.value for parameter in model.parameters.values()])
    free = {names.index(name): span for name, span in (ranges or {}).items()}
    tables = [(min(table.values), max(table.values)) for table in model.tables.values()]
    return Structure(Processes(lower(model)), vector, free, tables)


def absences(model, **values):
    faces, names = structure(model, **values).faces, list(model.states)
    return sorted("".join(names[k] for k in sorted(faces.whole - f)) for f in faces.boundary(99))


def declared(pools, **parameters):
    model = Model("test")
    symbols = [model.pool(name, 1) for name in pools]
    return model, *symbols, *(model.parameter(name, value) for name, value in parameters.items())


@pytest.mark.parametrize(
    "a, b, is_conserved",
    [
        (0.7, 0.3, True),
        (1 / 3, 2 / 3, True),
        (0.9999, 1 - 0.9999, True),
        (math.pi / 4, 1 - math.pi / 4, True),
        (0.7, 0.300000000001, False),
        (1, 1e-30, False),
        (0.5, 0.5 - 1e-14, False),
    ],
)
@pytest.mark.parametrize("as_equations", [False, True])
def test_shares_that_add_up_at_these_values_only(a, b, is_conserved, as_equations):
    model, x, y, z, p, q = declared("xyz", p=a, q=b)
    if as_equations:
        model.equation(x, -x * y + y**2 + z)
        model.equation(y, p * x * y - y**2)
        model.equation(z, q * x * y - z)
    else:
        model.flux("split", x, {y: p, z: q, OUTSIDE: 1 - p - q}, x * y)
        model.flux("y back", y, x, y**2)
        model.flux("z back", z, x, z)
    assert structure(model).sums.tolist() == [[1, 1, 1]] * is_conserved


@pytest.mark.parametrize("leak", [0, 1e-9, math.pi * 1e-17, 1e-300])
def test_no_leak_is_too_slow_to_count(leak):
    model, x, y, z, f, s = declared("xyz", f=math.e * 1e6, s=leak)
    for source, target in [(x, y), (y, x), (y, z), (z, y), (z, x)]:
        model.flux(f"{source}{target}", source, target, f * source)
    model.flux("leak", x, OUTSIDE, s * x)
    assert len(structure(model).sums) == (leak == 0)
    assert len(structure(model, {"s": (0, 1)}).sums) == 0


def test_growth_that_balances_loss_conserves_a_sum():
    model, x, y, birth, death = declared("xy", birth=0.3, death=0.3)
    model.flux("birth", OUTSIDE, x, birth * (x + y))
    model.flux("infection", x, y, x * y)
    for pool in (x, y):
        model.flux(f"death of {pool}", pool, OUTSIDE, death * pool)
    assert structure(model).sums.tolist() == [[1, 1]]
    assert not structure(model, death=0.3 + 1e-15).sums.size


def test_one_rate_typed_in_different_ways_still_cancels():
    model, x, y, z, k, n = declared("xyz", k=0.3, n=2.5)
    hill, choice = x**n / (k**n + x**n), sympy.Min(y, z)
    model.equation(x, -hill + y / (y + z) + z / (y + z) - 1 + choice)
    model.equation(y, (x / k) ** n / (1 + (x / k) ** n) - y / (k + y) - choice)
    model.equation(z, 1 - 1 / (1 + y / k))
    assert structure(model).sums == approx(np.ones((1, 3)))


def test_a_leak_that_is_on_for_a_moment_or_far_away_counts():
    model, x, y = declared("xy")
    model.flux("there", x, y, x * y)
    for condition in (sympy.Abs(model.t - 123.4) < 1e-9, x > 1e30):
        leaky = model.variant("leaky")
        leaky.flux("leak", x, OUTSIDE, sympy.Piecewise((x, condition), (0, True)))
        leaky.flux("feed", OUTSIDE, y, sympy.Piecewise((1, condition), (0, True)))
        assert not structure(leaky).sums.size
        assert "y" not in absences(leaky)


def test_weights_follow_a_free_parameter():
    model, x, y, q, k = declared("xy", q=0.5, k=1)
    model.equation(x, -k * x * y + y / sympy.exp(q))
    model.equation(y, k * x * y * sympy.exp(q) - y)
    assert structure(model, {"k": (0, 2)}).weights is None
    weights, slopes = structure(model, {"q": (0, 2)}).weights([1.5, 1])
    assert weights == approx(np.array([[1, math.exp(-1.5)]]))
    assert slopes == approx(np.array([[0, -math.exp(-1.5)]]))


@pytest.mark.parametrize("name", ["ruan93", "sh92", "eb96", "doveri93", "fasham93-linear"])
def test_the_sums_are_those_that_check_derives(name):
    model = fluxc.load(name)
    assert len(structure(model).sums) == len(check(model).conserved)


def test_seasonal_recruitment_closes_a_face():
    assert absences(fluxc.load("doveri93")) == ["A", "AZ", "Z"]


def test_faces_are_found_through_removable_singularities():
    model, x, y = declared("xy")
    model.equation(x, -x * sympy.log(x) - x * y / (x + y))
    model.equation(y, x * y / (x + y) - sympy.Min(y, x + 1))
    assert absences(model) == ["x", "xy", "y"]
    model.set_rate("x", (1 - sympy.exp(-x)) / x - x)
    assert absences(model) == ["y"]


def test_the_scarcer_resource_limits_at_a_face():
    model, x, y, z = declared("xyz")
    light = model.table("light", ([0, 1], [0, 2]), period=2) * (1 + sympy.sin(model.t))
    for order in (sympy.Min(x / (1 + x), sympy.tanh(light)), sympy.Min(x, y / (2 + y))):
        variant = model.variant("limited")
        variant.flux("uptake", x, z, order * z)
        assert "x" in absences(variant)


def test_only_states_that_keep_count_are_running_totals():
    model, S, Y, R, cases, cured, area = declared(["S", "Y", "R", "cases", "cured", "area"])
    model.flux("infection", S, Y, S * Y)
    model.flux("recovery", Y, R, Y)
    for state, rate in [(cases, S * Y), (cured, Y), (area, cured)]:
        model.equation(state, rate)
    assert structure(model).running_totals == [5]  # The others follow from S, Y and R.
    model.flux("birth", OUTSIDE, S, 1 - S)
    assert structure(model).running_totals == [2, 3, 4, 5]


def epidemic(waning):
    model, S, Y, R, cases, b, w = declared(["S", "Y", "R", "cases"], b=0.5, w=waning)
    model.flux("infection", S, Y, b * S * Y)
    model.flux("recovery", Y, R, 0.1 * Y)
    model.flux("waning", R, S, w * R)
    model.equation(cases, b * S * Y)
    return fluxc.compile(model.with_values({"S": 0.99, "Y": 0.01, "R": 0}))


def test_every_analysis_leaves_out_the_same_running_total():
    system, endemic = epidemic(0.01), approx({"S": 0.2, "Y": 0.8 / 11, "R": 8 / 11})
    with pytest.warns(UserWarning, match="cases is left out"):
        found = system.equilibria({"cases": 3})
    assert (found[0].state, found[0].stable) == (endemic, True)
    diagram = system.diagram({"b": (0.05, 1)})
    assert [(point.kind, point["b"]) for point in diagram.points] == [("branch", approx(0.1))]
    assert "cases is left out" in diagram.notes[0]
    assert system.follow(found[0], {"b": (0.2, 1)}).at(0.5)[0].state == endemic
    attractor = system.attractor()
    assert attractor.state == endemic and "cases is left out" in attractor.notes[0]
    with pytest.warns(UserWarning, match="cases is left out"):
        assert [each.state for each in system.attractors(starts=3)] == [endemic]
        assert ["Y"] in system.persistence().faces


def test_a_running_total_that_comes_to_rest_is_kept_by_attractor():
    model, x, area = declared(["x", "area"])
    model.equation(x, -(x**2) - x)
    model.equation(area, x)
    assert fluxc.compile(model).attractor().state == approx({"x": 0, "area": 1 + math.log(2)})
