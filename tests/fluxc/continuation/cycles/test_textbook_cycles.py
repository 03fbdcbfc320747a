from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx

from fluxc.continuation.cycles._simulated import Lap
from fluxc.continuation.cycles._starts import from_guesses
from fluxc.continuation.engine._setup import make_family
from modelspec import InputError


def converge_cycle(system, times, states, parameters):
    lap = Lap(make_family(system._compiled, {}, parameters), np.empty(0), times, states)
    solution = from_guesses(lap.guesses())
    return solution and solution.cycle.point()


def kinds(branch):
    return [point.kind for point in branch.points]


@settings(max_examples=8)
@given(st.floats(-1.5, 1.5), st.floats(-3, 2))
def test_radius_period_and_multiplier_of_the_hopf_normal_form(cycles, shear, log_a):
    a = 10**log_a
    (branch,) = cycles("rings", {"p": (-0.3, 0.5)}, a=-a, c=shear * a)
    assert branch.ends == ("Hopf point", "reached p = 0.5")
    assert not branch.points
    for point in branch.solutions:
        p, period = point["p"], 2 * np.pi / (1 + shear * point["p"])
        assert point.stable
        assert point.period == approx(period, rel=1e-9)
        assert a * point.maxima["x"] ** 2 == approx(p, rel=2e-7, abs=1e-12)
        assert point.multipliers == approx([1, np.exp(-2 * p * period)], rel=1e-6)


def test_cycles_between_close_hopf_points_are_traced_once(cycles):
    (branch,) = cycles("rings", {"p": (0.5, 1.5)}, k=1, g=1e-4)
    assert branch.ends == ("Hopf point", "Hopf point")
    assert max(point.maxima["x"] for point in branch.solutions) == approx(0.01, rel=0.05)


def test_fold_of_the_bautin_normal_form(cycles):
    (branch,) = cycles("rings", {"p": (-1, 1)}, a=1, b=1)
    (fold,) = branch.points
    assert (fold.kind, fold["p"], fold.maxima["x"]) == (
        "cycle-fold",
        approx(-0.25),
        approx(0.5**0.5),
    )
    assert [branch.solutions[k].stable for k in (0, -1)] == [False, True]


def test_an_isola_is_found_by_simulation_and_closed(cycles):
    (branch,) = cycles("rings", {"p": (-1, 3)}, g=-0.1, k=1, a=2, b=1)
    assert branch.ends == ("closed curve", "closed curve")
    assert sorted(point["p"] for point in branch.points) == approx([0, 1.9], abs=1e-9)


def test_a_saddle_node_on_the_cycle_is_not_called_homoclinic(cycles):
    (branch,) = cycles("rings", {"w": (0, 3)}, p=1, s=1)
    assert branch.ends[0] == "saddle-node on the cycle at w = 1"
    (point,) = branch.points
    assert (point.kind, point["w"]) == ("saddle-node-on-cycle", approx(1, abs=1e-10))
    assert (point["x"], point["y"]) == approx((1, 0), abs=1e-7)
    periods = np.array([point.period for point in branch.solutions[1:]])
    assert branch["w"][1:] == approx(np.hypot(1, 2 * np.pi / periods), abs=1e-9)


def test_a_heteroclinic_loop_is_not_called_homoclinic(cycles):
    (branch,) = cycles("allee", {"m": (0.3, 0.9)})
    assert branch.ends[1].startswith("heteroclinic loop of 2 saddles at m = 0.538")
    assert [(point.kind, point["m"]) for point in branch.points] == [
        ("heteroclinic", approx(0.538, abs=1e-3))
    ]


def test_a_continuum_of_cycles_has_no_folds(cycles):
    (branch,) = cycles("rings", {"p": (-1, 1.3)}, a=0)
    assert branch.ends[1].startswith("a continuum of cycles")
    assert (branch.solutions[-1].stable, branch.solutions[-1].degenerate) == (None, True)
    assert not branch.points


def test_a_limit_on_the_period_ends_the_branch_there(textbook):
    diagram = textbook("rings").diagram({"w": (0, 3)}, parameters={"p": 1, "s": 1}, max_period=20)
    (branch,) = [branch for branch in diagram.branches if branch.kind == "cycle"]
    assert (branch.ends[0], branch.solutions[0].period) == ("reached a period of 20", approx(20))


def test_exact_homoclinic_orbit(cycles):
    (branch,) = cycles("level_set", {"p": (-0.3, 0.2)})
    (point,) = branch.points
    assert (point.kind, point["p"]) == ("homoclinic", approx(0, abs=1e-9))
    assert point.saddle == approx({"x": 0, "y": 0}, abs=1e-9)
    assert point.maxima["x"] == approx(1.5)


def test_torus_point(cycles):
    branch = next(b for b in cycles("two_rings", {"q": (0.1, 1)}) if b.points)
    (point,) = branch.points
    assert (point.kind, point["q"]) == ("torus", approx(0.5, abs=1e-8))
    assert np.abs(point.multipliers - np.exp(4.6j * np.pi)).min() < 1e-7


def test_both_homoclinic_orbits_of_lorenz(cycles):
    branches = cycles("lorenz", {"r": (0, 30)})
    assert [kinds(branch) for branch in branches] == [["homoclinic"]] * 2
    assert [branch.points[0]["r"] for branch in branches] == approx([13.926557407] * 2, abs=1e-8)


def test_lorenz_breaks_its_symmetry_and_then_doubles(cycles, shoot):
    branches = cycles("lorenz", {"r": (220, 350)})
    assert sorted(map(kinds, branches)) == [
        [],
        [],
        ["cycle-branch"],
        ["period-doubling", "cycle-branch", "period-doubling"],
    ]
    for point in max(branches, key=lambda branch: len(branch.points)).points[:2]:
        gap, multipliers = shoot("lorenz", point)
        assert gap < 1e-4
        assert np.sort(multipliers.real)[::-1] == approx(
            np.sort(point.multipliers.real)[::-1], abs=2e-3
        )
        assert np.prod(point.multipliers) == approx(np.exp(-41 / 3 * point.period), rel=1e-6)


@pytest.mark.parametrize("levels", [1, 3])
def test_the_cascade_of_hastings_and_powell(cycles, shoot, levels):
    branches = cycles("food_chain", {"b": (2, 2.395)}, doublings=levels)
    doubled = [branch for branch in branches if branch.ends[0] == "period doubling"]
    assert len(doubled) == levels
    assert [round(np.log2(b.solutions[0].period / 60)) for b in doubled] == [1, 2, 3][:levels]
    gap, multipliers = shoot("food_chain", doubled[0].points[0])
    assert gap < 1e-7
    assert multipliers.real.min() == approx(-1, abs=1e-6)


def test_van_der_pol_canard_has_no_fold(cycles):
    (branch,) = cycles("lienard", {"a": (0, 1.2)}, eps=0.002)
    assert branch.ends == ("Hopf point", "reached a = 0")
    assert not branch.points
    assert all(point.stable for point in branch.solutions[1:])
    halfway = next(point for point in branch.solutions if point.maxima["x"] > 0)
    assert halfway["a"] == approx(1 - 0.002 / 8 - 3 * 0.002**2 / 32, abs=5e-9)  # Its series.


def test_fitzhugh_nagumo_folds_within_each_canard(cycles):
    (branch,) = cycles("lienard", {"current": (0, 2)}, a=0.7, b=0.8, eps=0.01)
    assert kinds(branch) == ["cycle-fold"] * 2
    first, second = branch.points  # Mirror images.
    assert first["current"] + second["current"] == approx(1.75, abs=1e-8)
    assert first.period == approx(second.period)


def test_a_change_of_units_changes_no_cycle(cycles):
    plain, large = (cycles("predation", {"K": (0.5, 8)}, unit=u, P=u)[0] for u in (1, 1e9))
    assert large.solutions[-1].period == approx(plain.solutions[-1].period, rel=1e-9)
    assert large.solutions[-1].minima["P"] == approx(1e9 * plain.solutions[-1].minima["P"])


def test_pools_that_dip_by_many_decades(cycles, textbook):
    (branch,) = cycles("predation", {"K": (0.5, 150)})
    point = branch.solutions[-1]
    assert branch.ends[1] == "reached K = 150"
    assert point.minima["P"] < 1e-100
    values = point.parameters | point.state
    run = textbook("predation").simulate(point.period, points=20001, parameters=values, rtol=1e-12)
    assert run["Z"][-1] == approx(point["Z"], rel=1e-5)
    assert np.log(run["P"].min()) == approx(np.log(point.minima["P"]), abs=1e-3)


def test_a_cycle_that_grows_through_a_kink(cycles, shoot):
    (branch,) = cycles("predation", {"K": (1, 8)}, cap=0.7)
    assert branch.ends == ("Hopf point", "reached K = 8")
    assert kinds(branch) == ["cycle-fold"] * 2
    gap, multipliers = shoot("predation", branch.points[1], cap=0.7)
    assert gap < 1e-7
    assert multipliers.prod() == approx(1, abs=1e-5)


def test_rates_that_jump(cycles):
    (branch,) = cycles("relay", {"d": (0.1, 0.8)})
    for point in branch.solutions:
        period = 2 * np.pi / np.sqrt(1 - point["d"] ** 2)
        assert point.period == approx(period, rel=1e-8)
        assert point.maxima["x"] == approx(1 / np.tanh(point["d"] * period / 4))
        assert point.multipliers[1] == approx(np.exp(-point["d"] * period))


def test_a_conserved_total_adds_no_multiplier(cycles, shoot):
    (branch,) = cycles("closed", {"m": (0.15, 0.6)}, N=2)
    point = min(branch.solutions, key=lambda point: point["m"])
    assert sum(point.state.values()) == approx(2.7)
    gap, multipliers = shoot("closed", point)
    assert gap < 1e-7
    assert point.multipliers == approx([1, multipliers.real.min()], abs=1e-7)


@pytest.mark.parametrize("laps", [1, 3])
def test_a_sampled_cycle_gets_its_least_period(textbook, laps):
    times = np.linspace(0, laps * 6.3, 200)
    states = 1.02 * np.column_stack((np.cos(times), np.sin(times)))
    point = converge_cycle(textbook("rings"), times, states, {"p": 1})
    assert point.period == approx(2 * np.pi)
    assert point.multipliers == approx([1, np.exp(-4 * np.pi)])


def test_a_sampled_spiral_is_no_cycle(textbook):
    times = np.linspace(0, 6.3, 200)
    states = 0.1 * np.column_stack((np.cos(times), np.sin(times)))
    assert converge_cycle(textbook("rings"), times, states, {"p": -0.1}) is None


def test_multipliers_that_span_forty_decades(textbook):
    times = np.linspace(0, 6.3, 200)
    states = 2 * np.column_stack((np.cos(times), np.sin(times), 0 * times, 0 * times))
    point = converge_cycle(textbook("two_rings"), times, states, {"p": 4, "q": 9})
    exponents = np.array([7 + 2.3j, 7 - 2.3j, 0, -8])
    assert point.multipliers == approx(np.exp(2 * np.pi * exponents), rel=1e-6, abs=0)


def test_a_damaged_orbit_is_refused(textbook, cycles):
    (branch,) = cycles("rings", {"p": (-0.3, 0.5)})
    broken = replace(branch.solutions[-1], orbit={"t": np.arange(5.0)})
    with pytest.raises(InputError, match="no orbit of this model"):
        textbook("rings").follow(broken, {"p": (-0.3, 0.5)})


def test_a_cycle_that_slows_to_a_halt_everywhere(cycles):
    branches = cycles("rings", {"p": (-1, 3)}, c=-0.5)
    assert branches[0].ends == ("Hopf point", "the period grows without bound near p = 2")
    assert not [point for branch in branches for point in branch.points]
