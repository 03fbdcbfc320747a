import numpy as np
import pytest
from pytest import approx

from fluxc.continuation.cycles import cycle_curves
from fluxc.continuation.engine._limits import Limits
from fluxc.continuation.engine._setup import make_family


def follow(system, kind, span, held, **parameters):
    """The curve through the first point of this kind in a slice."""
    ((name, value),) = [(name, parameters.pop(name)) for name in held]
    diagram = system.diagram(span, parameters=parameters | {name: value}, doublings=0)
    seed = next(point for point in diagram.points if point.kind == kind)
    return system.follow(seed, span | held, parameters=parameters | {name: value})


def born_at_points(system, ranges, **parameters):
    """The curves that start from equilibria of codimension two, with no help from slices."""
    points = system.diagram(ranges, parameters=parameters, cycles=False).points
    doubts = {}
    curves = cycle_curves(
        make_family(system._compiled, ranges, parameters), list(points), Limits(), doubts
    )
    assert not doubts
    return curves


def test_folds_of_cycles_leave_the_generalized_hopf_point(textbook):
    (curve,) = born_at_points(textbook("rings"), {"p": (-1, 1), "a": (-1, 1.5)}, b=1)
    assert curve.kind == "cycle-fold"
    assert curve.ends == ("generalized Hopf point", "reached a = 1.5")
    assert curve["p"] == approx(-(curve["a"] ** 2) / 4, abs=1e-8)


def test_torus_curves_leave_the_double_hopf_point(textbook):
    curves = born_at_points(textbook("two_rings"), {"p": (-0.5, 1), "q": (-0.4, 1)})
    assert [(curve.kind, curve.ends[0]) for curve in curves] == [("torus", "double Hopf point")] * 2
    upright, slanted = sorted(curves, key=lambda curve: curve["p"].max())
    assert upright["p"] == approx(0, abs=1e-8)
    assert slanted["q"] == approx(slanted["p"] / 2, abs=1e-8)


def test_exact_homoclinic_curve(cycles):
    (curve,) = cycles("level_set", {"p": (-0.4, 0.2), "q": (-1, 1)})
    assert sorted(curve.ends) == ["reached q = -1", "reached q = 1"]
    assert curve["p"] == approx(-(curve["q"] ** 2) / 10, abs=1e-8)


def test_homoclinic_curve_leaves_the_bogdanov_takens_point(textbook):
    (curve,) = born_at_points(textbook("takens"), {"a": (-0.5, 0.5), "b": (-1, 1)})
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
