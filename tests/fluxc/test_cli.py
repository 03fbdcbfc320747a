import importlib.util
import subprocess
import sys

import pytest

from fluxc.cli._main import COMMANDS


def test_help_imports_no_heavy_library():
    program = f"""if True:
        import contextlib, sys
        from fluxc.cli import main
        main(["--help"])
        for command in {list(COMMANDS)}:
            with contextlib.suppress(SystemExit):
                main([command, "--help"])
        sys.exit(", ".join({{"sympy", "scipy", "matplotlib", "pint"}} & set(sys.modules)) or 0)
    """
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.count("usage: fluxc") == len(COMMANDS) + 1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["simulat"], "Did you mean 'simulate'"),
        (["check", "eb69"], "Did you mean 'eb96'"),
        (["check", "absent.py"], "no file absent.py"),
        (["check", "eb96", "--set", "d"], "NAME=VALUE"),
        (["check", "eb96", "--set", "d=1,5"], "finite number"),
        (["check", "eb96", "--set", "n0=1"], "Did you mean 'N0'"),
        (["check", "eb96", "--set", "P=-1"], "pool P cannot start"),
        (["simulate", "eb96"], "--until"),
    ],
)
def test_bad_input_gives_one_line_and_status_2(cli, words, cause):
    outcome = cli(*words, "--json")
    assert outcome.status == outcome.json["status"] == 2
    assert cause in outcome.err
    assert outcome.err.count("\n") == 1


def test_what_a_spec_prints_stays_out_of_the_json(cli, spec):
    outcome = cli("check", spec('print("hello")\nmodel.variable("x", 1)'), "--json")
    assert outcome.json["ok"]


def test_each_catalogue_model_is_cited_and_named_like_its_file(cli):
    from fluxc import load

    entries = cli("models", "--json").json["models"]
    assert "eb96" in [entry["name"] for entry in entries]
    for entry in entries:
        assert load(entry["name"]).name == entry["name"]
        assert entry["citation"]
        assert entry["description"]


@pytest.mark.parametrize("name", ["models", "templates"])
def test_the_users_folder_names_stay_free(name, tmp_path):
    assert importlib.util.find_spec("fluxc.models")
    result = subprocess.run([sys.executable, "-c", f"import {name}"], cwd=tmp_path, stderr=-1)
    assert b"ModuleNotFoundError" in result.stderr
