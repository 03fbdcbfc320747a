"""A regime map of seasonal Scheffer, and Lyapunov spectra beside jitcode."""

from __future__ import annotations

import contextlib
import io
import tempfile
import time
import warnings

import numpy as np
from harness import Row, best_time

import fluxc
from modelspec import Model

DURATION = 1000.0
LORENZ_TRACE = -41 / 3


def measure() -> list[Row]:
    return [_regime_map(), _spectrum()]


def _regime_map() -> Row:
    system = fluxc.compile("scheffer97-seasonal")
    system.attractor()
    start, used = time.perf_counter(), time.process_time()
    regimes = system.regime_map({"F": (0.0, 0.15), "eps": (0.01, 0.9)}, until=200 * 365, threads=2)
    elapsed, used = time.perf_counter() - start, time.process_time() - used
    return Row(
        "64×64 regime map of seasonal Scheffer, 200 years, two threads",
        elapsed,
        target="under 60 s",
        note=f"{used:.0f} s of CPU; a cell stops early once its cycle is converged; "
        f"{np.mean(regimes.kind == 'undecided'):.1%} undecided",
    )


def _lorenz(x, y, z):
    return 10 * (y - x), x * (28 - z) - y, x * y - 8 * z / 3


def _spectrum() -> Row:
    """Both average over the same time, so their sampling errors match.

    The error of integration is that of the exponents' sum, which is known exactly. jitcode gets
    the fastest of its settings that is as accurate as ours.
    """
    model = Model("lorenz")
    states = [model.variable(name, 1.0) for name in "xyz"]
    for state, rate in zip(states, _lorenz(*states), strict=True):
        model.equation(state, rate)
    system = fluxc.compile(model)

    def ours():
        return system.attractor(until=DURATION, rtol=1e-7).lyapunov

    error = abs(ours().sum() - LORENZ_TRACE)
    peer = _jitcode()
    trials = []
    for method in ("dop853", "dopri5"):
        for interval in (0.5, 1.0):
            for rtol in 10.0 ** np.arange(-6, -13, -1):
                if abs(peer(method, rtol, interval, DURATION / 10).sum() - LORENZ_TRACE) <= error:
                    start = time.process_time()
                    peer(method, rtol, interval, DURATION / 10)
                    trials.append((time.process_time() - start, method, rtol, interval))
                    break
    _, *settings = min(trials)
    their_error = abs(peer(*settings, DURATION).sum() - LORENZ_TRACE)
    return Row(
        "Lorenz's three Lyapunov exponents, to t = 1000",
        best_time(ours, repeats=3),
        "jitcode_lyap",
        best_time(lambda: peer(*settings, DURATION), repeats=2),
        target="5×",
        note=f"error of the sum {error:.0e} and {their_error:.0e}; peer uses {settings[0]}",
    )


def _jitcode():
    from jitcode import jitcode_lyap, y
    from jitcode.integrator_tools import empty_integrator

    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
        warnings.simplefilter("ignore")
        equations = jitcode_lyap(list(_lorenz(y(0), y(1), y(2))), n_lyap=3, verbose=False)
        # jitcode runs setuptools, which would read this project's pyproject.toml.
        with tempfile.TemporaryDirectory() as empty, contextlib.chdir(empty):
            equations.compile_C()

    def spectrum(method, rtol, interval, duration):
        equations.integrator = empty_integrator()  # It cannot carry tangents to a new one.
        equations.set_integrator(method, rtol=rtol, atol=rtol * 1e-3)
        equations.set_initial_value(np.ones(3), 0.0)
        times = np.arange(interval, duration + interval / 2, interval)
        local = [equations.integrate(t)[1] for t in times]
        return np.mean(local[len(local) // 4 :], axis=0)

    return spectrum
