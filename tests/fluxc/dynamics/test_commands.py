import csv

import pytest
from pytest import approx


def test_json_of_a_cycle(cli):
    outcome = cli("attractor", "scheffer97-seasonal", "--json")
    assert outcome.status == 0
    assert (outcome.json["kind"], outcome.json["period"]) == ("cycle", 365)
    assert outcome.json["state"] == approx({"A": 1.44021465, "Z": 0.77334742})
    assert outcome.json["lyapunov"] == sorted(outcome.json["lyapunov"], reverse=True)


def test_cannot_tell_has_status_3(cli):
    outcome = cli("attractor", "eb96", "--set", "d=1.4245", "--until", "3000")
    assert (outcome.status, outcome.out.startswith("cannot tell")) == (3, True)


@pytest.mark.parametrize(
    ("words", "header", "key"),
    [
        ([], "t,N,P,Z", "kind"),
        (["--starts", "4"], "N,P,Z,attractor,kind", "attractors"),
        (["--set", "d=1.5", "--poincare", "--points", "5"], "t,N,P,Z", "states"),
        (["--set", "d=1.5", "--section", "Z", "--points", "5"], "t,N,P,Z", "states"),
        (["d=1:1.8:3", "--state", "Z"], "d,Z,kind", "points"),
        (["d=1:1.8:3", "N0=0.5,0.6"], "d,N0,kind", "lyapunov"),
    ],
)
def test_each_analysis_writes_data_and_a_plot(cli, tmp_path, words, header, key):
    data, plot = tmp_path / "data.csv", tmp_path / "plot.svg"
    outcome = cli("attractor", "eb96", *words, "-o", data, "--plot", plot, "--json")
    assert (outcome.status, key in outcome.json) == (0, True)
    assert data.read_text().startswith(header)
    assert "g C/m" in plot.read_text()
    assert cli("attractor", "eb96", *words).out.strip()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["d=1.5"], "--set d=1.5"),
        (["a=1:2", "b=1:2", "c=1:2"], "too many"),
        (["--state", "P"], "does not apply"),
        (["d=1:2", "--poincare"], "no range"),
        (["d=1:2", "--set", "d=1"], "both"),
        (["--section", "Q=1"], "no state"),
        (["-o", "out.nc"], ".csv"),
    ],
)
def test_bad_input(cli, words, message):
    outcome = cli("attractor", "eb96", *words)
    assert (outcome.status, message in outcome.err) == (2, True)


def test_persistence_is_reported_as_evidence(cli, tmp_path):
    outcome = cli("persistence", "ruan93", "-o", tmp_path / "rates.csv")
    assert (outcome.status, "not a proof" in " ".join(outcome.out.split())) == (0, True)
    *_, last = csv.DictReader((tmp_path / "rates.csv").read_text().splitlines())
    assert (last["kind"], float(last["rate"])) == ("cycle", approx(-0.04571238))
