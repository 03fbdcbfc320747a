"""The interpreter and generated code give the same bits, so a job may change over at any time."""

import gc
import os
import pickle
import random
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
import sympy
from numpy.testing import assert_array_equal

import fluxc
from codegen import OPERATIONS
from fluxc.core import _backends, _kernels
from fluxc.core.interpreter import MOST_MODELS, InterpretedPart
from modelspec import OUTSIDE, InputError, Model, UnfinishedError

BOUNDED = "sin cos tanh atan erf erfc asinh Abs floor"
SMALL = "exp tan asin acos sinh cosh atanh"  # of an argument below 1
POSITIVE = "log sqrt acosh gamma loggamma"  # of an argument above 1
SHAPES = [
    *(lambda a, b, f=f: getattr(sympy, f)(a + b) for f in BOUNDED.split()),
    *(lambda a, b, f=f: getattr(sympy, f)(a / (1 + a**2)) for f in SMALL.split()),
    *(lambda a, b, f=f: getattr(sympy, f)(2 + sympy.cos(a) / 2) for f in POSITIVE.split()),
    lambda a, b: a * b - b,
    lambda a, b: 0.3 - a * b,
    lambda a, b: a / (1 + b**2),
    lambda a, b: (1 + a**2) ** sympy.sin(b) + 2**a,
    lambda a, b: sympy.atan2(a, 2 + b**2),
    lambda a, b: (1 - sympy.exp(-(a**2))) * sympy.log(1 + b**2),
    lambda a, b: sympy.Piecewise((a, a <= b), (b / 2 + a / 2, True)),
    lambda a, b: sympy.Max(a, b, evaluate=False),
    lambda a, b: 1 / (1 + sympy.exp(-40 * (a - b))),
]


def random_model(seed):
    """Every shape once, nested at random, in bounded inflows to decaying pools."""
    draw, model = random.Random(seed), Model("random")
    pools = [model.pool(f"x{k}", draw.uniform(0.2, 1)) for k in range(4)]
    p, q = model.parameter("p", 0.7), model.parameter("q", 1.3)
    light = model.table("light", ([0, 1, 2], [1, 3, 1]), period=2)
    known = [*pools, p * pools[0], pools[1] / q, sympy.sin(model.t)]
    for k, shape in enumerate(draw.sample(SHAPES, len(SHAPES))):
        inner = draw.choice(known[:12])
        other = draw.choice([each for each in known[:7] if each != inner])
        known.append(model.expression(f"e{k}", shape(inner, other)))
        model.flux(f"in{k}", OUTSIDE, pools[k % 4], 0.01 / (1 + known[-1] ** 2))
    x, y, z, _ = pools
    model.flux("meeting", x, y, q * x * y / (x + y) * light)
    model.flux("root", y, z, p * y**0.7)
    return model


def both(model):
    return [fluxc.compile(model, backend=backend) for backend in ("compiled", "interpreted")]


def decay(rate):
    """Its equations are new to the process, whatever other tests have built."""
    model = Model("decay")
    x = model.pool("x", 1)
    model.flux("loss", x, OUTSIDE, model.parameter("k", 1) * x * (rate + sympy.sin(model.t)))
    return model


@pytest.fixture(scope="module", params=[1, 2])
def pair(request):
    return both(random_model(request.param))


def test_the_random_models_use_every_operation():
    graph = fluxc.compile(random_model(1), backend="interpreted")._compiled.program.graph
    assert set(OPERATIONS) - {operation.name for operation in graph.operations} == set()


def test_kernels_agree_to_the_last_bit(pair):
    draw = np.random.default_rng(0)
    for _ in range(100):
        state = draw.uniform(0, 3, 4) * draw.choice([0, 1, 1, 1, 1e-200, -1], 4)
        point, directions = (draw.uniform(0, 5), state, draw.uniform(0, 2, 2)), draw.random((3, 7))
        found = []
        for kernels in (system._compiled.with_derivatives() for system in pair):
            values = [kernels.rates(*point), kernels.outputs(*point), *kernels.jacobian(*point)]
            values += [kernels.derivative(*point, *directions[:order]) for order in (1, 2, 3)]
            found.append(np.concatenate(values))
        assert_array_equal(*found)


@pytest.mark.parametrize("method", ["dop853", "rosenbrock"])
def test_runs_agree_to_the_last_bit(pair, method):
    runs = [s.simulate(6, method=method, sensitivities=["p"], rtol=1e-6) for s in pair]
    assert_array_equal(runs[0]._table, runs[1]._table)


@pytest.mark.parametrize("instructions", _kernels.supported_instruction_sets())
def test_sweeps_agree_to_the_last_bit(instructions, monkeypatch):
    monkeypatch.setenv("FLUXC_ISA", instructions)
    sweeps = [s.sweep({"p": np.linspace(0.1, 2, 45)}, 6, threads=1) for s in both(random_model(1))]
    for name in ("x0", "x1", "x2", "x3"):
        assert np.isfinite(sweeps[0][name]).all()
        assert_array_equal(sweeps[0][name], sweeps[1][name])


def test_a_model_too_large_for_the_stack_is_interpreted():
    model, n = Model("wide"), 700
    x = model.pool("x", 1)
    for k in range(1, n + 1):
        model.flux(f"loss{k}", x, OUTSIDE, model.parameter(f"k{k}", k / n**2) * x)
    rates = np.linspace(0, 1, 9)
    sweep = fluxc.compile(model, backend="interpreted").sweep({"k1": rates}, 1)
    exact = np.exp(-rates - (n * (n + 1) / 2 - 1) / n**2)
    assert sweep["x"] == pytest.approx(exact, rel=1e-6)


def test_the_interpreted_taylor_method_matches_a_closed_form():
    run = fluxc.compile(decay(0.5), backend="interpreted").simulate(9, method="taylor", rtol=1e-13)
    assert run["x"] == pytest.approx(np.exp(-0.5 * run.t + np.cos(run.t) - 1), rel=1e-11)


@pytest.fixture
def eager(monkeypatch):
    """Builds start with the first instruction. The event is set when one has been dealt with."""
    done, change_over = threading.Event(), _backends.Parts._change_over
    monkeypatch.delenv("FLUXC_BACKEND", raising=False)
    monkeypatch.setattr(_backends, "_INSTRUCTIONS_BEFORE_BUILD", 1)
    monkeypatch.setattr(_backends, "_MORE_PER_INSTRUCTION", 0)
    monkeypatch.setattr(_backends.Parts, "_change_over", lambda *a: (change_over(*a), done.set()))
    return done


def test_results_stay_the_same_across_a_change_over(eager, monkeypatch, tmp_path):
    monkeypatch.setenv("FLUXC_CACHE", str(tmp_path))
    system = fluxc.compile(decay(0.011))
    assert isinstance(system._compiled.part("base"), InterpretedPart)
    first = system.simulate(3000)["x"]
    while not eager.is_set():
        assert_array_equal(system.simulate(3000)["x"], first)
    assert len(list(tmp_path.glob("*/*/*"))) == 1
    assert_array_equal(system.simulate(3000)["x"], first)
    assert not isinstance(fluxc.compile(decay(0.011))._compiled.part("base"), InterpretedPart)


def test_a_failed_build_is_a_warning(eager, monkeypatch):
    monkeypatch.setenv("CC", "false")
    system = fluxc.compile(decay(0.012))
    with pytest.warns(UserWarning, match="slower interpreter, since the C compiler 'false' failed"):
        assert (system.simulate(2 * np.pi)["x"][-1], eager.wait(60)) == (
            pytest.approx(np.exp(-0.024 * np.pi)),
            True,
        )


@pytest.mark.parametrize("end", ["exit", "kill"])
def test_no_build_outlives_its_program(end, spec, tmp_path):
    compiler, pipe, scratch = tmp_path / "slow", tmp_path / "pipe", tmp_path / "scratch"
    compiler.write_text(f"#!/bin/sh\nsleep 600 > '{pipe}'")
    compiler.chmod(0o755)
    os.mkfifo(pipe)
    scratch.mkdir()
    program = """if True:
        import sys, fluxc, fluxc.core._backends as backends
        backends._INSTRUCTIONS_BEFORE_BUILD, backends._MORE_PER_INSTRUCTION = 1, 0
        fluxc.compile(sys.argv[1]).simulate(1)
        sys.stdin.read()
    """
    path = spec('x = model.pool("x", 1)\nmodel.flux("decay", x, OUTSIDE, 3 * x)')
    settings = {"CC": compiler, "TMPDIR": scratch, "FLUXC_CACHE": tmp_path, "FLUXC_BACKEND": ""}
    with (
        subprocess.Popen(
            [sys.executable, "-c", program, path],
            env=os.environ | settings,
            stdin=subprocess.PIPE,
            stderr=subprocess.PIPE,
        ) as process,
        pipe.open() as compiling,  # It opens once the compiler runs, and ends with that.
    ):
        if end == "kill":
            process.send_signal(signal.SIGKILL)
        assert process.communicate()[1] == b""
        assert compiling.read() == ""
    for _ in range(1000 if end == "kill" else 0):
        time.sleep(0.01 * any(scratch.iterdir()))
    assert list(scratch.iterdir()) == []


def test_every_command_runs_a_new_spec_without_a_compiler(cli, spec, monkeypatch, tmp_path):
    monkeypatch.setenv("CC", "absent")
    monkeypatch.delenv("FLUXC_BACKEND", raising=False)
    path = spec("""
        A, Z, K = model.pool("A", 1), model.pool("Z", 0.5), model.parameter("K", 2)
        model.flux("growth", OUTSIDE, A, 1.01 * A * (1 - A / K))
        model.flux("grazing", A, Z, A * Z / (1 + A))
        model.flux("death", Z, OUTSIDE, Z / 2)
    """)
    for command in (
        "simulate --until 5 --budget",
        "simulate --until 5 --method taylor",
        "sweep K=1:2:5 --until 5",
        "equilibria",
        "attractor",
        "persistence",
        f"report -o {tmp_path / 'report.html'}",
    ):
        name, *options = command.split()
        outcome = cli(name, path, *options)
        assert (command, outcome.status, outcome.err) == (command, 0, "")
    points = cli("continue", path, "K=0.5:4", "--json").json["points"]
    assert [point["parameters"]["K"] for point in points] == pytest.approx([1, 3])
    forced = cli("simulate", path, "--until", "5", "--backend", "compiled")
    assert (forced.status, "needs a C compiler" in forced.err) == (3, True)
    assert cli("simulate", path, "--until", "5").status == 0


def test_the_backend_is_checked_and_reaches_workers():
    with pytest.raises(InputError, match=r"no backend 'interpret'.*interpreted"):
        fluxc.compile("eb96", backend="interpret")
    copy = pickle.loads(pickle.dumps(fluxc.compile("eb96", backend="interpreted")))
    assert isinstance(copy._compiled.part("base"), InterpretedPart)


def test_models_that_are_gone_make_room_for_others():
    model, kept = decay(1), []
    with pytest.raises(UnfinishedError, match=f"only {MOST_MODELS} models"):
        kept.extend(fluxc.compile(model, backend="interpreted") for _ in range(MOST_MODELS + 1))
    for system in kept:
        system.simulate(1)
    del system
    kept.clear()
    gc.collect()
    kept.extend(fluxc.compile(model, backend="interpreted") for _ in range(20))
    assert kept[-1].rhs(0, [2.0]) == [-2]
