"""Saying which part of a model has no finite value."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from ._arrays import Array
    from ._compiled import CompiledModel

_MOST_STATES_SHOWN = 8


def explain_nonfinite(compiled: CompiledModel, t: float, state: Array, parameters: Array) -> str:
    """Name the table, flux or equation behind a NaN or an infinity, with a remedy."""
    model, kernels = compiled.model, compiled.kernels
    for table in model.tables.values():
        if table.period is None and not table.times[0] <= t <= table.times[-1]:
            return (
                f"table {table.name} covers t = {table.times[0]:g} to {table.times[-1]:g}, but is "
                f"needed {'before' if t < table.times[0] else 'after'} that. "
                "Extend the data, or give the table a period."
            )
    suspects = [
        *zip(
            ((f"flux {name!r}", flux.rate) for name, flux in model.fluxes.items()),
            kernels.outputs(t, state, parameters),
            strict=False,
        ),
        *zip(
            ((f"the derivative of {s}", rate) for s, rate in model.derivatives().items()),
            kernels.rates(t, state, parameters),
            strict=True,
        ),
        *zip(
            ((f"the Jacobian row of {s}", rate) for s, rate in model.derivatives().items()),
            kernels.jacobian(t, state, parameters).sum(axis=1),
            strict=True,
        ),
    ]
    for (culprit, formula), value in suspects:
        if not np.isfinite(value):
            used = {str(symbol) for symbol in formula.free_symbols}
            values = [f"{n} = {x:g}" for n, x in zip(model.states, state, strict=True) if n in used]
            where = ", ".join([f"t = {t:g}", *values[:_MOST_STATES_SHOWN]])
            return (
                f"{culprit} is {'undefined' if np.isnan(value) else 'infinite'} at {where}. Look "
                "for a division by zero, or a root or logarithm of a negative number, and give "
                "the value there with sympy.Piecewise."
            )
    return f"the rates are not finite near t = {t:g}. Look for a division by zero or an overflow."
