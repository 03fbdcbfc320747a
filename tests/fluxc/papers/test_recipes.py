"""The cheaper parts of each paper.

Expected values are from AUTO-07p, polished with mpmath or by multiple shooting, and for seasonal
models from a separate Runge-Kutta code with event location.
"""

import pytest


@pytest.fixture
def reproduce(cli):
    """Return our values by claim, and the claims that differ."""

    def run(paper, parts):
        outcome = cli("reproduce", paper, "--only", parts, "--processes", "1", "--json")
        claims = outcome.json["claims"]
        assert outcome.status == 0
        assert [claim for claim in claims if claim["verdict"] == "not computed"] == []
        differing = [claim["claim"] for claim in claims if claim["agrees"] is False]
        return {claim["claim"]: claim["ours"] for claim in claims}, differing

    return run


def test_edwards_and_brindley(reproduce):
    ours, differing = reproduce("eb96", "fig2,fig3,fig5")
    assert ours["(b) Its period, days"] == pytest.approx(35.3206951)
    assert ours["(a) Fold of cycles, d"] == pytest.approx(1.39373887)
    assert ours["P swings over threefold from d"] == pytest.approx(1.47777945)
    assert ours["P swings over threefold up to d"] == pytest.approx(1.73787947)
    assert differing == ["P swings over threefold up to d"]  # The paper has 1.73.


def test_edwards_and_yool(reproduce):
    ours, differing = reproduce("ey2000", "audit,fig5,fig7")
    assert ours["The scaling of 1992"] == "inconsistent"
    assert ours["a from the values of 1981"] == pytest.approx(4 * 0.035 / 0.6**2)
    assert ours["(a) Least n"] == pytest.approx(1.12006275)
    assert ours["Upper fold, g"] == pytest.approx(0.95058675)
    assert differing == ["(a) Least n"]  # The paper has 1.0.


def test_scheffer(reproduce):
    ours, differing = reproduce("scheffer97", "fig5,fig9")
    assert ours["O1, homoclinic, at F"] == pytest.approx(0.07845564)
    assert [ours[f"({panel}) Daphnia peaks"] for panel in "abcd"] == [0, 1, 2, 4]
    days = [ours[f"({panel}) Day of the first clear water"] for panel in "bcd"]
    assert days == pytest.approx([151.5071, 135.0666, 120.1787], abs=0.1)
    assert differing == []


def test_doveri_has_chaos_only_with_the_fitted_set(reproduce):
    ours, differing = reproduce("doveri93", "fig8")
    assert ours == {
        "Table 1 at (0.887, 390, 1)": "period 1",
        "Fitted (ours) at (0.887, 390, 1)": "chaos",
    }
    assert differing == ["Table 1 at (0.887, 390, 1)"]


def test_ruans_theorems_hold_but_for_the_direction_of_one(reproduce):
    ours, differing = reproduce("ruan93", "extinction,persistence,theorem4.3")
    assert ours["Set A: Z2 invades the cycle at rate"] == pytest.approx(-0.22856191)
    assert ours["Set B: Z2 invades E3 at rate"] == pytest.approx(1.39954078)
    assert ours["Set A: ell*"] == pytest.approx(0.06825930)
    assert ours["Set C: ell*"] == pytest.approx(0.010642235)
    assert ours["Set A: multiplier of a trace of Z2"] == pytest.approx(0.40023653)
    assert differing == ["Set A: cycles with Z2 are born", "Set A: multiplier of a trace of Z2"]


def test_ruans_audit(reproduce):
    ours, differing = reproduce("ruan93", "audit")
    assert ours["Definition of ell"] == "ell/N0**2"
    assert differing == ["The scaling as printed", "Definition of ell", "Wrong equations in 4.1"]
