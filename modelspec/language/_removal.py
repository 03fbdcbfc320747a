"""A model without some of its states."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ._declarations import Shares
from ._model import Model


def without_states(model: Model, names: Collection[str]) -> Model:
    """The rates of the other states must not read them. Whatever else does goes with them."""
    gone, smaller = {model.states[name].symbol for name in names}, model.with_values({})

    def rest(side: Shares) -> Shares:
        return tuple((end, share) for end, share in side if end not in gone)

    smaller.states = {name: state for name, state in model.states.items() if name not in names}
    smaller.equations = {name: e for name, e in model.equations.items() if name not in names}
    smaller.expressions = {n: e for n, e in model.expressions.items() if not e.value.has(*gone)}
    smaller.budgets = {n: b for n, b in model.budgets.items() if gone.isdisjoint(dict(b.weights))}
    smaller.fluxes = {
        name: replace(flux, sources=rest(flux.sources), targets=rest(flux.targets))
        for name, flux in model.fluxes.items()
        if not flux.rate.has(*gone)
    }
    return smaller
