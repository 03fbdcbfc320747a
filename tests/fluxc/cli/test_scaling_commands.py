import pytest

import fluxc

HARVEST = """
x = model.pool("x", 20)
r, K, H = (model.parameter(*pair) for pair in (("r", 0.5), ("K", 40), ("H", 3)))
model.equation(x, r * x * (1 - x / K) - H)
"""
CLAIM = """
u = model.pool("u", 0.5)
model.equation(u, u * (1 - u) - model.parameter("h", 0.15))
model.scaled_from("spec.py", definitions={"h": "H/K"})
"""


def test_audit_gives_the_documented_keys_and_status(cli):
    outcome = cli("audit", "sh92", "sh92-published", "--json")
    assert (outcome.status, outcome.json["consistent"]) == (1, False)
    assert outcome.json["scales"]["t"] == "1/beta"
    assert outcome.json["findings"][0]["parameter"] == "alpha_hat"
    assert cli("audit", "sh92-corrected").status == 0


def test_options_override_what_the_claimed_spec_declares(cli, spec):
    original, claimed = spec(HARVEST), spec(CLAIM, "claim.py")
    assert "given as H/K, but it has to be H/(K*r)" in cli("audit", original, claimed).out
    assert cli("audit", claimed, "--define", "h=H/(r*K)", "--scale", "u=K").status == 0
    assert cli("audit", claimed, "--ignore-declared").status == 0


@pytest.mark.parametrize(
    ("options", "status"),
    [
        (["--set", "lam=0.9"], 1),
        (["--set", "lam=0.9", "--ignore-values"], 0),
        (["--set", "k=0.035", "--set", "claimed.k=1"], 0),
        (["--set", "a=0.9"], 1),
        (["--set", "nothing=1"], 2),
        (["--scale", "p"], 2),
        (["--time-limit", "1e-5"], 3),
    ],
)
def test_audit_statuses(cli, options, status):
    assert cli("audit", "sh92", "sh92-corrected", *options).status == status


@pytest.mark.parametrize("options", [[], ["--set", "H=5"], ["--keep", "r", "--define", "g=r*K/H"]])
def test_nondim_writes_a_spec_that_passes_its_own_audit(cli, spec, tmp_path, options):
    written = tmp_path / "scaled.py"
    outcome = cli("nondim", spec(HARVEST), "-o", written, "--json", *options)
    assert (outcome.json["scales"]["x"], len(outcome.json["parameters"])) == ("K", 1)
    assert cli("audit", written).status == 0


def test_nondim_does_not_overwrite_its_model(cli, spec):
    path = spec(HARVEST)
    before = path.read_text()
    assert cli("nondim", path, "-o", path).status == 2
    assert path.read_text() == before


def test_nondim_prints_the_count_and_the_equations(cli):
    out = cli("nondim", "sh92-pz", "--share", "P,Z").out
    assert "from 6 to 4 parameters" in out
    assert "lam_hat*P**2*Z/(1 + P**2)" in out


@pytest.fixture
def starter(cli, tmp_path):
    path = tmp_path / "paper.audit"
    assert cli("new", path).status == 0
    return path


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ([], 0),
        (["--set", "H=9"], 1),
        (["--set", "H=9", "--set", "h=0.45"], 0),
        (["--set", "H=9", "--ignore-values"], 0),
        (["--define", "h=H/K"], 1),
        (["--scale", "u=2*K"], 1),
        (["--scale", "t=2/r"], 1),
        (["--ignore-declared"], 0),
        (["sh92"], 2),
    ],
)
def test_options_apply_to_an_audit_file(cli, starter, options, status):
    assert cli("audit", starter, *options).status == status


def test_an_audit_file_gives_the_same_keys(cli, starter):
    document = cli("audit", starter, "--json").json
    assert (document["consistent"], document["scales"]) == (True, {"t": "1/r", "u": "K"})
    assert document["definitions"] == {"h": "H/(K*r)"}
    assert document["change"] == {"t": "r*t", "u": "N/K"}


def test_checks_pick_up_audit_files(cli, starter):
    for source in (starter, starter.parent):
        assert cli("check", source).status == 0
        fluxc.assert_consistent(source)
    starter.write_text(starter.read_text().replace("H/(r*K)", "H/K"))
    for source in (starter, starter.parent):
        assert cli("check", source).status == 1
        with pytest.raises(AssertionError, match=r"has\s+to\s+be\s+H/"):
            fluxc.assert_consistent(source)


def test_an_unclear_product_is_asked_about_rather_than_faulted(cli, tmp_path):
    path = tmp_path / "paper.audit"
    path.write_text("[original]\ndN/dt = rN*(1 - N/K)\n[claimed]\ndu/dt = u*(1 - u)")
    outcome = cli("audit", path)
    assert (outcome.status, "is rN the product r*N" in outcome.err) == (2, True)
