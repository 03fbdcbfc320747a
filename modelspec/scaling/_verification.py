"""Substituting a change of variables into both models, at seeded points, before it is shown."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

from ..checks import Evaluator, uniform
from ..language import TIME, Model, UnfinishedError, symbol

_POINTS = 24
_SPREAD = 0.02  # of a parameter: far above rounding, yet a difference of two keeps its sign
_TOLERANCE = 1e-8  # of the size of a derivative's terms
_NUDGE = 1e-12  # of each value, to see how much a formula magnifies rounding errors
_NOISE_MARGIN = 100


def verify(
    original: Model,
    scaled: Model,
    scales: Mapping[str, sympy.Expr],
    offsets: Mapping[sympy.Symbol, sympy.Expr],
    groups: Mapping[str, sympy.Expr],
) -> list[str]:
    """Raise unless the derivatives agree. Returns the states for which no point had a value."""
    values: dict[sympy.Symbol, Any] = {}
    # The tables' data are scaled for the present values only.
    spread = 0 if original.tables else _SPREAD
    for name, parameter in original.parameters.items():
        step = spread * uniform(name, _POINTS)
        values[parameter.symbol] = parameter.value * (1 + step) if parameter.value else step
    before = Evaluator(values.__getitem__, original.tables)
    with np.errstate(all="ignore"):
        sizes = {symbol(name): before(scale) for name, scale in scales.items()}
        new = {symbol(name): before(group) for name, group in groups.items()}
        for variable, size in sizes.items():
            state = original.states.get(variable.name)
            start = before(state.initial) if state else original.period or 0
            factor = 10 ** (2 * uniform(variable.name, _POINTS) - 1.5)
            values[variable] = np.where(start == 0, size, start) * factor
            new[variable] = (values[variable] - before(offsets.get(variable, sympy.S.Zero))) / size
        is_valid = np.all([np.broadcast_to(size > 0, _POINTS) for size in sizes.values()], axis=0)

        def nudged(name: sympy.Symbol) -> Any:
            return new[name] * (1 + _NUDGE * (0.5 + uniform(f"nudge {name.name}", _POINTS)))

        expected, term_sizes = _derivatives(original, before)
        found, own_sizes = _derivatives(scaled, Evaluator(new.__getitem__, scaled.tables))
        near, _ = _derivatives(scaled, Evaluator(nudged, scaled.tables))
        untested = []
        for state in (declared.symbol for declared in original.states.values()):
            unit = sizes[state] / sizes[TIME]
            error = np.abs(found[state] * unit - expected[state])
            noise = _NOISE_MARGIN * np.abs(near[state] - found[state])
            allowed = _TOLERANCE * term_sizes[state] + unit * (noise + _NUDGE * own_sizes[state])
            has_value = is_valid & np.isfinite(error) & np.isfinite(allowed)
            # One point may sit on a jump, or lose all its digits.
            if np.sum(has_value & (error > allowed + np.finfo(float).tiny)) > 1:
                raise UnfinishedError(
                    f"the scaled equation of {state} does not agree with {original.name}'s on "
                    "substitution, so it is not shown. Try other scales, and report this model."
                )
            if not np.any(has_value):
                untested.append(state.name)
    return untested


def _derivatives(
    model: Model, evaluate: Evaluator
) -> tuple[dict[sympy.Symbol, Any], dict[sympy.Symbol, Any]]:
    """Their values, and the sizes of their terms."""
    terms = [(e.state, sympy.S.One, e.rate) for e in model.equations.values()]
    terms += [(s, c, f.rate) for f in model.fluxes.values() for s, c in f.changes.items()]
    totals: dict[sympy.Symbol, Any] = defaultdict(float)
    sizes: dict[sympy.Symbol, Any] = defaultdict(float)
    for state, coefficient, rate in terms:
        totals[state] = totals[state] + evaluate(coefficient) * evaluate(rate)
        sizes[state] = sizes[state] + evaluate.size(coefficient) * evaluate.size(rate)
    return totals, sizes
