"""A forced diagram accounts for every attractor that scattered runs reach, and for its faces."""

import itertools
import math
import re
from types import SimpleNamespace

import pytest
import sympy
from pytest import approx
from scipy.integrate import quad

import fluxc
from fluxc.core import _stopping
from modelspec import OUTSIDE, Model


def forced(name):
    model = Model(name, period=1)
    return model, 2 * sympy.pi * model.t


def places(diagram, kind):
    (name,) = diagram.ranges
    return sorted(point[name] for point in diagram.points if point.kind == kind)


def named(diagram, words):
    """The parameter values in the one note that has these words."""
    (note,) = [note for note in diagram.notes if words in note]
    return [float(number) for number in re.findall(r"-?\d+\.\d+", note)]


@pytest.fixture(scope="module")
def island():
    """For u = x - sin(2 pi t), an attractor near u = 3 exists only for 0.44 < p < 0.48."""
    model, phase = forced("island")
    x, p = model.variable("x", 0.5), model.parameter("p", 0)
    u = x - sympy.sin(phase)
    shape = (u - 2) ** 2 + ((p - 0.46) / 0.02) ** 2
    model.equation(x, u * (1 - shape) / (1 + shape) + 2 * sympy.pi * sympy.cos(phase))
    return fluxc.compile(model)


def test_an_isolated_branch_in_a_narrow_window_is_found(island):
    diagram = island.diagram({"p": (0, 1)})
    assert places(diagram, "cycle-fold") == approx([0.44, 0.48], abs=1e-8)
    assert sorted(orbit["x"] for orbit in diagram.at(0.46)) == approx([0, 1, 3], abs=1e-7)
    assert diagram.complete


def test_a_stop_at_any_moment_leaves_only_true_points(island, monkeypatch):
    counts = set()
    for asked in (1, *range(20, 1400, 83)):
        clock = SimpleNamespace(monotonic=itertools.count().__next__)
        monkeypatch.setattr(_stopping, "time", clock)
        diagram = island.diagram({"p": (0, 1)}, time_limit=asked)
        folds = [round(point["p"], 7) for point in diagram.points]
        assert set(folds) <= {0.44, 0.48}
        assert diagram.complete == (not diagram.notes)
        assert all("time limit" in note for note in diagram.notes)
        assert not diagram.complete or len(folds) == 2
        counts.add(len(folds))
    assert {0, 2} <= counts


def test_measles_has_cycles_of_three_and_four_years_beside_the_main_cascade():
    """Schwartz and Smith's (1983) seasonal SEIR. The values are from AUTO-07p."""
    model, phase = forced("measles")
    s, e, i = model.pool("S", 0.06), model.pool("E", 0.001), model.pool("I", 0.0003)
    infection = 1800 * (1 + model.parameter("delta", 0.1) * sympy.cos(phase)) * s * i
    model.equation(s, 0.02 * (1 - s) - infection)
    model.equation(e, infection - 35.862 * e)
    model.equation(i, 35.842 * e - 100.02 * i)
    diagram = fluxc.compile(model).diagram({"delta": (0, 0.3)})
    flips = [0.0541566, 0.1369337, 0.1494042, 0.2017117, 0.2127985, 0.2395252, 0.2647109, 0.268485]
    assert places(diagram, "period-doubling") == approx(flips, abs=2e-6)
    assert places(diagram, "cycle-fold") == approx([0.088227, 0.1671524], abs=2e-6)
    assert max(named(diagram, "chaotic")) > 0.29
    assert named(diagram, "born by doubling") == approx([0.149404, 0.212799, 0.268485], abs=2e-6)
    assert not diagram.complete


def rotating(turns):
    """A circle of radius sqrt(p) attracts for p > 0. It is turned this far in each period."""
    model, phase = forced("rotating")
    x, y, p = model.variable("x", 0.3), model.variable("y", 0), model.parameter("p", 0)
    growth = p + sympy.cos(phase) - x**2 - y**2
    model.equation(x, growth * x - 2 * math.pi * turns * y)
    model.equation(y, growth * y + 2 * math.pi * turns * x)
    return fluxc.compile(model)


def test_a_torus_is_named_with_its_range():
    system = rotating((3 - math.sqrt(5)) / 2)
    diagram = system.diagram({"p": (-0.5, 0.5)})
    assert named(diagram, "torus") == approx([0, 0.5], abs=0.04)
    assert not diagram.complete
    assert not any("chaotic" in note for note in diagram.notes)


def test_a_period_beyond_the_limit_is_named_and_is_a_gap_unless_ruled_out():
    system = rotating(1 / 11)
    for options, complete in (({}, False), ({"max_period": 1}, True)):
        diagram = system.diagram({"p": (0.2, 0.5)}, **options)
        assert named(diagram, "repeat after 11 periods") == approx([0.2, 0.5], abs=0.01)
        assert diagram.complete == complete


@pytest.mark.parametrize("turning", [0, 2.3])
def test_runs_that_settle_very_slowly_are_no_gap(turning):
    model, phase = forced("slow")
    x, y, a = model.variable("x", 1), model.variable("y", 0), model.parameter("a", 0.004)
    model.equation(x, -a * x - turning * y + sympy.cos(phase))
    model.equation(y, -a * y + turning * x)
    diagram = fluxc.compile(model).diagram({"a": (0.002, 0.01)})
    assert (len(diagram.branches), diagram.notes) == (1, ())


def test_runs_that_leave_for_infinity_are_no_gap():
    model, phase = forced("escaping")
    x, a = model.variable("x", 0), model.parameter("a", 1)
    model.equation(x, x**2 - a + sympy.cos(phase))
    diagram = fluxc.compile(model).diagram({"a": (0.5, 2)})
    assert diagram.complete


def shaded(loss):
    model, phase = forced("shaded")
    n, p, m = model.pool("N", 5), model.pool("P", 0.1), model.parameter("m", 2)
    model.flux("supply", OUTSIDE, n, 2 * (8 - n))
    model.flux(
        "growth", n, p, 9 * (1 + sympy.sin(phase) / 2) / (1 + sympy.sqrt(p)) * n / (1 + n) * p
    )
    model.flux("loss", p, OUTSIDE, m * loss(p))
    return fluxc.compile(model)


def test_a_face_on_which_the_jacobian_has_no_value_has_its_branch():
    diagram = shaded(lambda p: p).diagram({"m": (1, 10)})
    growth, _ = quad(lambda t: 9 * (1 + math.sin(2 * math.pi * t) / 2) * 8 / 9, 0, 1)
    assert places(diagram, "cycle-branch") == approx([growth], abs=1e-7)
    empty, present = sorted(diagram.at(3), key=lambda orbit: orbit["P"])
    assert (empty["P"], empty.stable, present.stable) == (0, False, True)
    assert empty.multipliers == approx([math.exp(growth - 3), math.exp(-2)])
    assert diagram.notes == ()


def test_a_loss_with_an_infinite_slope_at_zero_makes_the_face_stable():
    diagram = shaded(sympy.sqrt).diagram({"m": (0.5, 1.5)})
    (empty,) = [orbit for orbit in diagram.at(1) if orbit["P"] == 0]
    assert (empty["N"], empty.stable) == (approx(8), True)
    assert diagram.notes == ()
