"""Curves in two parameters, against normal forms and closed forms."""

import math

import numpy as np
from pytest import approx, mark


def curves(system, ranges, **parameters):
    result = system.diagram(ranges, parameters=parameters, cycles=False)
    assert result.complete
    return result, {branch.kind: branch for branch in result.branches}


def found(result):
    return [(p.kind, approx(list(p.parameters.values()), abs=1e-8)) for p in result.points]


@mark.filterwarnings("error")
def test_a_chemostat_has_no_curve_where_nothing_flows(printed):
    uptake, grazing = "3.3*N/(4.3 + N)", "2.25*C/(15 + C)"
    chemostat = printed(
        {"N": 10, "C": 10, "R": 1, "B": 1},
        {"delta": 0.7, "Ni": 80},
        f"delta*(Ni - N) - {uptake}*C",
        f"{uptake}*C - 4*{grazing}*B - delta*C",
        f"{grazing}*R - (delta + 0.455)*R",
        f"{grazing}*R - (delta + 0.055)*B",
    )
    result, _ = curves(chemostat, {"delta": (0.02, 2), "Ni": (5, 600)})
    (washout,) = (b for b in result.branches if b.kind == "branch" and not b["C"].any())
    assert washout["delta"] == approx(3.3 * washout["Ni"] / (4.3 + washout["Ni"]))


def test_cusp(scalar):
    result, by_kind = curves(scalar, {"p": (-1, 1), "h": (-1, 1)})
    assert found(result) == [("cusp", [0, 0])]
    assert len(result.branches) == 1
    assert 27 * by_kind["fold"]["h"] ** 2 == approx(4 * by_kind["fold"]["p"] ** 3, abs=1e-9)


def test_the_hopf_curve_ends_at_bogdanov_takens(takens):
    result, by_kind = curves(takens, {"a": (-1, 1), "b": (-1, 1)})
    assert found(result) == [("bogdanov-takens", [0, 0])]
    assert by_kind["hopf"]["b"].max() == approx(0, abs=1e-9)
    assert "Bogdanov-Takens point" in by_kind["hopf"].ends
    assert 4 * by_kind["fold"]["a"] == approx(by_kind["fold"]["b"] ** 2, abs=1e-9)


def test_criticality_changes_at_a_generalized_hopf_point(rotor):
    result, by_kind = curves(rotor, {"p": (-1, 1), "l": (-1, 2)})
    assert found(result) == [("generalized-hopf", [0, 0])]
    for point in by_kind["hopf"].solutions:
        if abs(point["l"]) > 1e-6:
            assert point.criticality == ("subcritical" if point["l"] > 0 else "supercritical")


def test_fold_hopf_and_double_hopf(printed):
    system = printed(
        {"±x": 0.1, "±a": 0.1, "±b": 0, "±c": 0.1, "±d": 0},
        {"p": -0.1, "q": 0.1},
        "p + x**2 + a**2 + b**2",
        "(q - x)*a - b",
        "a + (q - x)*b",
        "(x - 1/2)*c - 2.3*d - c*(c**2 + d**2)",
        "2.3*c + (x - 1/2)*d - d*(c**2 + d**2)",
    )
    result, _ = curves(system, {"p": (-1, 1), "q": (-0.7, 0.9)})
    # The pole of the Lyapunov coefficient at the fold-Hopf point is no generalized Hopf point.
    assert found(result) == [("double-hopf", [-0.25, 0.5]), ("fold-hopf", [0, 0])]
    assert sorted(branch.kind for branch in result.branches) == ["fold", "hopf", "hopf"]


def test_the_invasion_threshold_is_a_curve(predator_prey):
    result, by_kind = curves(predator_prey, {"K": (0.5, 5), "m": (0.1, 0.9)})
    assert len(result.branches) == 2
    invasion, hopf = by_kind["branch"], by_kind["hopf"]
    assert invasion["K"] == approx(invasion["m"] / (1 - invasion["m"]))
    assert hopf["K"] == approx((1 + hopf["m"]) / (1 - hopf["m"]))


def test_a_symmetric_pitchfork_persists(lorenz):
    result, by_kind = curves(lorenz, {"r": (0, 60), "s": (2, 20)})
    assert sorted(branch.kind for branch in result.branches) == ["branch", "hopf", "hopf"]
    assert by_kind["branch"]["r"] == approx(1)
    s = by_kind["hopf"]["s"]
    assert by_kind["hopf"]["r"] == approx(s * (s + 17 / 3) / (s - 11 / 3))
    assert by_kind["hopf"]["r"].min() == approx(13 + 2 * math.sqrt(308) / 3, abs=1e-9)


def test_a_total_can_be_one_of_the_two(epidemic):
    _, by_kind = curves(epidemic, {"beta": (0.1, 1), "total": (100, 2000)})
    assert np.allclose(by_kind["branch"]["beta"] * by_kind["branch"]["total"], 250)
