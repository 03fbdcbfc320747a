import pytest
import sympy

import fluxc
from fluxc.specs._sources import catalogue
from modelspec import OUTSIDE, Model, check
from modelspec.checks._budgets import TOTAL


def grazing(shares, **values):
    model = Model("m")
    N, P, Z = (model.pool(name, 1) for name in "NPZ")
    names = {name: model.parameter(name, value) for name, value in ({"g": 1} | values).items()}
    targets = eval(shares, {"N": N, "Z": Z, "OUTSIDE": OUTSIDE} | names)
    model.flux("grazing", P, targets, names["g"] * P * Z)
    return model


def test_a_leak_is_named_by_flux_and_amount():
    model = grazing("{Z: 0.7, N: 0.2}")
    result = check(model)
    (finding,) = result.findings
    assert (finding.kind, finding.flux) == ("leak", "grazing")
    assert "add up to 0.9, not 1: 0.1*g*P*Z is unaccounted for" in finding.message
    assert result.budgets[0].rate == -model["grazing"] / 10


@pytest.mark.parametrize(
    "shares",
    [
        "{Z: 0.7, N: 0.2, OUTSIDE: 0.1}",
        "{Z: 0.99, N: 0.009, OUTSIDE: 1 - 0.99 - 0.009}",
        "{Z: 1/3, N: 2/3}",
        "{Z: a, N: (1 - a)*b, OUTSIDE: (1 - a)*(1 - b)}",
        "{Z: N/(a + N), N: a/(a + N)}",
    ],
)
def test_shares_that_add_up(shares):
    assert check(grazing(shares, a=0.3, b=0.4)).findings == ()


def test_matter_from_nowhere():
    assert "comes from nowhere" in check(grazing("{Z: 0.7, N: 0.4}")).findings[0].message


def test_shares_that_add_up_by_their_values_need_a_constraint():
    model = grazing("{Z: a, N: b}", a=0.7, b=0.3)
    assert "at these values only" in check(model).findings[0].message
    model.constraint(sympy.Eq(model["a"] + model["b"], 1))
    assert check(model).ok
    assert len(check(model).conserved) == 2
    assert [f.kind for f in check(model.with_values({"a": 0.5})).findings] == ["constraint"]


def test_an_inflow_must_be_shared_out_in_full():
    model = Model("m")
    A, B = model.pool("A", 1), model.pool("B", 1)
    model.flux("load", OUTSIDE, {A: 0.5, B: 0.25}, 4)
    (finding,) = check(model).findings
    assert "add up to 0.75" in finding.message


def quota_model(release):
    model = Model("m", "day")
    N = model.pool("N", 1, "mmol N/m^3")
    P, Z = model.pool("P", 1, "mg C/m^3"), model.pool("Z", 1, "mg C/m^3")
    qP, qZ = model.parameter("qP", 0.2, "mmol N/mg C"), model.parameter("qZ", 0.25, "mmol N/mg C")
    e, r = model.parameter("e", 0.3, "1"), model.parameter("r", 1, "1/day")
    model.flux("grazing", P, {Z: e, N: qP - e * qZ}, r * P)
    model.flux("uptake", N, {P: 1 / qP}, r * N)
    model.flux("death", Z, {N: release * qZ}, r * Z)
    return model


def test_weights_follow_from_conversions():
    result = check(model := quota_model(1))
    assert result.findings == ()
    assert result.conserved == ({"N": 1, "P": model["qP"], "Z": model["qZ"]},)
    assert [balance.name for balance in result.budgets] == ["nitrogen"]


def test_conversions_that_do_not_agree_leak():
    assert [finding.kind for finding in check(quota_model(0.9)).findings] == ["leak"]


def test_a_by_product_in_another_currency_is_no_leak():
    model = Model("m", "day")
    D, oxygen = model.pool("D", 1, "g C"), model.pool("O", 1, "g O2")
    P = model.pool("P", 1, "g C")
    ratio, r = model.parameter("ratio", 2.7, "g O2/g C"), model.parameter("r", 1, "1/day")
    model.flux("growth", D, {P: 1, oxygen: ratio}, r * D)
    result = check(model)
    assert result.findings == ()
    assert [entry.flux for entry in result.budgets[1].inputs] == ["growth"]


def test_a_declared_budget_weighs_volumes():
    model = Model("two compartments", "h")
    C1, C2 = model.pool("C1", 1, "mg/L"), model.pool("C2", 0, "mg/L")
    V1, V2 = model.parameter("V1", 5, "L"), model.parameter("V2", 20, "L")
    model.flux("exchange", C1, {C2: V1 / V2}, model.parameter("Q", 1, "L/h") / V1 * (C1 - C2))
    assert "model.budget" in check(model).findings[0].message
    model.budget("drug", {C1: V1, C2: V2})
    assert check(model).ok


def test_a_declared_budget_holds_reactions_and_equations():
    model = Model("m")
    A, B = model.pool("A", 1), model.pool("B", 0)
    model.reaction("dimer", {A: 2}, B, A**2)
    assert check(model).ok
    model.budget("atoms", {A: 1, B: 1})
    assert "atoms budget does not close in flux 'dimer'" in check(model).findings[0].message

    printed = Model("m")
    P, Z = printed.pool("P", 1), printed.pool("Z", 1)
    e = printed.parameter("e", 0.5)
    printed.equation(P, -P * Z)
    printed.equation(Z, e * P * Z)
    printed.budget("mass", {P: 1, Z: 1})
    assert check(printed).ok
    assert "comes from nowhere" in check(printed.with_values({"e": 1.2})).findings[0].message


@pytest.mark.parametrize("as_equations", [False, True])
def test_ruans_budget(as_equations):
    model = fluxc.load("ruan93")
    if as_equations:
        rates, original, model = model.derivatives(), model, Model("printed", "day")
        for state in original.states.values():
            model.pool(state.name, state.initial, state.unit)
        for parameter in original.parameters.values():
            model.parameter(parameter.name, parameter.value, parameter.unit)
        for state, rate in rates.items():
            model.equation(state, sympy.collect(sympy.expand_mul(rate), state))
    (balance,) = check(model).budgets
    assert sympy.expand(balance.rate_in_total - model["D"] * (model["N0"] - TOTAL)) == 0


DOVERI = ["doveri93", "doveri93-fitted"]


@pytest.mark.parametrize("name", DOVERI)
def test_doveris_phosphorus_does_not_close(name):
    result = check(model := fluxc.load(name))
    assert {finding.kind for finding in result.findings} == {"leak"}
    leaks = {entry.flux: entry.share for entry in result.budgets[0].leaks}
    assert leaks["algal_death"] == 1 / model["e_A"] - model["rho_A"]


@pytest.mark.parametrize("name", sorted(set(catalogue()) - set(DOVERI)))
def test_the_catalogue_is_sound_and_its_budgets_add_up(name):
    result = check(model := fluxc.load(name))
    assert result.findings == ()
    rates = model.derivatives()
    point = {s: 0.3 + 0.01 * i for i, s in enumerate([*rates, model.t])}
    point |= {parameter.symbol: parameter.value for parameter in model.parameters.values()}
    for balance in result.budgets:
        total = sum(weight * rates[state] for state, weight in balance.weights.items())
        assert float((total - balance.rate).xreplace(point)) == pytest.approx(0, abs=1e-12)
