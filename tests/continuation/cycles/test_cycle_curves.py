import numpy as np
import pytest
from pytest import approx


def follow(system, kind, span, held, **parameters):
    """The curve through the first point of this kind in a slice."""
    ((name, value),) = [(name, parameters.pop(name)) for name in held]
    diagram = system.diagram(span, parameters=parameters | {name: value}, doublings=0)
    seed = next(point for point in diagram.points if point.kind == kind)
    return system.follow(seed, span | held, parameters=parameters | {name: value})


def test_folds_of_cycles_end_at_the_generalized_hopf_point(cycles):
    (curve,) = cycles("rings", {"p": (-1, 1), "a": (-1, 1.5)}, b=1)
    assert curve.kind == "cycle-fold"
    assert sorted(curve.ends) == ["generalized Hopf point", "reached a = 1.5"]
    assert curve["p"] == approx(-(curve["a"] ** 2) / 4, abs=1e-8)


def test_torus_curve_ends_at_the_double_hopf_point(cycles):
    curves = cycles("two_rings", {"p": (-0.5, 1), "q": (-0.4, 1)})
    (curve,) = [curve for curve in curves if curve["p"].max() > 0.1]
    assert curve.kind == "torus"
    assert "double Hopf point" in curve.ends
    assert curve["q"] == approx(curve["p"] / 2, abs=1e-8)


def test_exact_homoclinic_curve(cycles):
    (curve,) = cycles("level_set", {"p": (-0.4, 0.2), "q": (-1, 1)})
    assert sorted(curve.ends) == ["reached q = -1", "reached q = 1"]
    assert curve["p"] == approx(-(curve["q"] ** 2) / 10, abs=1e-8)


def test_homoclinic_curve_leaves_the_bogdanov_takens_point(cycles):
    (curve,) = cycles("takens", {"a": (-0.5, 0.5), "b": (-1, 1)})
    assert "Bogdanov-Takens point" in curve.ends
    near = (curve["b"] < -1e-3) & (curve["b"] > -0.15)
    assert near.any()
    assert curve["a"][near] == approx(-6 / 25 * curve["b"][near] ** 2, rel=0.02)


def test_period_doublings_of_lorenz(textbook, shoot):
    diagram = follow(
        textbook("lorenz"), "period-doubling", {"r": (150, 300)}, {"b": (2.4, 2.9)}, b=8 / 3
    )
    (curve,) = diagram.branches
    assert not curve.failed
    for point in (curve.solutions[0], curve.solutions[-1]):
        assert shoot("lorenz", point)[1].real.min() == approx(-1, abs=1e-5)


def test_ruans_threshold_in_two_parameters(textbook):
    system = textbook("ruan93-published")
    diagram = follow(system, "cycle-branch", {"ell": (0.005, 0.2)}, {"b": (5, 12)}, b=10)
    (curve,) = diagram.branches
    assert curve["ell"].min() == approx(0.010642235410852798, abs=1e-8)  # Brent, on a time average.


@pytest.mark.parametrize(
    ("kind", "N0", "other_N0", "d"),
    [("homoclinic", 2.0, 1.3, 1.1749051136403221), ("cycle-fold", 0.75, 1.0, 1.2100990559387412)],
)
def test_eb96_curves_join_its_slices(textbook, kind, N0, other_N0, d):
    """Against AUTO-07p, solved again by multiple shooting."""
    span = sorted((other_N0, N0 + 0.05 * np.sign(N0 - other_N0)))
    (curve,) = follow(textbook("eb96"), kind, {"d": (1, 2)}, {"N0": span}, N0=N0).branches
    assert curve["d"][np.abs(curve["N0"] - other_N0).argmin()] == approx(d, abs=1e-8)
