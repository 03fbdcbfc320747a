import json
import os
import subprocess
import sys

import pytest

import fluxc
from fluxc.core import instruction_set
from modelspec import Model

DECAY = 'x = model.pool("x", 1)\nmodel.flux("decay", x, OUTSIDE, 3 * x)'
RATE = "import sys, fluxc; s = fluxc.compile(sys.argv[1]); print(s.rhs(0, s.initial_state()))"


@pytest.fixture
def start(tmp_path):
    def process(*arguments, **environment):
        return subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            env={
                **os.environ,
                "FLUXC_CACHE": str(tmp_path / "cache"),
                "FLUXC_BACKEND": "compiled",
                **environment,
            },
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    return process


def test_two_models_of_one_name_stay_apart():
    systems = []
    for rate in (1, 2):
        model = Model("decay")
        x = model.pool("x", 1)
        model.equation(x, -rate * x)
        systems.append(fluxc.compile(model, backend="compiled"))
    assert [system.rhs(0, [1])[0] for system in systems] == [-1, -2]


def test_the_cache_survives_killed_parallel_and_damaged_builds(start, spec, tmp_path):
    path = spec(DECAY)
    # This compiler writes half an extension, then kills the build that called it.
    killer = tmp_path / "killer"
    killer.write_text(
        '#!/bin/sh\nwhile [ "$1" != -o ]; do shift; done\necho x >"$2"\nkill -9 $PPID'
    )
    killer.chmod(0o755)
    killed = start("-c", RATE, path, CC=str(killer), TMPDIR=str(tmp_path))
    killed.communicate()
    assert killed.returncode == -9

    racers = [start("-c", RATE, path, PYTHONHASHSEED=seed) for seed in "12"]
    assert [racer.communicate()[0] for racer in racers] == ["[-3.]\n"] * 2
    assert len(list((tmp_path / "cache").iterdir())) == 1
    assert start("-c", RATE, path, CC="absent").communicate()[0] == "[-3.]\n"

    for extension in (tmp_path / "cache").glob("*/*/*"):
        extension.write_bytes(extension.read_bytes()[:5000])
    assert start("-c", RATE, path).communicate()[0] == "[-3.]\n"


def test_without_a_compiler_one_message_says_what_to_install(start, spec):
    out, err = start("-m", "fluxc", "build", spec(DECAY), "--json", CC="absent").communicate()
    assert json.loads(out)["status"] == 3
    assert err.count("\n") == 1
    assert "apt install gcc" in err


def test_the_catalogue_needs_no_compiler(start):
    program = """if True:
        import fluxc
        from fluxc.specs._sources import catalogue
        for name in catalogue():
            system = fluxc.compile(name)
            system._compiled.with_derivatives()
            system.simulate(1)
            first, parameter = next(iter(system.model.parameters.items()))
            system.sweep({first: [parameter.value]}, 1)
        print("ran")
    """
    assert start("-c", program, CC="absent").communicate() == ("ran\n", "")


@pytest.mark.skipif(instruction_set() == "baseline", reason="it needs FMA")
def test_a_compiler_that_fuses_gets_its_own_build_and_the_same_switches(start, spec, tmp_path):
    tide = """from sympy import Mod, Piecewise
x = model.pool("x", 0)
model.flux("flood", OUTSIDE, x, Piecewise((1, Mod(model.t, 12.42) < 6.21), (0, True)))"""
    program = "import sys, fluxc; print(fluxc.compile(sys.argv[1]).simulate(1000)['x'][-1])"
    for command in ("cc", "cc -mfma -ffp-contract=fast"):
        out, err = start("-c", program, spec(tide), CC=command).communicate()
        assert not err
        assert float(out) == pytest.approx(81 * 6.21, rel=1e-12)
    assert len(list((tmp_path / "cache").glob("*/*/*"))) == 2
