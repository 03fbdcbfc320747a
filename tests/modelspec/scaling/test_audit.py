import pytest
import sympy

from fluxc import load
from modelspec import OUTSIDE, InputError, Model, audit, nondim
from modelspec.scaling._values import rounding

HARVEST = "x' = r*x*(1 - x/K) - H; r = 0.5; K = 40; H = 3"
SCALED = "u' = u*(1 - u) - h; h = 0.15"


def kinds(result):
    return [finding.kind for finding in result.findings]


def test_steele_and_henderson_are_told_the_three_things():
    """Edwards & Yool (2000), appendix."""
    result = audit(load("sh92"), load("sh92-published"))
    conflict, leak, repair = result.findings
    assert conflict.message == (
        "alpha_hat has to be alpha in the nutrient equation and alpha*lam/beta in the "
        "zooplankton equation, which agree only if lam = beta."
    )
    assert leak.message.startswith(
        "With beta=0.35, lam=0.6 and alpha_hat=0.5, growth takes 0.29 of grazing and "
        "recycling 0.5, so 0.21 leaves the system."
    )
    assert repair.message.startswith("The repair is one more parameter")
    assert result.to_dict()["findings"][0]["requires"] == ["alpha", "alpha*lam/beta"]
    assert (result.consistent, result.exit_status, bool(result)) == (False, 1, False)


def test_the_same_is_found_in_printed_equations_with_other_names(typed):
    original = typed(
        "A' = w*(u - A) + (1 - f)*g*C*B**2/(h**2 + B**2) - r*A*B*(1 - B/c)/(A + k);"
        "B' = B*(r*A*(1 - B/c)/(A + k) - g*C*B/(h**2 + B**2));"
        "C' = f*C*(g*B**2/(h**2 + B**2) - d*C);"
        "r = 0.35; g = 0.6; f = 0.29; h = 1; k = 0.5; c = 10; w = 0.105; u = 4; d = 0.514"
    )
    claimed = typed(
        "C' = f*(r - C) - C/(g + C)*A*(1 - A/w) + (1 - k)*A**2*B/(1 + A**2);"
        "A' = C/(g + C)*(A - A**2/w) - A**2*B/(1 + A**2); B' = k*B*(A**2/(1 + A**2) - h*B);"
        "k = 0.5; h = 0.5; f = 0.3; r = 4; g = 0.5; w = 10"
    )
    conflict, leak, _ = audit(original, claimed).to_dict()["findings"]
    assert (conflict["parameter"], conflict["requires"]) == ("k", ["f", "f*g/r"])
    assert "so 0.21 leaves the system" in leak["message"]


@pytest.mark.parametrize("declared", [True, False])
def test_the_corrected_scaling_is_the_papers(declared):
    result = audit(load("sh92"), load("sh92-corrected"), declared=declared).to_dict()
    assert result["consistent"] is True
    assert result["scales"] == {"t": "1/beta", "n": "mu", "p": "mu", "z": "beta*mu/lam"}
    assert result["definitions"]["a"] == "beta*delta*mu/lam**2"


def test_the_papers_scaling_of_the_pz_model_passes(typed):
    claimed = typed(
        "p' = p*(1 - p/c) - p**2/(1 + p**2)*z; z' = ah*p**2/(1 + p**2)*z - ah*a*z**2;"
        "c = 10; ah = 0.5; a = 0.5"
    )
    assert audit(load("sh92-pz"), claimed).to_dict()["definitions"]["ah"] == "alpha*lam/beta"


def test_ruans_ell_needs_a_square():
    result = audit(load("ruan93"), load("ruan93-published"))
    assert kinds(result) == ["wrong-definition", "not-dimensionless"]
    assert result.to_dict()["findings"][0]["requires"] == ["ell/N0**2"]
    assert result.equations_match
    assert audit(load("ruan93"), load("ruan93-published"), definitions={"ell": "ell/N0^2"})


def test_declarations_apply_only_to_the_model_that_they_name():
    published = load("ruan93-published")
    assert audit(load("ruan93").variant("another"), published)
    assert audit(published, published)


@pytest.mark.parametrize(
    ("scales", "definitions", "wrong"),
    [
        ({"u": "K", "t": "1/r"}, {"h": "H/(r*K)"}, {}),
        ({"t": "1/r"}, {}, {}),
        ({}, {"h": "H/K"}, {"h": "H/(K*r)"}),
        ({"u": "K", "t": "r"}, {"h": "H/(r*K)"}, {"t": "1/r"}),
        ({"u": "-K"}, {"h": 0.15}, {"u": "K", "h": "H/(K*r)"}),
    ],
)
def test_a_wrong_scale_or_definition_comes_with_the_right_one(typed, scales, definitions, wrong):
    result = audit(typed(HARVEST), typed(SCALED), scales=scales, definitions=definitions)
    assert result.consistent is (not wrong)
    assert {f.parameter: str(f.requires[0]) for f in result.findings} == wrong


def test_with_a_free_scale_the_odd_one_out_is_blamed(typed):
    claimed = typed("u' = u*(1 - u/k) - h; k = 40; h = 6")
    result = audit(typed(HARVEST), claimed, scales={"u": 1}, definitions={"k": "K", "h": "H"})
    assert [(f.parameter, str(f.requires[0])) for f in result.findings] == [("h", "H/r")]


@pytest.mark.parametrize(
    ("k", "h", "passes"),
    [(12.5, 1.875, True), (0.3, 0.05, True), (3, 0.52, True), (12.5, 3, False)],
)
def test_values_need_only_fit_some_choice_of_a_free_scale(typed, k, h, passes):
    result = audit(typed(HARVEST), typed(f"u' = u*(1 - u/k) - h; k = {k}; h = {h}"))
    assert result.consistent is passes
    assert kinds(result) == ([] if passes else ["value"])


@pytest.mark.parametrize(
    ("value", "passes"), [(0.9, True), (0.86, True), (0.85, False), (2, False)]
)
def test_values_may_be_rounded(typed, value, passes):
    original, claimed = typed(HARVEST).with_values({"H": 120 / 7}), typed(SCALED)
    claimed = claimed.with_values({"h": value})
    assert audit(original, claimed).consistent is passes
    assert audit(original, claimed, compare_values=False)


def test_rounding_is_half_the_last_digit():
    assert [rounding(v) for v in (0.25, 17.0, 10.0, 1200.0, 3e-7)] == pytest.approx(
        [0.005, 0.5, 0.5, 50, 5e-8]
    )


def test_placeholder_values_are_not_compared(typed):
    result = audit(typed(HARVEST), typed("u' = a*u*(1 - u) - h; a = 1; h = 1"))
    assert result.consistent
    assert "Values were not compared" in str(result)


def test_a_square_of_a_sine_meets_its_double_angle(typed):
    original = typed("x' = a*sin(w*t)**2 - k*x; a = 3; w = 2; k = 0.5")
    claimed = typed("u' = 1 - cos(f*t) - u; f = 8")
    result = audit(original, claimed)
    assert result.consistent
    assert str(result.definitions["f"]) == "2*w/k"
    scales = {"t": "1/k", "u": "a/(2*k)"}
    assert audit(original, claimed, scales=scales, definitions={"f": "2*w/k"})
    wrong = audit(original, claimed, scales=scales, definitions={"f": "w/k"})
    assert [(f.parameter, str(f.requires[0])) for f in wrong.findings] == [("f", "2*w/k")]


def test_an_identity_that_is_not_matched_is_never_called_a_fault(typed):
    original = typed("x' = a*sin(w*t) + b*cos(w*t) - k*x; a = 3; b = 4; w = 2; k = 0.5")
    result = audit(original, typed("u' = sin(f*t + p) - u; f = 4; p = 0.93"))
    assert (result.verdict, result.consistent, result.exit_status) == ("undecided", None, 3)


def test_a_declared_equality_between_parameters_is_used(typed):
    original = typed("x' = a*k - k*x; y' = b*k - k*y + x; a = 0.3; b = 0.7; k = 2")
    claimed = typed("u' = p - u; v' = 1 - p - v + q*u; p = 0.3; q = 0.5")
    assert audit(original, claimed, scales={"u": 1, "v": 1}).consistent is False
    original.constraint(sympy.Eq(original["a"] + original["b"], 1))
    assert audit(original, claimed, scales={"u": 1, "v": 1})


def lit(name, times, values, rate):
    model = Model(name)
    x = model.pool("x", 1)
    model.flux("net", OUTSIDE, x, rate(model, x, model.table("light", (times, values))))
    return model


@pytest.mark.parametrize(
    ("times", "values", "passes"),
    [
        ([0, 5, 10], [1, 3, 2], True),
        ([0, 5, 10], [1, 2, 3], False),
        ([0, 10, 20], [1, 3, 2], False),
    ],
)
def test_tables_have_to_be_rescaled_too(times, values, passes):
    def dimensional(model, x, light):
        return light / (model.parameter("h", 40) + light) - model.parameter("k", 0.5) * x

    original = lit("original", [0, 10, 20], [40, 120, 80], dimensional)
    claimed = lit("claimed", times, values, lambda model, x, light: light / (1 + light) - x)
    assert audit(original, claimed).consistent is passes
    assert audit(original, claimed, compare_values=False).consistent is (values != [1, 2, 3])
    assert audit(original, nondim(original).model)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scales": {"x": "K"}}, "no 'x' to give a scale for"),
        ({"scales": {"u": "x"}}, "not a parameter"),
        ({"scales": {"u": "K - K"}}, "is 0 at the values"),
        ({"definitions": {"h": "h"}}, "unknown name 'h'"),
        ({"definitions": ["h"]}, "in a dict"),
        ({"time_limit": 0}, "must be positive"),
    ],
)
def test_bad_input_is_refused(typed, options, message):
    with pytest.raises(InputError, match=message):
        audit(typed(HARVEST), typed(SCALED), **options)


def test_models_of_different_sizes_are_refused():
    with pytest.raises(InputError, match="sh92 has 3 states and sh92-pz has 2"):
        audit(load("sh92"), load("sh92-pz"))


def test_running_out_of_time_is_undecided():
    model = load("fasham93-linear")
    result = audit(model, model, time_limit=1e-4)
    assert result.verdict == "undecided"
    assert "time limit" in result.notes[0]


def test_results_render_in_a_notebook():
    markdown = audit(load("sh92"), load("sh92-published"))._repr_markdown_()
    assert r"alpha\*lam/beta" in markdown
    assert r"$\frac{\beta \mu}{\lambda}$" in markdown


@pytest.mark.parametrize(
    ("claimed", "kind"), [("Max(u, b)", "term-form"), ("(-Min(u, b))", "sign")]
)
def test_another_switch_is_not_called_a_wrong_sign(typed, claimed, kind):
    original = typed("x' = r*x**2 - h*x**3*Min(x, K); r = 1; h = 1; K = 1")
    result = audit(original, typed(f"u' = u**2 - u**3*{claimed}; b = 1"))
    assert [finding.kind for finding in result.findings] == [kind]


def test_a_repair_names_every_term_to_change(typed):
    original = typed("x' = m*y - g*x*y/(1 + x); y' = g*x*y/(1 + x) - m*y - y**2; g = 1; m = 1")
    claimed = typed("x' = a*y - a*x*y/(1 + x); y' = a*x*y/(1 + x) - a*y - y**2; a = 1")
    repair = audit(original, claimed).findings[-1].message
    assert "one more parameter" in repair
    assert repair.count("as a factor of the term") == 2


@pytest.mark.parametrize(("factor", "passes"), [(1, True), (2, False)])
def test_a_full_statement_is_checked_with_the_same_table(factor, passes):
    def dimensional(model, x, light):
        return light * model.parameter("a", 3) - x**2

    def scaled(model, x, light):
        return light - factor * model.parameter("a", 3) * x**2

    data = [0, 5, 10], [1, 3, 2]
    models = lit("original", *data, dimensional), lit("claim", *data, scaled)
    result = audit(*models, scales={"x": "a", "t": "1"}, definitions={"a": "a"})
    assert result.consistent is passes
