import pytest
from pytest import approx

import fluxc


def test_equilibria(cli):
    first = cli("equilibria", "scheffer97", "--json").json["equilibria"][0]
    assert first["state"] == approx({"A": 1, "Z": 2.16})
    assert first["stable"] is False
    assert first["eigenvalues"][0] == approx([0.09375, 0.14692153518119802])
    assert "unstable, degenerate" in cli("equilibria", "eb96").out


def test_equilibria_names_and_sets_totals(cli, spec):
    path = spec("""
        A, B = model.pool("A", 1), model.pool("B", 2)
        model.flux("there", A, B, A)
        model.flux("back", B, A, 2 * B)
    """)
    assert "total_A = A + B = 3" in cli("equilibria", path).out
    (point,) = cli("equilibria", path, "--set", "total=6", "--json").json["equilibria"]
    assert point["state"] == approx({"A": 4, "B": 2})


def test_continue(cli, tmp_path):
    files = "-o", tmp_path / "diagram.json", "--plot", tmp_path / "diagram.svg", "--show", "P"
    outcome = cli("continue", "eb96", "d=0.5:1.6", "--at", "d=1.5", "--json", *files)
    (point,) = outcome.json["points"]
    assert (point["kind"], point["criticality"]) == ("hopf", "supercritical")
    assert point["parameters"] == approx({"d": 1.4244598868})
    assert outcome.json["solutions"][-1]["period"] == approx(35.3206951)
    assert all(len(branch["ends"]) == 2 for branch in outcome.json["branches"])
    assert len(fluxc.Diagram.load(tmp_path / "diagram.json").branches) == 4
    assert "<svg" in (tmp_path / "diagram.svg").read_text()


def test_declared_ranges_and_two_parameters(cli, tmp_path):
    outcome = cli("continue", "eb96", "d", "N0", "--no-cycles", "--plot", tmp_path / "plane.png")
    assert outcome.status == 0
    assert "bogdanov-takens" in outcome.out


def test_an_incomplete_diagram_says_so(cli):
    outcome = cli("continue", "eb96", "d", "--max-steps", "1", "--no-cycles")
    assert outcome.status == 3
    assert "incomplete" in outcome.out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["d=1"], "NAME=LO:HI"),
        (["d=1:x"], "finite number"),
        (["d=1:2", "d=1:3"], "twice"),
        (["d", "k", "r"], "one or two"),
        (["d", "-o", "out.txt"], "End the name in .csv, .json"),
        (["d", "--show", "P"], "--plot"),
        (["d", "--at", "d=9"], "outside"),
        (["d", "--at", "k=1"], "does not vary"),
    ],
)
def test_bad_input(cli, words, message):
    outcome = cli("continue", "eb96", *words)
    assert outcome.status == 2
    assert message in outcome.err
