"""Branches of equilibria, against normal forms and closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx


def diagram(system, ranges, **parameters):
    result = system.diagram(ranges, parameters=parameters, cycles=False)
    assert result.complete
    return result


def found(result):
    (name,) = result.ranges
    return [(point.kind, approx(point.parameters[name], abs=1e-9)) for point in result.points]


def test_a_pitchfork_is_a_branch_point_from_its_side_branch_too(scalar):
    whole = diagram(scalar, {"p": (-1, 1)})
    assert found(whole) == [("branch", 0)]
    assert len(whole.branches) == 2
    side = scalar.follow({"x": 1}, {"p": (-1, 2)})
    assert found(side) == [("branch", 0)]
    assert side.branches[0]["x"] ** 2 == approx(side.branches[0]["p"], abs=1e-9)


def test_a_slightly_broken_pitchfork_is_a_fold(scalar):
    assert found(diagram(scalar, {"p": (-1, 1)}, h=1e-6)) == [("fold", 3 * (1e-12 / 4) ** (1 / 3))]


def test_two_slanting_branches_cross_once(scalar):
    # x' = (x - p)(2p - x)
    result = diagram(scalar, {"p": (-1, 1)}, b=0, a=-1, m=3, c=-2)
    assert found(result) == [("branch", 0)]
    assert sorted(point["x"] for point in result.at(0.25)) == approx([0.25, 0.5])


def test_folds_very_near_a_cusp_are_both_found(scalar):
    fold = 2 * (1e-4 / 3) ** 1.5
    assert found(diagram(scalar, {"h": (-1, 1)}, p=1e-4)) == [("fold", -fold), ("fold", fold)]


@pytest.mark.parametrize("radius", [1, 0.02])
def test_an_isola_is_traced_once_even_between_slices(scalar, radius):
    result = diagram(scalar, {"p": (-3, 7)}, p=5, m=0, b=0, a=-1, c=-1, h=radius**2)
    assert found(result) == [("fold", -radius), ("fold", radius)]
    assert [branch.ends for branch in result.branches] == [("closed curve", "closed curve")]


def test_an_asymptote_ends_a_branch(scalar):
    result = diagram(scalar, {"p": (-1, 1)}, b=0, h=1)
    assert not result.points
    assert [branch.ends.count("x grows without bound") for branch in result.branches] == [1, 1]


@pytest.mark.parametrize(("gap", "span"), [(1e-2, (0, 2)), (1e-4, (-30, 100))])
def test_close_crossings(rotor, gap, span):
    result = diagram(rotor, {"p": span}, a=0, b=1, e=gap**2)
    assert found(result) == [("hopf", 1 - gap), ("hopf", 1 + gap)]


@pytest.mark.parametrize(("cubic", "word"), [(-1, "supercritical"), (3, "subcritical"), (0, None)])
def test_criticality(rotor, cubic, word):
    (point,) = diagram(rotor, {"p": (-1, 1)}, l=cubic).points
    assert (point.kind, point.criticality) == ("hopf", word)
    assert point.period == approx(2 * math.pi)
    assert point.lyapunov_coefficient == approx(2 * cubic, abs=1e-12)  # for a unit eigenvector


def test_a_neutral_saddle_is_no_hopf_point(takens):
    assert found(diagram(takens, {"a": (-1, 1)}, b=-1)) == [("hopf", 0), ("fold", 0.25)]
    assert found(diagram(takens, {"a": (-1, 1)}, b=1)) == [("fold", 0.25)]


def test_a_line_of_centres_yields_no_stream_of_hopf_points(takens):
    result = diagram(takens, {"b": (-1, 1)}, a=0)
    assert found(result) == [("branch", 0)]
    assert len(result.branches) == 2


@settings(max_examples=12)
@given(st.integers(-9, 9), st.integers(-8, 8), st.booleans())
def test_units_change_no_result(predator_prey, amount, time, starts_badly):
    values = {"u": 10.0**amount, "s": 10.0**time} | ({"P": 1} if starts_badly else {})
    result = diagram(predator_prey, {"K": (0.5, 5)}, **values)
    assert found(result) == [("branch", 1), ("hopf", 3)]
    assert len(result.branches) == 3
    assert result.points[1].period * values["s"] == approx(2 * math.pi * math.sqrt(6))
    assert result.points[1].criticality == "supercritical"


def test_a_range_far_wider_than_its_features(predator_prey):
    assert found(diagram(predator_prey, {"K": (0, 1e6)})) == [("branch", 1), ("hopf", 3)]


@pytest.mark.parametrize(
    ("name", "share_of_a"), [("total", 1), ("total_A", 1), ("A", 7 / 3), ("b", 5 / 3), ("k", 1.8)]
)
def test_a_total_can_be_varied_in_every_way(exchange, name, share_of_a):
    result = diagram(exchange, {name: (0, 5)})
    assert not result.points
    assert [point.state["A"] for point in result.at(1.5)] == approx([share_of_a])


def test_a_total_whose_weights_change_with_the_parameter(printed):
    closed = printed(
        {"N": 1, "P": 0.5, "Z": 0.2},
        {"Y": 2},
        "(P/10 - N*P/(1 + N))/Y + Z/5",
        "N*P/(1 + N) - P/10 - P*Z/(1 + P)",
        "P*Z/(1 + P)/Y - Z/5",
    )
    # The grazer invades where P = Y/(5 - Y), with N = 1/9 and N + P/Y = 1.2 + 0.5/Y.
    invasion = max(np.roots([1.2 - 1 / 9, 1.5 - 5 * (1.2 - 1 / 9), -2.5]))
    hopf, crossing = diagram(closed, {"Y": (0.3, 6)}).points
    assert (crossing.kind, crossing["Y"]) == ("branch", approx(invasion, abs=1e-9))
    slopes = closed.jacobian(0, list(hopf.state.values()), hopf.parameters)
    assert np.linalg.eigvals(slopes).real == approx(0, abs=1e-9)


def test_an_epidemic_threshold(epidemic):
    assert found(diagram(epidemic, {"beta": (0, 1)})) == [("branch", 0.25)]
    assert found(diagram(epidemic, {"total": (10, 1000)})) == [("branch", 500)]


def test_a_continuum_is_reported_and_not_followed(epidemic):
    result = epidemic.diagram({"beta": (0.1, 1)}, parameters={"w": 0}, cycles=False)
    assert not result.complete
    assert len(result.branches) <= 2
    assert "continuum" in result.notes[0]


def test_lorenz_has_a_hopf_point_on_each_wing(lorenz):
    result = diagram(lorenz, {"r": (0, 30)})
    assert found(result) == [("branch", 1), ("hopf", 470 / 19), ("hopf", 470 / 19)]
    assert [point.criticality for point in result.points[1:]] == ["subcritical"] * 2


def test_a_stiff_oscillator_with_states_of_very_different_size(printed):
    oregonator = printed(
        {"x": 1, "y": 2, "z": 3},
        {"f": 1},
        "77.27*(y + x*(1 - 8.375e-6*x - y))",
        "(f*z - (1 + x)*y)/77.27",
        "0.161*(x - z)",
    )
    points = diagram(oregonator, {"f": (0, 3)}).points
    assert [point.kind for point in points] == ["hopf", "hopf"]
    for point in points:
        state = list(point.state.values())
        values = np.linalg.eigvals(oregonator.jacobian(0, state, point.parameters))
        assert np.abs(values - 2j * math.pi / point.period).min() < 1e-7


def test_a_branch_goes_round_kinks(printed):
    clipped = printed({"±x": 1}, {"p": 1, "c": 2}, "p - x + c*Max(0, Min(x, 1))")
    result = diagram(clipped, {"p": (-2, 2)})
    assert found(result) == [("fold", -1), ("fold", 0)]
    assert len(result.branches) == 1
    assert sorted(point["x"] for point in result.at(-0.5)) == approx([-0.5, 0.5, 1.5])
    assert not diagram(clipped, {"p": (-2, 2)}, c=0.5).points


def test_a_jacobian_that_is_not_finite_leaves_stability_undecided(printed):
    system = printed({"x": 1}, {"a": 2}, "a*sqrt(x) - x")
    empty, alive = sorted(diagram(system, {"a": (1, 3)}).at(2), key=lambda point: point["x"])
    assert (empty.stable, empty.degenerate) == (None, True)
    assert (alive["x"], alive.stable) == (approx(4), True)


def test_equal_competitors_exchange_stability_through_a_continuum(printed):
    rates = "x*(1 - x - a*(y + z))", "y*(1 - y - a*(x + z))", "z*(1 - z - a*(x + y))"
    result = diagram(printed({"x": 1, "y": 0.2, "z": 0.1}, {"a": 0.5}, *rates), {"a": (0, 2)})
    assert found(result) == [("branch", 1)] * 7
    assert len(result.branches) == 8


def test_a_branch_that_fails_is_kept_and_says_so(scalar):
    result = scalar.diagram({"p": (-1, 1)}, max_steps=2)
    assert not result.complete
    assert "limit of 2 steps" in result.branches[0].ends[0]
