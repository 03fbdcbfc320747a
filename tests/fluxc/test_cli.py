import importlib.util
import re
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


def stages_of(outcome):
    return [re.fullmatch(r" *\d+\.\d{3} s +(.*)", line)[1] for line in outcome.err.splitlines()]


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("check eb96", ["load eb96.py", "check units", "check budgets", "find conserved sums"]),
        ("nondim eb96", ["find the scaling symmetry", "write the scaled model"]),
        ("audit sh92 sh92-corrected", ["audit sh92-corrected"]),
        ("simulate eb96 --until 1", ["lower to a graph", "integrate"]),
    ],
)
def test_verbose_logs_stages_and_leaves_the_json_alone(cli, command, expected):
    words = [*command.split(), "--json"]
    verbose, quiet = cli(*words, "--verbose"), cli(*words)
    assert (verbose.status, verbose.json, quiet.err) == (quiet.status, quiet.json, "")
    stages = stages_of(verbose)
    assert [name for name in stages if name in expected] == expected
    assert stages[-1] == f"fluxc {words[0]}"


def test_verbose_tells_a_build_from_a_cache_hit(cli, spec, tmp_path, monkeypatch):
    monkeypatch.setenv("FLUXC_CACHE", str(tmp_path / "cache"))
    path = spec('x = model.pool("x", 1)\nmodel.equation(x, -0.8125 * x)')

    def build():
        monkeypatch.setattr("codegen._cache._tables", {})
        return stages_of(cli("build", path, "--verbose"))[2:-1]

    assert build() == ["generate the source of base", "run Cython", "run the C compiler"]
    assert [name.split()[0] for name in build()] == ["generate", "load"]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_takes_verbose(cli, command, capsys):
    with pytest.raises(SystemExit):
        cli(command, "--help")
    assert "--verbose" in capsys.readouterr().out
