"""Single runs beside their peers, each side at its cheapest tolerance for an error of 1e-6."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from _heyoka_peer import FLUXC_TOLERANCES, cheapest
from harness import Row, best_time
from scipy.integrate import odeint, solve_ivp

import fluxc
from modelspec import Model
from modelspec.sbml._export import export_sbml

ERROR = 1e-6
TOLERANCES = [rtol for rtol in FLUXC_TOLERANCES if rtol < 5e-4]  # CVODE fails at looser ones.
Prepare = Callable[[float], Callable[[], Any]]  # From a tolerance to a run that returns states.


def timed(prepare: Prepare, truth: Any, scale: Any = 1) -> tuple[float, float]:
    """Seconds per run, and the error achieved in units of `scale`."""

    def scaled(rtol: float) -> Callable[[], Any]:
        return lambda: np.asarray(prepare(rtol)()) / scale

    rtol, error = cheapest(scaled, TOLERANCES, truth / scale, ERROR)
    return best_time(prepare(rtol)), error


def simulation(system: fluxc.System, **options: Any) -> Prepare:
    return lambda rtol: lambda: list(system.simulate(rtol=rtol, **options).states.values())


def eb96_rates(y: Any, _: float, on_floats: bool) -> list[float]:
    # Python's floats are twice as fast as numpy's scalars, though few modellers convert.
    N, P, Z = y.tolist() if on_floats else y
    uptake = N / (0.03 + N) * 0.2 / (0.2 + 0.4 * P) * P
    grazing, predation = 0.6 * P * P / (0.035**2 + P * P) * Z, 1.5 * Z * Z
    return [
        0.15 * P - uptake + 0.33 * grazing + 0.5 * predation + 0.05 * (0.6 - N),
        uptake - 0.24 * P - grazing,
        0.25 * grazing - predation,
    ]


def eb96_rows() -> list[Row]:
    times = np.linspace(0, 3650, 1000)

    def scipy(on_floats: bool) -> Prepare:
        start = [0.4, 0.1, 0.05]
        return lambda rtol: (
            lambda: odeint(eb96_rates, start, times, (on_floats,), rtol=rtol, atol=rtol / 100).T
        )

    truth = scipy(True)(1e-13)()
    run = simulation(fluxc.compile("eb96"), until=3650, points=1000, parameters={"d": 1.5})
    ours, our_error = timed(run, truth)
    rows = []
    for peer, on_floats in (("odeint", False), ("odeint on floats", True)):
        theirs, their_error = timed(scipy(on_floats), truth)
        note = f"errors {our_error:.1e} and {their_error:.1e}"
        rows.append(Row("One EB96 run, 3,650 days, 1,000 points", ours, peer, theirs, "50×", note))
    return rows


def robertson_model() -> Model:
    model = Model("robertson")
    A, B, C = model.pool("A", 1), model.pool("B", 0), model.pool("C", 0)
    model.flux("slow", A, B, 0.04 * A)
    model.flux("fast", B, C, 3e7 * B**2)
    model.flux("back", B, A, 1e4 * B * C)
    return model


END, START = 1e5, np.array([1.0, 0.0, 0.0])
ATOL_SHARES = (1e-2, 1e-4, 1e-6, 1e-8)  # Each peer gets the best of these, times its rtol.


def robertson_peers(model: Model) -> list[tuple[str, Callable[[float, float], Any]]]:
    """Each takes rtol and atol, and returns the final state."""
    import CyRK
    import numba
    import numbalsoda
    import roadrunner

    @numba.njit(inline="always")
    def rates(y: Any, out: Any) -> None:
        slow, fast, back = 0.04 * y[0], 3e7 * y[1] * y[1], 1e4 * y[1] * y[2]
        out[0], out[1], out[2] = back - slow, slow - fast - back, fast

    for_lsoda = numba.cfunc(numbalsoda.lsoda_sig)(lambda t, y, out, p: rates(y, out))
    for_cyrk = CyRK.cyjit(lambda out, t, y, p: rates(y, out))
    ends, lsoda_address, cyrk_address = np.array([0, END]), for_lsoda.address, for_cyrk.address

    def lsoda(rtol: float, atol: float, _keep: Any = for_lsoda) -> Any:
        return numbalsoda.lsoda(lsoda_address, START, ends, rtol=rtol, atol=atol)[0][-1]

    def cyrk(method: str) -> Callable[[float, float], Any]:
        def run(rtol: float, atol: float, _keep: Any = for_cyrk) -> Any:
            found = CyRK.nbsolve2_ivp(cyrk_address, (0.0, END), START, method, rtol=rtol, atol=atol)
            final = found.y[:, -1].copy()
            found.free()
            return final

        return run

    runner = roadrunner.RoadRunner(export_sbml(model)[0])
    in_force = []

    def cvode(rtol: float, atol: float) -> Any:
        if in_force != [rtol, atol]:
            runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = rtol, atol
            in_force[:] = rtol, atol
        runner.reset()
        return runner.simulate(0, END, 2)[-1, 1:]

    methods = [(f"CyRK {method}", cyrk(method)) for method in ("LSODA", "RADAU", "BDF")]
    return [("numbalsoda", lsoda), *methods, ("libroadrunner", cvode)]


def robertson_row() -> Row:
    model = robertson_model()
    system = fluxc.compile(model)
    options = {"jac": system.jacobian, "rtol": 1e-12, "atol": 1e-20}
    truth = solve_ivp(system.rhs, (0, END), START, "LSODA", **options).y[:, -1]

    def ours(share: float) -> Prepare:
        return lambda rtol: (
            lambda: system.simulate(END, points=2, rtol=rtol, atol=share * rtol)._table[:, -1]
        )

    def theirs(peer: Callable[[float, float], Any], share: float) -> Prepare:
        return lambda rtol: lambda: peer(rtol, share * rtol)

    peers = {
        name: min(timed(theirs(peer, share), truth, truth) for share in ATOL_SHARES)
        for name, peer in robertson_peers(model)
    }
    best = min(peers, key=peers.__getitem__)
    seconds, error = min(timed(ours(share), truth, truth) for share in ATOL_SHARES)
    relative, _ = timed(ours(0), truth, truth)
    others = ", ".join(f"{name} {peers[name][0] * 1e3:.2g}" for name in peers if name != best)
    note = (
        f"relative errors {error:.1e} and {peers[best][1]:.1e}; "
        f"fluxc with no atol {relative * 1e3:.2g} ms; {others} ms"
    )
    return Row("Robertson to t = 1e5", seconds, best, peers[best][0], "2.5×", note)


def measure() -> list[Row]:
    return [*eb96_rows(), robertson_row()]
