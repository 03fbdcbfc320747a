import pickle
import signal
import threading

import numpy as np
import pytest
from pytest import approx

import fluxc
from fluxc.integrate._setup import make_solver
from fluxc.integrate._solver import Outcome


def failure(simulate, *arguments, **options):
    with pytest.raises(fluxc.IntegrationError) as caught:
        simulate(*arguments, **options)
    return caught.value


def test_a_blow_up_carries_the_run_so_far(scalar, method):
    error = failure(scalar, "square", 2, {"y": 1}, points=20, method=method)
    assert "y blows up at t = 1:" in str(error)
    assert (error.state, error.t) == ("y", approx(1, abs=1e-7))
    assert error.run.t.size == 10
    assert error.run["y"] == approx(1 / (1 - error.run.t), rel=1e-6)


def test_overflow_names_the_flux(eb96):
    error = failure(eb96.simulate, 1e4, parameters={"k": -1, "Z": 0, "P": 0, "N": 1})
    assert (error.state, error.flux) == ("N", "mixing")
    assert "N blows up" in str(error)


@pytest.mark.parametrize("a", [1, 0.7312])
@pytest.mark.parametrize("name", ["pole", "bare root"])
def test_a_singular_time_is_not_stepped_over(scalar, method, name, a):
    error = failure(scalar, name, 2, {"a": a}, method=method)
    assert (error.state, error.t) == ("y", approx(a, abs=1e-6))


def test_no_pole_in_time_slips_through_by_rounding(scalar, method):
    for a in (0.5 + k / 40 for k in range(40)):
        assert failure(scalar, "pole", 2, {"a": a}, method=method).t == approx(a, abs=1e-6)


def test_a_singular_state_is_not_stepped_over(scalar, method):
    error = failure(scalar, "wall", 2, {"a": 1}, method=method)
    assert (error.state, error.t) == ("y", approx(0.5, abs=1e-6))


def test_zero_over_zero_names_the_flux(transfer):
    error = failure(transfer, "ratio", 1, {"N": 0})
    assert "flux 'uptake' is undefined at t = 0" in str(error)
    assert (error.flux, error.values) == ("uptake", {"N": 0, "P": 0})


def test_the_step_limit(robertson):
    error = failure(robertson.simulate, 1e5, method="dop853", max_steps=1000)
    assert "1,000 steps reached only" in str(error)


def test_an_error_pickles_with_its_run(transfer):
    error = failure(transfer, "constant", 2)
    copy = pickle.loads(pickle.dumps(error))
    assert (str(copy), copy.t, copy.state, copy.flux) == (str(error), error.t, "N", "uptake")
    assert np.array_equal(copy.run["uptake"], error.run["uptake"])


def test_ctrl_c_from_a_thread_that_needs_the_gil(eb96):
    eb96.simulate(1)
    threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        eb96.simulate(1e8, parameters={"d": 1.5})


def test_cancelling_a_solver(eb96):
    solver = make_solver(eb96._compiled)
    values, start = eb96._compiled.values({"d": 1.5})
    solver.start(0, start, values)
    solver.on_progress = lambda _: solver.cancel()
    assert solver.run_to(1e8) == Outcome.INTERRUPTED


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs an end"),
        ({"until": 0}, "after the start"),
        ({"until": float("nan")}, "must be finite"),
        ({"until": "10"}, "without quotes"),
        ({"until": 1, "points": 1}, "at least 2"),
        ({"until": 1, "points": 2.5}, "whole number"),
        ({"until": 1, "points": 10**12}, "Ask for at most"),
        ({"until": 1, "times": [1]}, "Leave out"),
        ({"times": [2, 1]}, "must increase"),
        ({"times": [-1, 1]}, "precedes the start"),
        ({"times": ["soon"]}, "finite numbers"),
        ({"until": 1, "rtol": 0}, "from 1e-15"),
        ({"until": 1, "atol": -1}, "zero or more"),
        ({"until": 1, "method": "rosenbrok"}, "Did you mean 'rosenbrock'"),
        ({"until": 1, "method": "taylor", "totals": True}, "no sensitivities or totals"),
        ({"until": 1, "sensitivities": True}, "list of names"),
    ],
)
def test_bad_options(eb96, options, message):
    with pytest.raises(fluxc.InputError, match=message):
        eb96.simulate(**options)
