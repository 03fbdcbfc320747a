"""Holding the rates to the period that a model declares."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import sympy

from ..language import TIME, Location, Model, symbols_in
from ._findings import Finding, Remarks
from ._scenario import Scenario

# Of the rate's swing. It lets pi be written as 3.14159, and tells 365 from 365.25.
_TOLERANCE = 1e-4
_ROUNDING = 1e-10  # of the rate itself, for one that hardly swings


def check_period(model: Model, remarks: Remarks) -> None:
    if model.period is None:
        return
    scenario = Scenario(model)
    forced = [part for part in _parts(model) if TIME in symbols_in(part[1])]
    if not forced:
        message = (
            f"the model declares period={model.period:g}, but no rate depends on model.t. "
            "Add the forcing, or remove the period."
        )
        remarks.fault(Finding("period", message, model.location))
    points = (scenario.values, scenario.somewhere())
    for name, rate, location in forced:
        tries = (_aperiodic_at(rate, model.period, scenario, states) for states in points)
        if evidence := next(filter(None, tries), None):
            message = (
                f"{name} does not repeat with the declared period {model.period:g}: {evidence}. "
                "Correct the period or the forcing."
            )
            remarks.fault(Finding("period", message, location))


def _parts(model: Model) -> Iterator[tuple[str, sympy.Expr, Location | None]]:
    for flux in model.fluxes.values():
        yield f"flux {flux.name!r}", flux.rate, flux.location
        for end, share in (*flux.sources, *flux.targets):
            yield f"the share of {end} in flux {flux.name!r}", share, flux.location
    for equation in model.equations.values():
        yield f"the equation of {equation.state}", equation.rate, equation.location


def _aperiodic_at(
    rate: sympy.Expr, period: float, scenario: Scenario, states: Mapping[sympy.Symbol, Any]
) -> str | None:
    times = scenario.times(rate)
    held = {symbol: states[symbol] for symbol in symbols_in(rate) if symbol in states}
    now, later = (scenario.evaluator(held | {TIME: t})(rate) for t in (times, times + period))
    first_period = now[(times <= period) & np.isfinite(now)]
    swing = np.ptp(first_period) if first_period.size else 0
    with np.errstate(invalid="ignore"):
        apart = np.flatnonzero(np.abs(later - now) > _TOLERANCE * swing + _ROUNDING * np.abs(now))
    if not apart.size:
        return None
    at = apart[0]
    return f"it is {now[at]:.6g} at t = {times[at]:.6g}, and {later[at]:.6g} one period later"
