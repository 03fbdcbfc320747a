"""Budgets and conserved sums, as blocks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import sympy

from ..display import (
    Block,
    Equations,
    Heading,
    Paragraph,
    Table,
    defined,
    first,
    rate_of_change,
)
from ..language import Model, Shorthand, decimals, symbol, times
from ._budgets import TOTAL, Balance


def budget_blocks(
    model: Model,
    balances: Sequence[Balance],
    conserved: Sequence[Mapping[str, sympy.Expr]],
    limit: int | None = None,
) -> list[Block]:
    shorthand = Shorthand(model, stem="v")
    listed, more = first(balances, limit, "budgets")
    blocks = [block for balance in listed for block in _balance(balance, shorthand, limit)]
    if not conserved:
        return [*blocks, more, Paragraph("No weighted sum of the states is conserved.")]
    sums, more_sums = first(conserved, limit, "sums")
    rows = [
        (sympy.Symbol("constant"), _terms(((symbol(s), w) for s, w in weights.items()), limit))
        for weights in sums
    ]
    return [*blocks, more, Heading("Conserved sums", 3), Equations(rows), more_sums]


def _terms(
    weights: Iterable[tuple[sympy.Symbol, sympy.Expr]], limit: int | None
) -> list[sympy.Expr]:
    terms = [decimals(weight) * state for state, weight in weights]
    if limit is None or len(terms) <= limit:
        return terms
    return [*terms[:3], sympy.Symbol("..."), terms[-1]]


def _balance(balance: Balance, shorthand: Shorthand, limit: int | None) -> list[Block]:
    rows = [(TOTAL, _terms(balance.weights.items(), limit))]
    sides = {"input": balance.inputs, "loss": balance.losses, "leak": balance.leaks}
    entries = [(side, entry) for side, entries in sides.items() for entry in entries]
    if not entries:
        rows.append((rate_of_change(TOTAL), []))
    elif (compact := balance.rate_in_total) is not None:
        rows.append((rate_of_change(TOTAL), [decimals(shorthand.total(compact))]))
    listed, more = first(entries, limit, "terms")
    amounts = [times(decimals(e.share), shorthand.factor(e.rate)) for _, e in listed]
    cells = [(side, e.flux or "", x) for (side, e), x in zip(listed, amounts, strict=True)]
    needed = shorthand.needed([*amounts, *rows[-1][1]])
    return [
        Heading(f"Budget of {balance.name}", 3),
        Equations(rows),
        Table(("term", "flux", "amount"), cells),
        more,
        *defined({name: x for name, x in needed.items() if name in shorthand.invented}, limit),
    ]
