"""Textbook scalings as audit files: as they are, with a typo, and with their change left out."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
PARTS = Path(__file__).with_name("textbook_scalings.txt").read_text("utf-8").split("\n=== ")[1:]
TEXTS, TYPOS = {}, []
for part in PARTS:
    title, _, body = part.partition("\n")
    title = title.partition(" (")[0]
    TEXTS[title], *lines = body.split("\n~ ")
    TYPOS += [(title, *line.strip().split(" ~ ")) for line in lines]
# Their changes are more than scales, orders, shifts of states and conserved totals.
UNUSUAL = ("Liénard", "logarithms", "polar", "made", "Gompertz", "Duffing", "Replicator")


def mistyped(title, right, wrong):
    before, found, after = TEXTS[title].rpartition(right)
    assert found
    return before + wrong + after


@pytest.mark.parametrize("title", TEXTS)
def test_a_right_scaling_is_proved(title, audited):
    result = audited(TEXTS[title])
    assert (result.consistent, result.findings) == (True, ()), str(result)


@pytest.mark.parametrize(
    "title", [t for t in TEXTS if "[limit]" not in TEXTS[t] and not any(u in t for u in UNUSUAL)]
)
def test_a_change_that_is_left_out_is_found(title, audited):
    result = audited(re.sub(r"(?s)\[change\].*(?=\[claimed\])", "", TEXTS[title]))
    assert result.consistent, str(result)
    assert "the paper's own was not checked" in result.notes[0]


@pytest.mark.parametrize(("title", "right", "wrong"), TYPOS)
def test_a_typo_is_found_and_no_right_scale_is_blamed(title, right, wrong, audited):
    result = audited(mistyped(title, right, wrong))
    assert result.consistent is False, str(result)
    assert result.findings[0].kind not in ("counterexample", "no-solution")
    if right in TEXTS[title].partition("[claimed]")[2]:
        assert not result.findings[0].kind.startswith("wrong-")
        assert "wrong-scale" not in [finding.kind for finding in result.findings]


@pytest.mark.parametrize(
    ("title", "right", "wrong", "message"),
    [
        ("Brusselator", "(b + 1)", "(b - 1)", "the term - (b - 1)*x should be -x*(b + 1)."),
        (
            "Brusselator",
            "- x^2*y",
            "- x*y",
            "In dy/dtau (line 13), the term - x*y should be -x**2*y",
        ),
        ("Brusselator", "a - (b", "- (b", "the right side lacks the term a."),
        ("Brusselator", "- x^2*y", "- x^2*y - 1", "the term - 1 should not be there."),
        ("Lorenz, from the waterwheel", "- x*z", "+ x*z", "x*z has the wrong sign"),
        ("Oregonator", "q = 2*k1", "q = k1", "but it has to be 2*k1*k4/(k2*k3)."),
        ("Oregonator", "tau = k5*t", "tau = k3*t", "gives tau = k3*t, but it has to be k5*t."),
        ("Oregonator", "eps*dx", "dx", "every term but the derivative has to be multiplied by"),
        ("Michaelis-Menten, quasi-steady state", "+ K)", "+ 1)", "should be -lam*u/(u + K)."),
    ],
)
def test_the_slip_is_shown_as_printed_and_as_it_should_be(title, right, wrong, message, audited):
    assert message in audited(mistyped(title, right, wrong)).findings[0].message


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/audits/*")), ids=lambda path: path.name)
def test_each_example_gets_the_verdict_of_its_first_line(path, audited):
    text = path.read_text("utf-8")
    assert audited(text).verdict == re.match(r"# (\w+)", text)[1].lower()
