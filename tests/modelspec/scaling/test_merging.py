"""Merged sums and shifted states. The counts are those of the equations reduced on paper."""

import random

import pytest
import sympy

from modelspec import OUTSIDE, InputError, Model, UnfinishedError, check, nondim
from modelspec.language import write_spec
from modelspec.scaling import _rewriting

COOLING = "~T' = -k*(T - (Tm + a*sin(w*t))); T(0) = T0; k = 0.2; Tm = 20; a = 5; w = 0.26; T0 = 4"
REACTOR = (
    "c' = F/V*(cf - c) - k0*exp(-E/(R*T))*c;"
    "T' = F/V*(Tf - T) + dH/C*k0*exp(-E/(R*T))*c - h/(V*C)*(T - Tc); T(0) = 340;"
    "F = 100; V = 100.5; cf = 1.1; k0 = 7e10; E = 72750; R = 8.314; Tf = 350; dH = 5e4; C = 239;"
    "h = 5e4; Tc = 300"
)
CHEMOSTAT = (
    "S' = D*(S0 - S) - mu*S*X/(Y*(K + S)); X' = mu*S*X/(K + S) - D*X - m*X - e*X;"
    "D = 0.3; S0 = 4; mu = 1.2; Y = 0.5; K = 0.7; m = 0.05; e = 0.02"
)
# The model, and the parameters left by scaling, by merging too, and by shifting too.
CASES = {
    "SIR with births and deaths from the disease": (
        "S' = mu*N - mu*S - b*S*I/N; I' = b*S*I/N - g*I - mu*I - a*I; R' = g*I - mu*R;"
        "mu = 0.02; N = 1000; b = 1.1; g = 0.3; a = 0.1",
        (3, 2, 2),
    ),
    "SIS": ("I' = b*I*(1 - I/N) - g*I; b = 1.1; g = 0.3; N = 100", (1, 0, 0)),
    "cooling": (COOLING, (3, 3, 2)),
    "two bodies": (
        "~A' = k*(B - A); ~B' = q*(A - B) - h*(B - Ta)*Abs(B - Ta); k = 2; q = 3; h = 0.4; Ta = 9",
        (2, 2, 1),
    ),
    "linear cascade": (
        "x' = a - b*x; y' = c*x - d*y + f; a = 1; b = 2; c = 3; d = 5; f = 7",
        (2, 2, 1),
    ),
    "stirred reactor": (REACTOR, (5, 4, 4)),
    "FitzHugh-Nagumo": (
        "~v' = v - v**3/3 - w + J; ~w' = e*(v + a - b*w); J = 0.5; e = 0.08; a = 0.7; b = 0.8",
        (4, 4, 3),
    ),
    "Michaelis-Menten rate law": (
        "S' = -k2*E0*S/((km + k2)/k1 + S); k1 = 2; km = 0.5; k2 = 0.9; E0 = 0.1",
        (1, 0, 0),
    ),
    "chemostat": (CHEMOSTAT, (4, 3, 3)),
    "conductances": (
        "~V' = (J - gL*(V - EL) - gK*n*(V - EK))/C; n' = r*((1 + tanh((V - V1)/V2))/2 - n);"
        "J = 3; gL = 2; EL = -60; gK = 8; EK = -84; C = 20; r = 0.04; V1 = 2; V2 = 30",
        (6, 5, 4),
    ),
    "two sums that share a part": (
        "x' = s - (a + b + c)*x; y' = (a + b - c)*x - y*y*q; s = 1; a = 2; b = 3; c = 0.5; q = 4",
        (3, 1, 1),
    ),
}


def assert_equivalent(scaling):
    """The chain rule, by sympy's own substitution, at other values than the model's."""
    original, draw = scaling.original, random.Random(1)
    values = {n: p.value * draw.uniform(0.99, 1.01) for n, p in original.parameters.items()}
    states = {n: draw.uniform(1, 2) * (300 if n == "T" else 1) for n in ("t", *original.states)}
    scaled = scaling.to_scaled(values | states)

    def at(formula, point):
        return float(formula.subs({s: point[s.name] for s in formula.free_symbols}))

    for state, rate in original.derivatives().items():
        unit = at(scaling.scales[state.name] / scaling.scales["t"], values)
        found = unit * at(scaling.model.derivatives()[state], scaled)
        assert found == pytest.approx(at(rate, values | states), rel=1e-9)
    back = scaling.to_original(scaled)
    assert scaling.to_scaled(back) == pytest.approx(scaled, rel=1e-9)


@pytest.mark.parametrize("name", CASES)
def test_counts_and_the_notes_that_foretell_them(name, typed):
    text, (plain, merged, shifted) = CASES[name]
    model = typed(text)
    results = [nondim(model), nondim(model, merge=True), nondim(model, shift=True)]
    assert [len(result.parameters) for result in results] == [plain, merged, shifted]
    notes = " ".join(results[0].notes)
    assert (f"would leave {merged} parameter" in notes and "--merge" in notes) == (merged < plain)
    assert ("use --shift" in notes) == (shifted < merged)
    assert bool(results[2].offsets) == (shifted < merged)
    for result in results:
        assert_equivalent(result)
        assert check(result.model).ok


def test_a_stated_offset_and_scale_give_the_textbook_form(typed):
    model = typed(COOLING)
    scaling = nondim(model, offsets={"T": "T0"}, scales={"T": "Tm - T0", "t": "1/k"})
    a, w, k, ambient, start = (model[name] for name in ("a", "w", "k", "Tm", "T0"))
    assert set(scaling.parameters.values()) == {a / (ambient - start), w / k}
    assert float(scaling.model.states["T"].initial) == 0
    assert scaling.to_dict()["offsets"] == {"T": "T0"}
    assert scaling.to_original({"T": 1})["T"] == pytest.approx(20)
    assert_equivalent(scaling)


def test_a_kept_parameter_is_not_merged(typed):
    scaling = nondim(typed(CHEMOSTAT), merge=True, keep=["m"])
    users = [g for g in scaling.parameters.values() if "m" in {s.name for s in g.free_symbols}]
    assert len(users) == 1
    assert not users[0].has(sympy.Add)


def test_fluxes_stay_if_the_sum_lies_within_them():
    model = Model("enzyme", "s")
    s, p = (model.pool(name, 1, "mol/l") for name in "SP")
    k1 = model.parameter("k1", 2, "l/(mol s)")
    back, k2 = model.parameter("km", 0.5, "1/s"), model.parameter("k2", 0.9, "1/s")
    half = model.expression("Km", (back + k2) / k1, "mol/l")
    model.flux("turnover", s, p, k2 * model.parameter("E0", 0.1, "mol/l") * s / (half + s))
    scaling = nondim(model, merge=True)
    assert (list(scaling.model.fluxes), scaling.parameters) == (["turnover"], {})
    assert sympy.simplify(scaling.scales["S"] - half) == 0
    assert check(scaling.model).ok


def test_fluxes_give_way_if_the_sum_spans_them():
    model = Model("losses")
    x = model.pool("x", 1)
    r, m, e = (model.parameter(name, value) for name, value in (("r", 2), ("m", 0.1), ("e", 0)))
    model.flux("growth", OUTSIDE, x, r * x / (1 + x))
    model.expression("deaths", model.flux("death", x, OUTSIDE, m * x))
    model.flux("export", x, OUTSIDE, e * x)
    scaling = nondim(model, merge=True)
    assert len(scaling.parameters) == 1
    assert not scaling.model.fluxes
    assert "written as equations" in " ".join(scaling.notes)
    assert_equivalent(scaling)


def test_a_scale_that_is_a_difference_is_pointed_out(typed):
    scaling = nondim(typed("I' = b*I*(1 - I/N) - g*I; b = 0.2; g = 0.3; N = 100"), merge=True)
    assert any("positive, as now: -b + g" in note for note in scaling.notes)
    assert_equivalent(scaling)


@pytest.mark.parametrize("seed", range(12))
def test_parameters_split_into_sums_and_moved_states_are_found_again(seed, typed):
    draw = random.Random(seed)
    rates = "~x' = r*X*(1 - X/K) - g*X*y/(h + X); y' = c*X*y/(h + X) - m*y"
    values = {name: draw.uniform(1, 2) for name in [*"rKghcm", "p", "q", "s"]}
    for name, extra in zip(draw.sample("rghcm", 2), "pq", strict=True):
        rates = rates.replace(name, f"({name} + {draw.choice(['', '2*'])}{extra})")
    rates = rates.replace("X", draw.choice(["(x - s)", "(x + s)"]))
    model = typed("; ".join([rates, *(f"{name} = {value}" for name, value in values.items())]))
    scaling = nondim(model, shift=True)
    assert len(scaling.parameters) == 3  # as for Rosenzweig and MacArthur's own model
    assert_equivalent(scaling)


def test_a_wrong_result_is_not_returned(typed, monkeypatch):
    rate = _rewriting.Rewriter._rate
    monkeypatch.setattr(_rewriting.Rewriter, "_rate", lambda *args: 1.0001 * rate(*args))
    with pytest.raises(UnfinishedError, match="does not agree"):
        nondim(typed(CHEMOSTAT))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shift": {"T": "Tm"}}, "offsets="),
        ({"offsets": {"U": "Tm"}}, "there is no 'U'"),
        ({"offsets": {"T": "T"}}, "not a parameter"),
        ({"offsets": {"T": "sqrt(T0 - Tm)"}}, "not a real number"),
    ],
)
def test_bad_requests_are_refused(options, message, typed):
    with pytest.raises(InputError, match=message):
        nondim(typed(COOLING), **options)


def test_a_fitted_polynomial_whose_numbers_carry_units_still_checks_when_scaled():
    model = Model("shade", "day")
    p, depth = model.pool("P", 0.1, "mmol N/m^3"), model.parameter("H", 20, "m")
    ratio, theta = model.parameter("C", 80, "mg C/mmol N"), model.parameter("th", 75, "g C/g Chl")
    chl = model.expression("chl", p * ratio / theta, "mg Chl/m^3")
    dimming = model.expression("k", 0.13 + 0.03 * sympy.sqrt(chl) + 0.04 * chl, "1/m")
    growth = model.parameter("r", 1, "1/day") * sympy.exp(-dimming * depth)
    model.flux("growth", OUTSIDE, p, growth * p)
    assert check(model).ok
    assert check(nondim(model).model).ok


@pytest.mark.parametrize("name", CASES)
def test_the_written_spec_passes_its_check_and_its_audit(name, typed, tmp_path, cli):
    write_spec(typed(CASES[name][0]), original := tmp_path / "original.py")
    scaled = tmp_path / "scaled.py"
    assert cli("nondim", str(original), "--shift", "-o", str(scaled)).status == 0
    result = cli("check", str(scaled))
    assert result.status == 0, result.out
    verdict = cli("audit", str(scaled)).out
    assert "as substitution proves" in verdict or "follows from typed by the chain rule" in verdict
