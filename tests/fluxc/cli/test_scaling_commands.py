import pytest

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
