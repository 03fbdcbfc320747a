"""What an audit assumes, excludes and says, beyond the verdict."""

import pytest

from modelspec import InputError, audit, load
from modelspec.language import write_spec

SIR = "[original]\nS' = -b*S*I/N\nI' = b*S*I/N - g*I\nR' = g*I\n"
HARVEST = "[original]\nx' = r*x*(1 - x/K) - H\n"
ENZYME = """[original]
S' = -k1*(E0 - C)*S + km*C
C' = k1*(E0 - C)*S - (km + k2)*C
[change]
u = S/S0, v = C/E0, tau = k1*E0*t, eps = E0/S0, K = (km + k2)/(k1*S0), lam = k2/(k1*S0)
"""


def kinds(result):
    return [finding.kind for finding in result.findings]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (SIR + "[claimed]\ns' = -a*s*i\ni' = a*s*i - i", "leaves out R"),
        (SIR + "[claimed]\ni' = a*(1 - i - r)*i - i\nr' = i", "holds where I + R + S = total"),
        (
            SIR + "[change]\ni = I/N, r = R/N, tau = g*t, a = b/g\n"
            "[claimed]\ni' = a*(1 - i - r)*i - i\nr' = i",
            "holds where I + R + S = N",
        ),
        ("[original]\nx' = -k*x\n[change]\nu = x^2, tau = 2*k*t\n[claimed]\nu' = -u", "sign of x"),
        (
            "[original]\nx' = -x\ny' = -y\n[change]\nu = x + y, t = t\n[claimed]\nu' = -u",
            "keeps 1 of the 2 degrees of freedom",
        ),
        ("[original]\nx' = -k*x\n[change]\nu = x, tau = -k*t\n[claimed]\nu' = u", "backwards"),
        (
            "[original]\nx' = -k*x^2\n[change]\nu = x, dtau/dt = k*x\n[claimed]\nu' = -u",
            "the orbits are the same, but their timing is not",
        ),
        (
            "[original]\nx' = -sign(x)*|x|^n\n[change]\nu = x, t = t, n = n\n[claimed]\nu' = -u^n",
            "is not real everywhere",
        ),
        ("[original]\nT' = -k*(T - A)\n[claimed]\nu' = -u", "it takes a shift of u"),
        (
            "[original]\nv' = -(a - b)*v - v*|v|\n[change]\nu = v/(a - b), tau = (a - b)*t\n"
            "[claimed]\nu' = -u - u*|u|",
            "takes a - b to be positive",
        ),
    ],
)
def test_a_consistent_claim_says_what_it_rests_on(text, note, audited):
    result = audited(text)
    assert result.consistent, str(result)
    assert note in " ".join(result.notes)


@pytest.mark.parametrize(
    ("original", "change", "claimed", "wrong"),
    [
        (
            "x' = -y - x*(x^2 + y^2), y' = x - y*(x^2 + y^2)",
            "x = r*cos(a), y = r*sin(a), tau = t",
            "r' = -r^3, a' = 1",
            "r' = -r^3, a' = -1",
        ),
        ("S' = B - m*S", "pi = B/m, s = S, tau = m*t", "s' = pi - s", "s' = 2*pi - s"),
        (
            "x' = (b - d)*x - x^2",
            "u = x/d, tau = d*t, k = (b - d)/d",
            "u' = k*u - u^2, k = R - 1",
            "u' = R*u - u^2, k = R - 1",
        ),
        ("x' = -|(b - d)*x|", "u = x, t = t, q = b - d", "u' = -q*|u|", "u' = -q*u"),
        ("x' = a*x^2 - k*x", "u = x*exp(k*t), tau = -a*exp(-k*t)/k", "u' = u^2", "u' = -u^2"),
    ],
)
def test_less_common_ways_to_state_a_change(original, change, claimed, wrong, audited):
    text = f"[original]\n{original}\n[change]\n{change}\n[claimed]\n"
    assert (result := audited(text + claimed)).consistent, str(result)
    assert audited(text + wrong).consistent is False


def test_a_state_that_is_read_cannot_be_dropped(audited):
    text = SIR + "[change]\ni = I/N, tau = g*t, a = b/g\n[claimed]\ni' = a*(1 - i)*i - i"
    assert kinds(audited(text))[0] == "not-closed"


def test_an_inconsistent_verdict_names_the_class_that_it_excludes(audited):
    result = audited(HARVEST + "[claimed]\nu' = u*(1 - u^2) - h")
    assert result.consistent is False
    assert result.notes[0].startswith("Excluded: every constant scale and shift of each state")
    assert "Not tried: mixtures" in result.notes[0]


@pytest.mark.parametrize("level", [0.2, 0.5, 0.9])
@pytest.mark.parametrize("step", ["Heaviside({})", "Max(0, {})"])
@pytest.mark.parametrize(("claimed", "passes"), [("-u", True), ("-u^3", False)])
def test_a_constant_switch_counts_whether_on_or_off(level, step, claimed, passes, audited):
    switch = step.format("Vs - V")
    original = f"[original]\nx' = p*{switch}/(x + b) - k*V*x\nVs = 0.5, V = {level}\n"
    result = audited(f"{original}[claimed]\nu' = q*{switch}/(u + 1) + V*({claimed})")
    assert result.consistent is passes, str(result)


def test_a_term_behind_a_switch_that_is_off_is_still_checked(audited):
    original = "[original]\nx' = p*Heaviside(a - b) - k*x\na = 1, b = 2\n"
    change = "[change]\nu = k*x/p, tau = k*t, a = a, b = b\n"
    assert audited(f"{original}{change}[claimed]\nu' = Heaviside(a - b) - u")
    assert audited(f"{original}{change}[claimed]\nu' = 2*Heaviside(a - b) - u").consistent is False


def test_a_narrow_pulse_in_the_wrong_place_does_not_pass(audited):
    pulse = "Piecewise((1, {0} < t < {0} + 1e-6), (0, True))"
    text = f"[original]\nx' = {pulse.format(5)} - x\n[change]\nu = x, t = t\n[claimed]\nu' = "
    assert audited(f"{text}{pulse.format(5)} - u")
    assert not audited(f"{text}{pulse.format(6)} - u")


def test_placeholders_do_not_decide_signs(typed):
    """Chua's circuit, whose two conductances are negative."""
    original = typed(
        "~v' = ((w - v)/R - Gb*v - (Ga - Gb)*(Abs(v + E) - Abs(v - E))/2)/C1;"
        "~w' = ((v - w)/R + i)/C2; ~i' = -w/L;"
        "R = 1.8; Ga = -0.76; Gb = -0.41; E = 1.1; C1 = 10; C2 = 100; L = 18"
    )
    claimed = typed(
        "~x' = a*(y - x - m1*x - (m0 - m1)*(Abs(x + 1) - Abs(x - 1))/2);"
        "~y' = x - y + z; ~z' = -b*y; a = 1; b = 1; m0 = 1; m1 = 1"
    )
    for compare_values in (True, False):
        result = audit(original, claimed, compare_values=compare_values)
        assert result.consistent, str(result)
        assert str(result.definitions["m0"]) == "Ga*R"


def test_a_wrong_sign_is_not_hidden_in_a_parameter(audited):
    text = "[original]\nx' = y\ny' = -k*x - c*y\n[claimed]\nu' = v\nv' = -u + d*v"
    assert kinds(audited(text)) == ["sign"]
    assert audited(text.replace("[claimed]", "[given]\nd < 0\n[claimed]"))


def test_a_free_scale_stays_a_symbol(typed):
    original = typed("x' = r*x*(1 - x/K) - H; r = 0.5; K = 40; H = 3")
    result = audit(original, typed("u' = u*(1 - u/k) - h; k = 0.8734; h = 0.131"))
    assert str(result.scales["u"]) == "u_scale"
    assert result.free == {"u_scale": pytest.approx(45.8, abs=0.005)}


@pytest.mark.parametrize("change", ["", "[change]\nu = x/K, tau = r*t, h = H/(r*K)\n"])
@pytest.mark.parametrize(("value", "passes"), [(0.1437, True), (0.1442, True), (0.1463, False)])
def test_the_originals_values_may_be_rounded_too(change, value, passes, audited):
    values = "r = 0.523, K = 41.5, H = 3.12\n"
    result = audited(f"{HARVEST}{values}{change}[claimed]\nu' = u*(1 - u) - h\nh = {value}")
    assert result.consistent is passes, str(result)


def test_a_counterexample_shows_enough_digits(audited):
    text = "[original]\nx' = -x\n[change]\nu = x, t = t\n[claimed]\nu' = -1.00000001*u"
    words = audited(text).findings[-1].message.split()
    assert words[words.index("is") + 1] != words[words.index("but") + 1]


def test_a_quasi_steady_state_is_named_as_an_approximation(audited):
    result = audited(
        ENZYME + "[limit]\neps -> 0\n[claimed]\nu' = -u + (u + K - lam)*v\nv = u/(u + K)"
    )
    assert str(result).startswith("Consistent as an approximation")
    assert "The quasi-steady state is v = u/(K + u). It attracts" in result.notes[1]
    assert result.to_dict()["limit"] == "eps -> 0"


def test_a_reduction_is_refused_without_its_limit_or_in_another(audited):
    claim = "[claimed]\nu' = -lam*u/(u + K)"
    assert kinds(audited(ENZYME + claim))[0] == "not-closed"
    assert kinds(audited(f"{ENZYME}[limit]\neps -> infinity\n{claim}")) == ["not-fast"]
    with pytest.raises(InputError, match="still holds K"):
        audited(f"{ENZYME}[limit]\nK -> 0\n{claim}")


def test_a_steady_state_that_repels_is_no_reduction(audited):
    text = "[original]\nx' = -y\ne*y' = y - x\n[change]\nx = x, t = t\n"
    text += "[limit]\ne -> 0\n[claimed]\nx' = -x"
    assert kinds(audited(text)) == ["not-attracting"]
    assert audited(text.replace("y - x", "x - y"))


@pytest.mark.parametrize(("rate", "passes"), [("-lam*u/(u + K)", True), ("-u/(u + K)", False)])
def test_a_spec_states_the_same_and_keeps_it_when_written(typed, tmp_path, rate, passes):
    original = typed(
        "S' = -k1*E*S + km*C; E' = -k1*E*S + (km + k2)*C; C' = k1*E*S - (km + k2)*C;"
        "k1 = 2; km = 3; k2 = 1"
    )
    claimed = typed(f"u' = {rate}; lam = 0.1; K = 0.4")
    claimed.scaled_from(
        original,
        change={"u": "S/S0", "v": "C/E0", "dtau/dt": "k1*E0", "eps": "E0/S0"},
        definitions={"K": "(km + k2)/(k1*S0)", "lam": "k2/(k1*S0)"},
        given="E + C = E0",
        limit="eps -> 0",
    )
    write_spec(claimed, tmp_path / "claim.py")
    for model in (claimed, load(tmp_path / "claim.py")):
        result = audit(original, model, declared=True)
        assert (result.consistent, result.limit) == (passes, "eps -> 0")


def test_a_spec_may_list_its_states_in_another_order(typed):
    original = typed(
        "N' = a*N - b*N*P - k*N**2; P' = c*N*P - d*P; a = 2; b = 3; c = 1; d = 5; k = 4"
    )
    claimed = typed("v' = u*v - e*v; u' = u - u*v - f*u**2; e = 2.5; f = 4")
    result = audit(original, claimed, scales={"u": "a/c"})
    assert result.consistent
    assert "v for P and u for N" in str(result)


def test_a_typo_in_a_spec_is_not_blamed_on_its_scales(typed):
    original = typed("N' = a*N - b*N*P; P' = c*N*P - d*P; a = 2; b = 0.3; c = 0.1; d = 0.5")
    claimed = typed("u' = u - 2*u*v; v' = e*u*v - e*v; e = 0.25")
    result = audit(original, claimed, scales={"u": "d/c", "v": "a/b", "t": "1/a"})
    assert kinds(result) == ["coefficient", "repair"]
    assert result.findings[0].message == "In du/dt, the term -2*u*v should be -u*v."


def test_a_name_that_may_be_a_product_passes_only_if_it_fits_as_a_name(audited):
    text = "[original]\nx' = k - kx*x\n[claimed]\nu' = 1 - u"
    assert "read as one name: kx" in audited(text).notes[-1]
    with pytest.raises(InputError, match=r"is kx the product k\*x"):
        audited(text.replace("kx*x", "kx"))
