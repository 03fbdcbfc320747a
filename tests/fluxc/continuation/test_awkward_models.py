"""Textbook models on which rounding, stiffness or sheer size could spoil a diagram."""

import re
from dataclasses import replace

from pytest import approx, mark, warns

from fluxc.continuation import _autonomous
from fluxc.continuation._diagrams import _unexplained_changes


def test_a_huge_reaction_rate_makes_no_equilibrium(printed):
    rate = "Da*(1 - x)*exp(T)"
    reactor = printed({"x": 0.1, "±T": 0.5}, {"Da": 0.1}, f"{rate} - x", f"14*{rate} - 3*T")
    found = reactor.equilibria()
    assert [point["T"] / point["x"] for point in found] == approx([14 / 3] * 3)


def test_pools_that_invade_together_leave_no_copy_of_the_boundary_branch(printed):
    measles = printed(
        {"S": 1e6, "E": 10, "I": 10, "R": 0},
        {"b": 500, "mu": 0.02},
        "mu*(1e6 - S) - b*S*I/1e6",
        "b*S*I/1e6 - (45 + mu)*E",
        "45*E - (73 + mu)*I",
        "73*I - mu*R",
    )
    diagram = measles.diagram({"b": (10, 1500)}, cycles=False)
    (point,) = diagram.points
    assert (point["b"], point["E"], point["I"]) == (approx(45.02 * 73.02 / 45), 0, 0)
    assert len(diagram.branches) == 2


def test_curves_may_end_in_a_corner_of_the_ranges(printed):
    rates = "F*(1 - u) - u*v**2", "u*v**2 - (F + k)*v"
    gray_scott = printed({"u": 0.5, "v": 0.25}, {"F": 0.04, "k": 0.06}, *rates)
    diagram = gray_scott.diagram({"F": (0, 0.3), "k": (0, 0.08)}, cycles=False)
    assert [(point.kind, point["F"], point["k"]) for point in diagram.points] == [
        ("generalized-hopf", approx(3 / 256), approx(9 / 256)),
        ("bogdanov-takens", approx(1 / 16), approx(1 / 16)),
    ]


def test_a_stiff_cycle_has_no_fold_beside_its_hopf_point(printed):
    rates = "y - x**3 + 3*x**2 - z + I", "1 - 5*x**2 - y", "0.006*(4*(x + 1.6) - z)"
    neuron, span = printed({"±x": -1, "±y": -5, "±z": 2}, {"I": 2}, *rates), {"I": (0, 6)}
    hopf = neuron.diagram(span, cycles=False).points[0]
    (branch,) = neuron.follow(hopf, span, max_steps=5).branches
    assert hopf.criticality == "subcritical"
    assert not branch.points
    assert not any(cycle.stable for cycle in branch.solutions)


def test_work_is_limited_and_the_diagram_says_what_it_left(eb96, monkeypatch):
    monkeypatch.setattr(_autonomous, "_WORK", 5000)
    diagram = eb96.diagram({"d": (0.25, 2.0)})
    assert [point.kind for point in diagram.points] == ["hopf", "hopf"]
    assert not diagram.complete
    assert any("limit on work" in end for branch in diagram.branches for end in branch.ends)
    assert any("may be missing" in note for note in diagram.notes)


def test_a_change_of_stability_without_a_point_is_noted(eb96):
    branches = eb96.diagram({"d": (0.25, 1.6)}, cycles=False).branches
    assert not list(_unexplained_changes(branches))
    bare = [replace(b, solutions=[s for s in b.solutions if s.kind != "hopf"]) for b in branches]
    (note,) = _unexplained_changes(bare)
    assert "stability changes near d = 1.4" in note


def test_a_relay_that_holds_runs_on_its_jump_is_named(printed):
    """Below a = 1.5 the heater never reaches 20. Above it, T stays there with no zero rate."""
    relay = printed({"±T": 10}, {"a": 5}, "Piecewise((a, T < 20), (0, True)) - (T - 5)/10")
    with warns(UserWarning, match="caught on a jump"):
        assert not relay.equilibria()
    assert relay.diagram({"a": (0, 1.4)}, parameters={"a": 1}).complete
    result = relay.diagram({"a": (0, 5)})
    assert not result.complete
    assert "caught on a jump" in " ".join(result.notes)


def test_sliding_is_named_where_only_part_of_the_range_has_it(printed):
    heating = "Piecewise((a, T < 20), (0, True)) - (T - 5)/10"
    relay = printed({"±T": 10, "±W": 0}, {"a": 1}, f"{heating} + (W - T)/5", "T - W")
    (note,) = (note for note in relay.diagram({"a": (0, 5)}).notes if "cannot be followed" in note)
    assert "caught on a jump" in note
    assert min(map(float, re.findall(r"a = (\d+\.?\d*)", note))) >= 1.5


@mark.filterwarnings("error")
def test_an_infinite_slope_at_an_equilibrium_raises_no_warning(printed):
    tumours = printed({"V": 1, "W": 1}, {"a": 1}, "a*V**(2/3) - V", "W*(1 - W)")
    assert [point["V"] for point in tumours.equilibria() if point.stable] == approx([1])
    (stable,) = (p for p in tumours.diagram({"a": (0.5, 3)}).at({"a": 2}) if p.stable)
    assert stable["V"] == approx(8)


def test_an_asymptote_has_no_branch_point(printed):
    """x grows without bound as p nears 5/16, where y = -7/8 and z = -1/16."""
    rates = "1 - p*x - x*y/2 + 2*z*x", "x*(1 - y)/30 - 10*y + z*x", "x*y/2 - 7*x*z - z"
    system = printed({"±x": 1, "±y": 1, "±z": 1}, {"p": 1}, *rates)
    result = system.diagram({"p": (-10, 20)}, cycles=False)
    assert not result.points
    farthest = max((s for b in result.branches for s in b.solutions), key=lambda s: s["x"])
    assert farthest["p"] == approx(5 / 16, rel=1e-4)
