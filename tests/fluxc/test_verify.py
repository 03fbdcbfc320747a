import pytest

import fluxc

SOUND = """
    x = model.pool("x", 1)
    r, K = model.parameter("r", 2), model.parameter("K", 5)
    model.flux("growth", OUTSIDE, x, r * x * (1 - x / K))
"""
LEAKY = """
    P, Z = model.pool("P", 1), model.pool("Z", 1)
    model.flux("grazing", P, {Z: 0.7, OUTSIDE: 0.2}, P * Z)
"""
CLAIM = """
    u = model.pool("u", 0.2)
    model.flux("growth", OUTSIDE, u, u * (1 - u**{power}))
    model.scaled_from("{original}")
"""


def test_check_of_one_model(cli, spec):
    outcome = cli("check", spec(LEAKY), "--json")
    assert (outcome.status, outcome.json["ok"]) == (1, False)
    assert [(f["kind"], f["line"]) for f in outcome.json["findings"]] == [("leak", 5)]
    assert outcome.json["conserved"] == [{"P": 1, "Z": pytest.approx(1 / 0.7)}]


def test_set_and_strict(cli, spec):
    assert cli("check", "eb96").status == 0
    assert "share of OUTSIDE is negative" in cli("check", "eb96", "--set", "alpha=0.9").out
    assert [cli("check", spec(SOUND), *more).status for more in ([], ["--strict"])] == [0, 1]


def test_a_folder_is_checked_and_audited(cli, spec, tmp_path):
    (tmp_path / "scaled").mkdir()
    spec(SOUND, "logistic.py")
    spec(CLAIM.format(power=1, original="../logistic.py"), "scaled/right.py")
    (tmp_path / "plot.py").write_text("raise SystemExit('a script must not be run')")
    outcome = cli("check", tmp_path, "--json")
    assert (outcome.status, outcome.json["ok"]) == (0, True)
    assert outcome.json["specs"][1]["audit"]["consistent"] is True
    assert outcome.json["skipped"] == [str(tmp_path / "plot.py")]
    fluxc.assert_consistent(tmp_path)

    spec(CLAIM.format(power=2, original="../logistic.py"), "scaled/wrong.py")
    assert cli("check", tmp_path).status == 1


def test_a_broken_file_hides_nothing(cli, spec, tmp_path):
    (tmp_path / "a.py").write_text("def (")
    spec("raise SystemExit(0)", "b.py")
    spec(CLAIM.format(power=1, original="gone.py"), "c.py")
    spec(LEAKY, "d.py")
    spec(SOUND, "e.py")
    outcome = cli("check", tmp_path, "--json")
    assert [entry["status"] for entry in outcome.json["specs"]] == [2, 2, 2, 1, 0]
    assert outcome.status == 2
    assert "1 ok, 1 with faults, 3 broken." in cli("check", tmp_path).out


def test_a_folder_without_specs_does_not_pass(cli, tmp_path):
    outcome = cli("check", tmp_path)
    assert outcome.status == 2 and "holds no spec" in outcome.err


def test_assertions_name_the_fault(spec):
    fluxc.assert_consistent("sh92-corrected")
    with pytest.raises(AssertionError, match=r"(?s)line 5.*grazing.*0\.1"):
        fluxc.assert_consistent(spec(LEAKY))
    with pytest.raises(AssertionError, match="alpha_hat"):
        fluxc.assert_consistent("sh92", "sh92-published")
    with pytest.raises(fluxc.InputError):
        fluxc.assert_consistent("no-such-model")


def test_a_new_spec_is_sound_runs_and_is_never_overwritten(cli, tmp_path):
    path = tmp_path / 'my "lake" é.py'
    assert cli("new", path.with_suffix("")).status == 0
    assert cli("check", path, "--strict").status == 0
    assert fluxc.load(path).name == path.stem
    assert fluxc.compile(path).simulate(365)["Z"][-1] > 0.01
    path.write_text("mine")
    assert cli("new", path).status == 2 and path.read_text() == "mine"
