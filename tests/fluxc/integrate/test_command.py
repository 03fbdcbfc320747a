import pytest
from pytest import approx


def test_json(cli, eb96):
    outcome = cli("simulate", "eb96", "--until", 10, "--points", 3, "--set", "d=1.5", "--json")
    assert (outcome.status, outcome.json["t"]) == (0, [0, 5, 10])
    run = eb96.simulate(10, points=3, parameters={"d": 1.5})
    assert outcome.json["states"] == {name: values.tolist() for name, values in run.states.items()}


def test_budgets_and_sensitivities(cli):
    words = ("simulate", "eb96", "--times", "0,365", "--budget", "--sensitivity", "N")
    document = cli(*words, "--json").json
    assert document["sensitivities"]["N"]["N"][0] == 1
    assert document["budgets"][0]["inputs"]["mixing"] == approx(document["totals"]["mixing"])
    assert "closure error" in cli(*words).out


def test_files(cli, tmp_path):
    data, plot = tmp_path / "run.nc", tmp_path / "run.png"
    outcome = cli(
        "simulate", "eb96", "--until", 10, "-o", data, "--plot", plot, "--phase", "P", "Z"
    )
    assert outcome.status == 0
    assert data.read_bytes()[1:4] == b"HDF" and plot.read_bytes()[1:4] == b"PNG"
    assert cli("simulate", "eb96", "--until", 10, "-o", "-").out.startswith("t,N,P,Z,uptake,")


def test_a_failure_still_delivers_the_run_so_far(cli, tmp_path):
    data = tmp_path / "run.csv"
    outcome = cli("simulate", "eb96", "--until", 100, "--set", "N0=-1", "-o", data, "--json")
    assert outcome.status == outcome.json["status"] == 3
    assert outcome.json["failure"]["flux"] == "mixing"
    assert "pool N is empty" in outcome.err
    assert len(data.read_text().splitlines()) == 1 + len(outcome.json["t"]) > 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "Add --until"),
        ("--until soon", "finite number"),
        ("--until 1 -o run.xlsx", "End the name in .csv, .json, .nc"),
        ("--until 1 -o missing/run.csv", "folder does not exist"),
        ("--until 1 --log", "Add --plot"),
        ("--until 1 --plot a.png --show p", "Did you mean 'P'"),
        ("--until 1 -o - --json", "Choose one"),
    ],
)
def test_mistakes(cli, words, message):
    outcome = cli("simulate", "eb96", *words.split())
    assert outcome.status == 2
    assert message in outcome.err
