"""Findings about budgets that do not close."""

from __future__ import annotations

from collections.abc import Iterable

import sympy

from ..language import OUTSIDE, Flux, Folding, Model, decimals, exact, times
from ._budgets import Balance, Entry
from ._findings import Finding, Remarks, listing, quote
from ._scenario import Scenario

_ROUNDING = 1e-12  # A smaller share is zero at these values, and has no sign.


def check_leaks(
    model: Model, balances: Iterable[Balance], undecided: Iterable[str], remarks: Remarks
) -> None:
    # A share of the wrong unit is already a finding, and its leak would be meaningless.
    judged = {finding.flux for finding in remarks.findings if finding.kind == "unit"}
    scenario, folding = Scenario(model), Folding(model)
    for balance in balances:
        for leak in (leak for leak in balance.leaks if not (leak.flux and leak.flux in judged)):
            remarks.fault(_finding(model, balance, leak, scenario, folding))
    for name in dict.fromkeys(name for name in undecided if name not in judged):
        message = (
            f"whether flux {name!r} balances could not be decided. If it converts between "
            "currencies, declare what each state holds with model.budget."
        )
        remarks.note(Finding("undecided", message, model.fluxes[name].location, name))


def _finding(
    model: Model, balance: Balance, leak: Entry, scenario: Scenario, folding: Folding
) -> Finding:
    value = float(scenario.at_start(leak.share))
    is_gain = scenario.is_negative(leak.share) and abs(value) > _ROUNDING
    share = decimals(-leak.share if is_gain else leak.share)
    amount = quote(times(share, folding.fold(leak.rate)))
    fate = "comes from nowhere" if is_gain else "is unaccounted for"
    shown = 0 if abs(value) <= _ROUNDING else abs(value)
    numbers = "" if share.is_number else f" At these values, {quote(share)} = {shown:.4g}."
    if leak.flux is None:
        message = (
            f"the {balance.name} budget does not close: the equations pass the term "
            f"{quote(folding.fold(leak.rate))} between states, and {amount} {fate}.{numbers} "
            "Correct its coefficients, or the budget's weights."
        )
        return Finding("leak", message, model.budgets[balance.name].location)
    flux = model.fluxes[leak.flux]
    total = exact(sympy.Add(*(part for _, part in flux.targets)))
    ends = [end for end, _ in (*flux.sources, *flux.targets) if end is not OUTSIDE]
    is_plain = not flux.is_reaction and len({balance.weights.get(end) for end in ends}) == 1
    cause = (
        f"the shares of flux {flux.name!r} add up to {quote(decimals(total))}, not 1"
        if is_plain
        else f"the {balance.name} budget does not close in flux {flux.name!r}"
    )
    remedy = _remedy(flux, balance, total, is_plain, is_gain, shown == 0)
    return Finding("leak", f"{cause}: {amount} {fate}.{numbers} {remedy}", flux.location, flux.name)


def _remedy(
    flux: Flux, balance: Balance, total: sympy.Expr, is_plain: bool, is_gain: bool, closes_now: bool
) -> str:
    if closes_now:
        return (
            "It closes at these values only. Write one share in terms of the others, or tie the "
            "parameters with model.constraint(sympy.Eq(...))."
        )
    if absent := [state for state in flux.changes if state not in balance.weights]:
        return f"Give {listing(absent)} a weight in the budget, or state the exchange with OUTSIDE."
    if not is_plain:
        return f"Correct the shares, or the weights in {quote(decimals(balance.total))}."
    converts = "" if total.is_number else " If a share converts volumes or units, use model.budget."
    if is_gain:
        return f"Lower the shares.{converts}"
    return f"Give the rest to a pool, or to OUTSIDE if it leaves the system.{converts}"
