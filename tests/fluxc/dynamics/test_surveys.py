"""Sections, coexisting attractors, orbit diagrams and regime maps."""

import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from pytest import approx

from modelspec import InputError, UnfinishedError

DUFFING = {"k": -1, "b": 1, "c": 0.3, "w": 1.2}


def test_crossings_of_a_circle(system):
    for direction, sign in (("up", -1), ("down", 1)):
        section = system("rotors").poincare({"x": 0.6}, points=5, direction=direction)
        assert section["y"] == approx([sign * 0.8] * 5, abs=1e-7)
        assert np.diff(section.t) == approx([2 * math.pi] * 4)


def test_maxima_of_lorenz_lie_where_the_rate_vanishes(system):
    section = system("lorenz").poincare("z", points=100, until=300)
    assert section["x"] * section["y"] == approx(8 / 3 * section["z"], rel=1e-5)


def test_a_phase_of_the_forcing(system):
    # x'' + x' + x = cos t settles on sin t.
    section = system("oscillator").poincare({"t": 1}, points=3, parameters={"c": 1, "f": 1})
    assert section["x"] == approx([math.sin(1)] * 3)


def test_a_section_that_is_never_met_says_so(system):
    with pytest.raises(UnfinishedError, match="never meets"):
        system("rotors").poincare({"x": 2}, points=5)
    with pytest.raises(UnfinishedError, match="equilibrium"):
        system("rotors").poincare(parameters={"p": -1})


def test_a_cycle_and_an_equilibrium_split_at_the_unstable_cycle(system):
    found = system("rotors").attractors(starts=20, parameters={"p": -0.2, "a": 1, "b": -1})
    kinds = np.array([attractor.kind for attractor in found])
    assert sorted(kinds) == ["cycle", "equilibrium"]
    outside = found.starts["x"] ** 2 + found.starts["y"] ** 2 > 0.5 - math.sqrt(0.05)
    assert ((kinds[found.reached] == "cycle") == outside).all()


def test_mirror_images_are_told_apart(system):
    wells = system("oscillator").attractors(starts=16, parameters=DUFFING | {"f": 0.1})
    assert sorted(round(well.means["x"]) for well in wells) == [-1, 1]
    loops = system("lorenz").attractors(starts=12, parameters={"r": 100.5})
    assert len(loops) == 2
    assert loops[0].maxima["x"] == approx(-loops[1].minima["x"])


def test_one_strange_attractor_is_listed_once(system):
    found = system("lorenz").attractors(starts=6, until=300)
    assert ([attractor.kind for attractor in found], found.counts) == (["chaos"], [6])


def test_starts_keep_conserved_totals(system):
    found = system("epidemic").attractors(starts=8)
    assert sum(found.starts.values()) == approx(1)
    assert len(found) == 1


def test_given_starts(system):
    starts = [{"x": 1}, {"y": 1}, {"x": 2}]
    found = system("competitors").attractors(starts=starts, parameters={"a": 2, "b": 2})
    assert found.reached.tolist() == [0, 1, 0]
    assert found[1].state == approx({"x": 0, "y": 1, "z": 0})


def test_orbit_diagram_of_a_hopf_point(system):
    diagram = system("rotors").orbit_diagram({"p": [-0.5, 0.25, 1]})
    assert diagram.kind.tolist() == ["equilibrium", "cycle", "cycle"]
    assert np.concatenate(diagram.points) == approx([0, 0.5, 1], abs=1e-6)
    assert diagram.lyapunov == approx([-0.5, 0, 0])


def test_orbit_diagram_of_a_cascade(system):
    diagram = system("rossler").orbit_diagram({"c": [2.5, 3.5, 4, 5.7]}, points=50)
    assert [len(points) for points in diagram.points] == [1, 2, 4, 50]
    assert diagram.kind[-1] == "chaos"


def test_orbit_diagram_shows_both_wells(system):
    diagram = system("oscillator").orbit_diagram({"c": [1]}, starts=8, parameters={"k": -1, "b": 1})
    assert sorted(np.concatenate(diagram.points)) == approx([-1, 1])


GRID = {"p": [-1, 0.5], "q": [-0.3, 0.4, 2]}


def test_regime_map_of_two_hopf_points(system):
    regimes = system("rotors").regime_map(GRID, threads=1)
    assert regimes.kind.tolist() == [["equilibrium", "cycle", "cycle"], ["cycle", "torus", "torus"]]
    assert regimes.lyapunov.ravel() == approx([-0.3, 0, 0, 0, 0, 0], abs=1e-4)
    assert regimes.period[0, 1] == approx(2 * math.pi / math.sqrt(2))


def test_results_do_not_depend_on_the_workers(system):
    alone = system("rotors").regime_map(GRID, threads=1)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for options in ({"threads": 3}, {"executor": pool}):
            assert (system("rotors").regime_map(GRID, **options).lyapunov == alone.lyapunov).all()


def test_a_cell_that_runs_away_spoils_no_other(system):
    regimes = system("oscillator").regime_map({"c": [-1, 1], "k": [1]})
    assert regimes.kind.ravel().tolist() == ["unbounded", "equilibrium"]


@pytest.mark.parametrize(
    ("method", "arguments", "options", "message"),
    [
        ("regime_map", [{"p": (0, 1)}], {}, "give 2"),
        ("regime_map", [{"p": range(2000), "q": range(2000)}], {}, "too many"),
        ("orbit_diagram", [{"pp": (0, 1)}], {}, "Did you mean"),
        ("orbit_diagram", [{"p": (0, 1)}], {"state": "p"}, "no state"),
        ("poincare", [{"t": 0}], {}, "periodic forcing"),
        ("poincare", [3], {}, "cannot read"),
        ("poincare", [], {"direction": "left"}, "direction"),
        ("attractors", [], {"starts": 0}, "whole number"),
        ("attractors", [], {"starts": [{"p": 1}]}, "no state"),
    ],
)
def test_bad_requests(system, method, arguments, options, message):
    with pytest.raises(InputError, match=message):
        getattr(system("rotors"), method)(*arguments, **options)
