import numpy as np
import pytest
import sympy

import fluxc
from fluxc import load
from modelspec import InputError, Model, audit, check, nondim


def strings(scaling):
    document = scaling.to_dict()
    return document["scales"] | document["parameters"]


def assert_exact(scaling):
    """Substitute the scales and groups into the scaled equations, with nothing but sympy."""
    original, scaled = scaling.original, scaling.model
    point = {p.symbol: p.value * 1.03**i + 1e-3 for i, p in enumerate(original.parameters.values())}
    point |= {state: 0.4 + i / 7 for i, state in enumerate([original.t, *original.derivatives()])}
    sizes = {name: scale.subs(point) for name, scale in scaling.scales.items()}
    inner = {scaled[name]: group.subs(point) for name, group in scaling.parameters.items()}
    inner |= {s: point[s] / sizes[s.name] for s in [original.t, *original.derivatives()]}
    for state, rate in original.derivatives().items():
        mapped = scaled.derivatives()[state].xreplace(inner) * sizes[state.name] / sizes["t"]
        assert float(mapped) == pytest.approx(float(rate.xreplace(point)), rel=1e-10)


@pytest.mark.parametrize(
    ("name", "count"),
    [("sh92-pz", 3), ("sh92", 7), ("ruan93", 11), ("scheffer97", 6), ("eb96", 10)],
)
def test_catalogue_models_reach_the_fewest_parameters(name, count):
    """The counts are from the exact null space of the infinitesimal invariance condition."""
    original = load(name)
    scaling = nondim(original)
    assert len(scaling.parameters) == count
    assert list(scaling.model.fluxes) == list(original.fluxes)
    assert_exact(scaling)
    assert check(scaling.model).ok
    assert audit(original, scaling.model, declared=False)


def test_the_default_scales_are_those_of_edwards_and_yool():
    assert strings(nondim(load("sh92-pz"))) == {
        "t": "1/beta",
        "P": "mu",
        "Z": "beta*mu/lam",
        "gamma_hat": "gamma/mu",
        "alpha_hat": "alpha*lam/beta",
        "delta_hat": "beta*delta*mu/lam**2",
    }


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("x' = a - b*x**2; a = 2; b = 3", 0),
        ("x' = -k*x; k = 2", 0),
        ("x' = -k*x; x(0) = c; k = 2; c = 3", 0),
        ("x' = a*x + b*x**2; a = 2; b = -3", 0),
        ("x' = r*x*(log(K) - log(x)); r = 2; K = 3", 0),
        ("x' = V*x**n/(k + x**n) - d*x; V = 2; k = 3; n = 2.5; d = 4", 2),
        ("x' = r*x - d*x**m; r = 2; d = 3; m = 1", 2),
        ("x' = a*(1 - exp(-k*x)) - d*x; a = 2; k = 3; d = 4", 1),
        ("x' = a - g*Max(0, x - c) - Min(b, h*x); a = 2; g = 3; c = 0.1; b = 5; h = 6", 3),
        ("x' = Piecewise((a, Mod(t, Y) < w), (0, True)) - k*x; a = 2; Y = 3; w = 1; k = 4", 2),
        ("~x' = v; ~v' = -g/L*sin(x) + f*cos(w*t); g = 9.8; L = 2; f = 3; w = 4", 2),
        ("x' = r*x*(1 + sin(2*pi*t/365)) - c*x**2; r = 2; c = 3", 1),
        ("x' = r*x - a*g*x*y - (1 - a)*g*x*y; y' = a*g*x*y - m*y; r = 2; a = 0.3; g = 4; m = 5", 1),
        ("x' = h - x*k; h = 0; k = 2; unused = 3", 1),
    ],
)
def test_each_kind_of_term_scales(typed, text, count):
    scaling = nondim(typed(text))
    assert len(scaling.parameters) == count
    assert_exact(scaling)


@pytest.mark.parametrize(
    ("name", "request_", "expected", "count"),
    [
        ("sh92", {"scales": {"Z": "beta*mu/lam"}}, {"Z": "beta*mu/lam", "P": "mu"}, 7),
        ("sh92", {"scales": {"N": "k", "P": "2*mu", "t": "1/(S + beta)"}}, {"N": "k"}, 7),
        ("sh92", {"groups": {"a": "delta*beta*mu/lam^2"}}, {"a": "beta*delta*mu/lam**2"}, 7),
        ("sh92", {"groups": {"loss": "1 - alpha", "x": "mu/(mu + k)"}}, {"loss": "1 - alpha"}, 7),
        ("sh92", {"keep": ["mu", "beta"]}, {"mu_hat": "mu/k"}, 7),
        ("sh92-pz", {"shared": ["P", "Z"]}, {"P": "mu", "Z": "mu", "alpha": "alpha"}, 4),
        ("sh92-pz", {"scales": {"t": 1}}, {"t": "1"}, 4),
        ("ruan93", {"scales": {"N": "N0"}}, {"Z2": "N0", "ell_hat": "ell/N0**2"}, 11),
        ("eb96", {"scales": {"t": "b/a"}, "shared": [["N", "P", "Z"]]}, {"Z": "mu"}, 11),
    ],
)
def test_a_request_is_met_and_completed(name, request_, expected, count):
    scaling = nondim(load(name), **request_)
    assert expected.items() <= strings(scaling).items()
    assert len(scaling.parameters) == count
    assert_exact(scaling)
    assert check(scaling.model).ok, str(check(scaling.model))


@pytest.mark.parametrize(
    ("request_", "reason"),
    [
        ({"scales": {"P": "beta"}}, "beta is in 1/day, but P is in"),
        ({"scales": {"P": "mu - gamma"}}, "Choose one that is positive"),
        ({"groups": {"c": "gamma*mu"}}, "not dimensionless"),
        ({"groups": {"c": "gamma/mu", "d": "mu/gamma"}}, "follows from the other groups"),
        ({"groups": {"P": "alpha"}}, "cannot name a group"),
        ({"keep": ["mu"], "scales": {"P": "mu"}}, "is to stay out of the scales"),
        ({"keep": ["beta", "lam", "S", "delta"]}, "cannot stay out of the scales"),
        ({"keep": ["k"], "groups": {"a": "k/mu", "b": "k/N0"}}, "cannot be varied alone"),
        ({"keep": ["bta"]}, "Did you mean 'beta'"),
        ({"shared": ["N", "P"], "scales": {"N": "k", "P": "mu"}}, "are to share a scale"),
    ],
)
def test_an_impossible_request_is_refused_with_the_reason(request_, reason):
    with pytest.raises(InputError, match=reason):
        nondim(load("sh92"), **request_)


def test_parameters_that_appear_only_in_combination_are_reported(typed):
    assert [*map(str, nondim(load("eb96")).combinations)] == [
        "a, b and c appear only as a/b and c/b."
    ]
    model = typed("x' = (b - d - e)*x - c*x**2 + h; b = 3; d = 1; e = 0.5; c = 2; h = 1; u = 4")
    assert {*map(str, nondim(model).combinations)} == {
        "u has no effect on the equations.",
        "b, d and e appear only as b - d - e.",
    }


def test_constraints_and_expressions_are_kept_where_they_keep_their_meaning():
    model = load("eb96")
    model.constraint(model["alpha"] + model["beta"] <= 1)
    model.expression("total", model["N"] + model["P"] + model["Z"])
    together = nondim(model, shared=["N", "P", "Z"]).model
    assert (len(together.constraints), list(together.expressions)) == (1, ["total"])
    apart = nondim(model)
    assert (apart.model.constraints, apart.model.expressions) == ([], {})
    assert sum("is left out" in note for note in apart.notes) == 2


def test_a_compiled_run_maps_back():
    scaling = nondim(load("sh92"))
    changes = {"mu": 0.05, "S": 0.2, "P": 0.1}
    values = scaling.to_scaled(changes | {"t": 30})
    until = values.pop("t")
    run = fluxc.compile(scaling.model).simulate(until, points=7, parameters=values, rtol=1e-10)
    expected = fluxc.compile("sh92").simulate(30, points=7, parameters=changes, rtol=1e-10)
    forward = scaling.to_scaled(changes | {"t": expected.t, "Z": list(expected["Z"])})
    np.testing.assert_allclose(forward["Z"], run["Z"], rtol=1e-6)
    back = nondim(load("sh92").with_values(changes)).to_original(run)
    np.testing.assert_allclose(back["t"], expected.t)
    np.testing.assert_allclose(back["Z"], expected["Z"], rtol=1e-6)


def test_a_period_is_scaled_and_then_holds_its_scale_fixed(typed):
    model = typed("x' = r*x*(2 + sin(2*pi*t/Y)) - c*x**2; r = 2; c = 3; Y = 365")
    scaling = nondim(model.variant("forced", period=365))
    assert (scaling.scales["t"], scaling.model.period) == (sympy.Symbol("Y", real=True), 1)
    with pytest.raises(InputError, match="forcing depends"):
        scaling.to_scaled({"Y": 360})


def test_notes_say_why_more_remains_than_could():
    model = Model("forced")
    x, r, h = model.variable("x", 1), model.parameter("r", 2), model.parameter("h", 0)
    model.equation(x, h - r * x)
    (asked, zero, _) = nondim(model, scales={"t": 1}).notes
    assert "asked leaves 2 parameters" in asked
    assert "other values for h, 0 would remain" in zero
    model.set_rate("x", h - r * x * sympy.sin(model.t / 365))
    assert any("Time keeps its unit" in note for note in nondim(model).notes)
