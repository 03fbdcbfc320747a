"""What authors leave unsaid or misname, and what pasting adds or loses."""

import pytest

from modelspec.language import InputError

LOGISTIC = "[original]\ndx/dt = r*x*(1 - x/K) - H\n[change]\n{}\n[claimed]\ndu/dtau = u*(1 - u) - h"
# Field & Noyes's Oregonator in Tyson's scaling, which keeps the name f.
OREGONATOR = """[original]
dX/dt = k3*A*Y - k2*X*Y + k5*A*X - 2*k4*X^2
dY/dt = -k3*A*Y - k2*X*Y + f*k0*B*Z/2
dZ/dt = 2*k5*A*X - k0*B*Z
[change]
x = 2*k4*X/(k5*A), y = k2*Y/(k5*A), z = k0*k4*B*Z/(k5*A)^2, tau = k0*B*t
eps = k0*B/(k5*A), delta = 2*k0*k4*B/(k2*k5*A), q = 2*k3*k4/(k2*k5)
[limit]
delta -> 0
[claimed]
eps*dx/dtau = x*(1 - x) - f*z*(x - q)/(x + q)
dz/dtau = x - z
"""


@pytest.mark.parametrize(
    "change",
    [
        "u = x/K and tau = r*t, where h = H/(r*K).",
        "u = x/K,   (2.1)\ntau = r*t with h = H/(r*K).  (A.3b)",
    ],
)
def test_joining_words_and_equation_numbers_are_read(audited, change):
    assert audited(LOGISTIC.format(change)).consistent
    assert audited(LOGISTIC.format(change.replace("(r*K)", "K"))).consistent is False


@pytest.mark.parametrize(
    ("change", "question"),
    [
        ("u = x/K, tau = rt", r"is rt the product r\*t"),
        ("U = x*K, tau = r*t", "Is this its u"),
        ("u = x/K, T = t/r", "Is this its tau"),
    ],
)
def test_a_line_that_misses_its_name_gets_a_question(audited, change, question):
    with pytest.raises(InputError, match=question):
        audited(LOGISTIC.format(change))


def test_an_unused_constant_is_not_taken_for_time_or_a_kept_parameter(audited):
    text = "[original]\ndx/dt = -k*x\n[change]\nu = x, T = 1/k, K = 2*k\n[claimed]\ndu/dt = -k*u"
    assert audited(text).consistent


def test_a_lost_superscript_is_pointed_out(audited):
    result = audited("[original]\ndx/dt = a*x - b*x2\n[claimed]\ndu/ds = u - u^2")
    assert any("write x^2" in note for note in result.notes)


def test_a_fit_that_redefines_a_kept_name_says_so(audited):
    text = "[original]\ndx/dt = a - h*x\n[change]\nu = x, t = t, a = a\n"
    result = audited(text + "[claimed]\ndu/dt = a - 2*h*u")
    assert any("new meaning: h = h/2" in note for note in result.notes)


def test_a_limit_keeps_a_parameter_that_keeps_its_name(audited):
    assert audited(OREGONATOR).consistent
    result = audited(OREGONATOR.replace("- f*z", "- 2*f*z"))
    assert result.verdict == "undecided"
    assert any("the term - 2*f*z" in note for note in result.notes)


def test_a_new_constant_may_be_the_small_one(audited):
    text = "[original]\nx'' = -w^2*sin(x)\n[change]\nu = x/A, tau = w*t\n[limit]\nA -> 0\n"
    assert audited(text + "[claimed]\nu'' = -u").consistent
    assert audited(text + "[claimed]\nu'' = u").consistent is False


def test_a_correction_uses_the_names_that_the_claim_keeps(audited):
    result = audited(
        "[original]\ndK/dt = -d*K\ndL/dt = (n + g)*L\n[change]\nk = K/L, t = t, n = n, d = d\n"
        "[claimed]\ndk/dt = -(n + d)*k"
    )
    assert "should be -k*(d + g + n), with the original's g" in result.findings[0].message


def test_a_radius_is_shown_without_bars(audited):
    result = audited(
        "[original]\nx' = -x*(x^2 + y^2)\ny' = -y*(x^2 + y^2)\n"
        "[change]\nr = sqrt(x^2 + y^2), t = t\n[claimed]\nr' = -r^2"
    )
    assert result.findings[0].message.endswith("should be -r**3.")


STARRED = "[original]\ndN/dt = r*N*(1 - N/K)\n[change]\nN* = N/K, t* = r*t\n[claimed]\ndN*/dt* = "


@pytest.mark.parametrize("rate", ["N* (1 − N*)", "N∗ [1 − N∗]", "N* - N* N*.", "N* * (1 - N*)"])
def test_a_star_before_a_space_belongs_to_the_name(audited, rate):
    assert audited(STARRED + rate).consistent


@pytest.mark.parametrize("rate", ["N*(1 - N*)", "N* - N**2", "N* - N*N*"])
def test_a_star_that_may_be_an_operator_gets_a_question(audited, rate):
    with pytest.raises(InputError, match="is this the star of N"):
        audited(STARRED + rate)
