"""Control of continuation, and what users do with a diagram."""

import csv
import itertools
import json
import math
import pickle

import pytest
from matplotlib.text import Text
from pytest import approx

import fluxc

D = {"d": (0.25, 2.0)}


@pytest.fixture(scope="module")
def diagram(eb96):
    return eb96.diagram(D)


def test_solutions_at_a_value_are_solved_for(eb96, diagram):
    *equilibria, cycle = diagram.at(1.5)
    assert cycle.period == approx(35.320695100428956, abs=1e-6)  # by multiple shooting
    assert len(equilibria) == 3
    for point in equilibria:
        assert eb96.rhs(0, list(point.state.values()), {"d": 1.5}) == approx(0, abs=1e-12)
    assert len(diagram.at({"d": 2.0})) == 3


def test_follow_from_each_kind_of_start(eb96, diagram):
    hopf = diagram.points[0]
    (branch,) = eb96.follow({"N": 0.3, "P": 0.03, "Z": 0.07}, D).branches
    assert [p["d"] for p in branch.points] == approx([p["d"] for p in diagram.points])
    (cycles,) = eb96.follow(hopf, D).branches
    assert (cycles.kind, cycles["d"].max()) == ("cycle", approx(1.91328402, abs=1e-6))
    (curve,) = eb96.follow(hopf, D | {"N0": (0.4, 0.65)}).branches
    assert curve["N0"].min() == approx(0.507673080252761, abs=1e-9)  # AUTO-07p and mpmath
    (grazerless,) = eb96.follow(eb96.equilibria()[1], {"k": (0.01, 0.1)}).branches
    assert not grazerless["Z"].any()


def test_follow_from_a_branch_point_gives_both_branches(predator_prey):
    ranges = {"K": (0.5, 2.5)}
    (crossing,) = predator_prey.diagram(ranges, cycles=False).points
    branches = predator_prey.follow(crossing, ranges).branches
    assert sorted(branch["Z"].max() for branch in branches) == approx([0, 1.2])


def test_follow_refuses_a_point_of_other_parameters(eb96, diagram):
    with pytest.raises(fluxc.InputError, match="same parameters="):
        eb96.follow(diagram.points[0], D, parameters={"N0": 1.0})
    with pytest.raises(fluxc.InputError, match="Widen the range"):
        eb96.follow(diagram.points[0], {"d": (0.3, 0.4)})


def test_a_stored_diagram_loads_the_same_and_can_be_followed(eb96, diagram, tmp_path):
    diagram.save(tmp_path / "diagram.json")
    loaded = fluxc.Diagram.load(tmp_path / "diagram.json")
    assert loaded.to_dict() == diagram.to_dict() == pickle.loads(pickle.dumps(diagram)).to_dict()
    assert str(loaded) == str(diagram)
    with pytest.raises(fluxc.InputError, match="no model"):
        loaded.at(1.5)
    cycle = loaded.branches[-1].solutions[8]
    assert eb96.follow(cycle, D).at(1.5)[0].period == approx(35.320695100428956, abs=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:-50], "cut short"),
        (lambda text: "[]", "not a diagram"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "version 2"),
        (lambda text: text.replace('"ends"', '"other"'), "damaged"),
        (lambda text: text.replace('"ranges": {"d"', '"ranges": {"x"'), "damaged"),
    ],
)
def test_a_bad_file_is_refused(diagram, tmp_path, change, message):
    (tmp_path / "bad.json").write_text(change(json.dumps(diagram.to_dict())))
    with pytest.raises(fluxc.InputError, match=message):
        fluxc.Diagram.load(tmp_path / "bad.json")


def test_the_table_keeps_negative_numbers(scalar, tmp_path):
    scalar.diagram({"p": (-1, 1)}).save(tmp_path / "table.csv")
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    assert min(float(row["x"]) for row in rows) == approx(-1)
    for row in rows:
        if row["kind"] == "equilibrium":
            assert row["stable"] == str(float(row["p"]) < 3 * float(row["x"]) ** 2)


def test_the_plot_follows_the_conventions(diagram):
    state, period = diagram.plot("P", "period").axes
    assert "g C/m³" in state.get_ylabel()
    assert period.get_ylabel() == "period (day)"
    styles = {line.get_label(): line.get_linestyle() for line in state.lines}
    assert (styles["stable equilibrium"], styles["unstable equilibrium"]) == ("-", "--")
    assert [text.get_text() for text in state.texts] == ["H", "H"]


def test_labels_do_not_collide(eb96):
    (panel,) = eb96.diagram(D, parameters={"N0": 1.25}, cycles=False).plot("P").axes
    panel.figure.draw_without_rendering()
    boxes = [Text.get_window_extent(text) for text in panel.texts]
    assert len(boxes) == 4
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_a_notebook_shows_the_points(diagram):
    assert "supercritical" in diagram._repr_markdown_()


@pytest.mark.parametrize(
    ("ranges", "options", "message"),
    [
        ({}, {}, "one or two parameters"),
        ({"d": 1}, {}, "Give a pair"),
        ({"d": (2, 1)}, {}, "low, then high"),
        ({"d": (0, math.inf)}, {}, "finite"),
        ({"d": (1, 1 + 1e-13)}, {}, "too narrow"),
        ({"dd": (0, 1)}, {}, "Did you mean 'd'"),
        ({"P": (0, 1)}, {}, "no conserved total"),
        ({"total": (0, 1)}, {}, "conserves no sum"),
        (D, {"max_steps": 0}, "max_steps"),
        (D, {"max_period": -1}, "max_period"),
    ],
)
def test_bad_requests_are_refused(eb96, ranges, options, message):
    with pytest.raises(fluxc.InputError, match=message):
        eb96.diagram(ranges, **options)
