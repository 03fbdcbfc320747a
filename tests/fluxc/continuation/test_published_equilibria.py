"""The catalogue's equilibrium bifurcations. Values are AUTO-07p's, polished with mpmath."""

import numpy as np
import pytest
from pytest import approx

import fluxc

D = {"d": (0.25, 2.0)}
# Each kind is a fold, or a Hopf point's criticality.
FOLD, SUB, SUPER = None, "subcritical", "supercritical"


def check(system, ranges, parameters, expected):
    (name,) = ranges
    result = system.diagram(ranges, parameters=parameters, cycles=False)
    points = [point for point in result.points if point.kind != "branch"]
    assert [(p.criticality, p[name]) for p in points] == [
        (kind, approx(value, abs=1e-9)) for kind, value in expected
    ]
    assert result.complete
    return result


def test_eb96_figure_3(eb96):
    result = check(eb96, D, {}, [(SUPER, 1.4244598868157257), (SUPER, 1.913284020185761)])
    assert len(result.branches) == 3
    assert [p.period for p in result.points] == approx([32.52410532614845, 36.13942179082432])
    assert [p.lyapunov_coefficient for p in result.points] == approx(
        [-21.1424616425, -128.422751153]
    )


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({"k": 0.07}, [(SUB, 1.3969488576), (SUPER, 1.7654978539)]),
        ({"N0": 0.75}, [(SUB, 1.3082848243), (SUPER, 1.7405189108)]),
        (
            {"N0": 1.0},
            [(SUB, 1.2419663717), (FOLD, 1.3972209216), (FOLD, 1.4226261396), (SUB, 1.4357506665)],
        ),
        (
            {"N0": 1.25},
            [(FOLD, 1.2009412098), (SUB, 1.2122738275), (SUB, 1.2144888987), (FOLD, 1.3729292904)],
        ),
        (
            {"N0": 1.3},
            [(FOLD, 1.1672077676), (SUB, 1.1762588788), (SUB, 1.2108326705), (FOLD, 1.3672616560)],
        ),
        ({"N0": 2.0}, [(FOLD, 0.8657975982), (SUB, 1.1837919187), (FOLD, 1.3299460384)]),
    ],
)
def test_eb96_figures_5_and_6(eb96, parameters, expected):
    check(eb96, D, parameters, expected)


def test_eb96_points_of_codimension_two(eb96):
    result = eb96.diagram(D | {"N0": (0.1, 2.0)}, cycles=False)
    assert [(p.kind, p["d"], p["N0"]) for p in result.points] == [
        (kind, approx(d, abs=1e-8), approx(level, abs=1e-8))
        for kind, d, level in [
            ("bogdanov-takens", 0.8744255816, 1.9674200101),
            ("generalized-hopf", 1.3569479085, 0.6668819516),
            ("cusp", 1.4523824014, 0.9307033815),
            ("generalized-hopf", 1.5275669998, 0.9176849574),
        ]
    ]
    assert sorted(branch.kind for branch in result.branches) == ["fold", "hopf"]


def test_eb96_closed_hopf_curve_is_traced_once(eb96):
    (loop,) = eb96.diagram({"d": (0.25, 4), "a": (0.1, 0.6)}, cycles=False).branches
    assert loop.ends == ("closed curve", "closed curve")
    assert [loop["a"].min(), loop["a"].max()] == approx([0.1303007536, 0.2853766514], abs=1e-9)
    angles = np.unwrap(np.angle([complex(p["d"] - 1.67, p["a"] - 0.2) for p in loop.solutions]))
    assert abs(angles[-1] - angles[0]) == approx(2 * np.pi)


@pytest.mark.parametrize("name", ["c", "e", "k", "r", "s", "alpha", "beta", "gamma", "lam", "mu"])
def test_eb96_figure_4_passes_through_figure_3(eb96, name):
    parameter = eb96.model.parameters[name]
    result = eb96.diagram(D | {name: parameter.range}, cycles=False)
    assert result.complete
    assert not result.notes or all("constraint" in note for note in result.notes)
    crossings = [p["d"] for p in result.at({name: parameter.value}) if p.kind == "hopf"]
    assert sorted(crossings) == approx([1.4244598868, 1.9132840202], abs=1e-8)
    # The paper draws fold curves in panels (d), (g) and (i) only.
    assert any(branch.kind == "fold" for branch in result.branches) == (name in ("k", "beta"))


def test_scheffer_figure_5():
    expected = [(FOLD, 0.0759030819), (SUPER, 0.2404269326), (FOLD, 0.2407836113)]
    check(fluxc.compile("scheffer97"), {"F": (0, 0.3)}, {}, expected)


def test_ruan_hopf_point_lies_in_the_face_without_carnivores():
    result = fluxc.compile("ruan93-published").diagram({"lam": (1, 1.7)}, cycles=False)
    (point,) = result.points
    assert (point["lam"], point["Z2"]) == (approx(1.5021079644, abs=1e-9), 0)
    assert point.lyapunov_coefficient == approx(-0.9853432597)


FIGURE_9 = {"s": 0.05, "alpha": 0.25, "alpha_hat": 0.15, "k": 0.86, "c": 29.0}


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({"alpha": 0.5}, []),
        ({"alpha": 0.29}, [(FOLD, 0.4551157610), (FOLD, 0.4771906603)]),
        (FIGURE_9 | {"n0": 10}, [(SUB, 0.3516751780), (SUPER, 0.4721212972)]),
        (FIGURE_9 | {"n0": 17}, [(FOLD, 0.3032029219), (SUB, 0.3155303937), (FOLD, 0.3787368809)]),
    ],
)
def test_edwards_and_yool_figures_6_and_9(parameters, expected):
    check(fluxc.compile("sh92-corrected"), {"a": (0.05, 1.2)}, parameters, expected)


def test_edwards_and_yool_figure_7():
    model = fluxc.load("sh92-corrected").variant("faster growth")
    model.set_rate("uptake", model.parameter("g", 1.0) * model["uptake"])
    system, ranges = fluxc.compile(model), {"g": (0.3, 2)}
    check(system, ranges, {"a": 0.5, "alpha": 0.5}, [])
    check(system, ranges, {"a": 0.5, "alpha": 0.29}, [(FOLD, 0.8968206847), (FOLD, 0.9505867535)])
