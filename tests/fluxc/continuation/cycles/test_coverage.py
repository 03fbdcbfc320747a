"""Diagrams account for what runs reach, and spend their work on what matters most."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import fluxc
from fluxc.continuation import _autonomous
from fluxc.continuation.equilibria import Survey


def in_polar_form(growth, turning="1"):
    growth, turning = (each.replace("R", "(x**2 + y**2)") for each in (growth, turning))
    return f"({growth})*x - ({turning})*y", f"({turning})*x + ({growth})*y"


def test_a_cycle_that_the_initial_state_never_reaches_seeds_a_branch(printed):
    """The origin is stable, and cycles lie where (r² - 2)² = 1 - p²."""
    rates = in_polar_form("1 - p**2 - (R - 2)**2")
    diagram = printed({"±x": 0.3, "±y": 0.3}, {"p": 0}, *rates).diagram({"p": (-1.5, 1.5)})
    assert [(point.kind, point["p"]) for point in diagram.points] == [
        ("cycle-fold", approx(-1)),
        ("cycle-fold", approx(1)),
    ]
    assert diagram.complete


def test_an_equilibrium_that_the_search_missed_seeds_a_branch(printed, monkeypatch):
    monkeypatch.setattr(_autonomous, "surveyed", lambda family: (family, Survey()))
    monkeypatch.setattr(_autonomous, "equilibrium_branches", lambda *_, **__: [])
    rates = in_polar_form("p - R")
    diagram = printed({"±x": 1, "±y": 1}, {"p": -0.5}, *rates).diagram({"p": (-1, 1)})
    assert [branch.kind for branch in diagram.branches] == ["equilibrium", "cycle"]
    assert [(point.kind, point["p"]) for point in diagram.points] == [("hopf", approx(0, abs=1e-9))]


def test_a_torus_is_named_with_its_parameter_values(textbook):
    system = textbook("two_rings")
    assert system.diagram({"q": (-1, 0.4)}).complete
    diagram = system.diagram({"q": (0, 1)})
    (note,) = [note for note in diagram.notes if "torus" in note]
    values = [float(word.strip(",")) for word in note.split() if word[0] in "01" and "." in word]
    assert min(values) > 0.5
    assert not diagram.complete


def test_unbounded_growth_is_named(printed):
    diagram = printed({"±x": 1, "±y": 1}, {"p": 1}, "p*x - y", "x + p*y").diagram({"p": (0.5, 2)})
    assert any("grow without bound at p = 0.5" in note for note in diagram.notes)
    assert not diagram.complete


@pytest.mark.parametrize("growth", ["-1e-4*p", "1e-4*(p - R)", "1e-2*(p - 1.5 - R)"])
def test_a_slow_transient_gets_no_note(printed, growth):
    rates = in_polar_form(growth, "1 + R/10")
    diagram = printed({"±x": 1, "±y": 0.5}, {"p": 1.2}, *rates).diagram({"p": (1, 2)})
    assert diagram.notes == ()


def test_no_fold_is_stepped_over_beside_a_saddle_focus(printed):
    """AUTO-07p's demo tor, with its values. These cycles are symmetric."""
    rates = (
        "(-(0.5 + nu)*x + 0.5*y - 0.328578*x**3 + 0.933578*(y - x)**3)/0.6",
        "0.5*x + 0.1*y - z - 0.933578*(y - x)**3",
        "y",
    )
    circuit, span = printed({"±x": 0, "±y": 0, "±z": 0}, {"nu": -0.9}, *rates), {"nu": (-0.9, -0.4)}
    hopf = next(p for p in circuit.diagram(span, cycles=False).points if p["x"] == 0 and p.period)
    (branch,) = circuit.follow(hopf, span, max_period=52).branches
    folds = [point["nu"] for point in branch.points if point.kind == "cycle-fold"]
    known = [-0.584334772, -0.832514145, -0.787590311, -0.799899174, -0.796909055]
    assert folds == approx(known, abs=1e-8)
    crossings = [point["nu"] for point in branch.points if point.kind == "cycle-branch"]
    assert crossings[:4] == approx(
        [-0.587029003, -0.832437958, -0.787592798, -0.799899144], abs=1e-6
    )


def test_rounding_makes_no_fold_beside_a_stiff_hopf_point(printed):
    """The peroxidase reaction of Steinmetz and Larter, with values from AUTO-07p."""
    first, third = "0.1631021*A*B*X", "0.046875*A*B*Y"
    rates = (
        f"-{first} - {third} + 1.5 - 0.1175*A",
        f"-{first} - {third} + k8",
        f"{first} - 2500*X**2 + 2*{third} - 20*X + 0.001",
        f"-{third} + 2500*X**2 - 1.104*Y",
    )
    reaction = printed({"A": 1, "B": 1, "X": 0.01, "Y": 0.1}, {"k8": 0.75}, *rates)
    assert [(point.kind, point["k8"]) for point in reaction.diagram({"k8": (0.3, 1.2)}).points] == [
        ("hopf", approx(0.805929885)),
        ("torus", approx(0.825202237)),
        ("cycle-fold", approx(0.843913612)),
    ]


def test_a_loop_through_a_singular_origin_is_heteroclinic(printed):
    """Ratio-dependent predation. The loop exists where the prey's saddle leads to a saddle ray."""
    rates = "P*(1 - P) - a*P*Z/(P + Z)", "Z*(P/(P + Z) - 0.5)"
    diagram = printed({"P": 0.5, "Z": 0.2}, {"a": 1.2}, *rates).diagram({"a": (1.1, 1.9)})

    def miss(a):
        """In the prey's log and the log of Z/P, does the orbit from (1, 0) return or collapse?"""

        def flow(t, v):
            share = 1 / (1 + np.exp(-v[1]))
            prey = 1 - np.exp(v[0]) - a * share
            return prey, 0.5 - share - prey

        end = solve_ivp(flow, (0, 400), (0, -20), rtol=1e-9, atol=1e-9).y[:, -1]
        return 1 if end[1] > 20 else -1

    (loop,) = [point for point in diagram.points if point.kind.endswith("clinic")]
    assert loop.kind == "heteroclinic"
    assert loop["a"] == approx(brentq(miss, 1.51, 1.9, xtol=1e-7), abs=1e-5)


def test_branches_share_a_small_limit(printed, monkeypatch):
    """Two Hopf points whose cycles never meet: neither branch may take all the work."""
    monkeypatch.setattr(_autonomous, "_WORK", 3e4)
    rates = in_polar_form("(p**2 - 1) - R", "1 + R")
    diagram = printed({"±x": 1, "±y": 0}, {"p": 0}, *rates).diagram({"p": (-30, 30)})
    cycles = [branch for branch in diagram.branches if branch.kind == "cycle"]
    assert len(cycles) >= 2
    assert all(len(branch.solutions) > 4 for branch in cycles[:2])
    assert any("limit on work" in note for note in diagram.notes)


def test_a_time_limit_keeps_what_is_done(textbook):
    diagram = textbook("lorenz").diagram({"r": (1, 350)}, time_limit=0.05)
    assert "time limit" in diagram.notes[0]
    assert not any("no convergence" in end for branch in diagram.branches for end in branch.ends)


def test_eb96_has_stable_cycles_that_meet_no_hopf_point():
    """The paper's Fig. 6e lacks them. The period is from scipy's DOP853 at a tolerance of 1e-11."""
    diagram = fluxc.compile("eb96").diagram({"d": (1.13, 1.4)}, parameters={"N0": 1.3}, doublings=0)
    periods = [each.period for each in diagram.at(1.177) if each.stable and each.period]
    assert periods == approx([113.69536301], rel=1e-8)
