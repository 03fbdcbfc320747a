"""What `check` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy

from ..display import Block, Bullets, Columns, Displayed, Paragraph, by_columns, noted
from ..language import Model, decimals, formula_text
from ._budget_blocks import budget_blocks
from ._budgets import Balance, Entry
from ._findings import Finding, listing, tally

_MAX_LISTED_ENTRIES = 20


@dataclass(frozen=True, kw_only=True, repr=False)
class CheckResult(Displayed):
    """What `check` found. It is true if there is no fault.

    Attributes:
        model: The model that was checked.
        findings: The faults.
        notes: What was assumed, or could not be decided.
        conserved: The weights of each conserved sum, by state.
        budgets: The inputs, losses and leaks of each currency.
        inferred_units: The units that the equations fix, of names declared without one.
    """

    model: Model
    findings: tuple[Finding, ...]
    notes: tuple[Finding, ...]
    conserved: tuple[dict[str, sympy.Expr], ...]
    budgets: tuple[Balance, ...]
    inferred_units: dict[str, str]

    @property
    def ok(self) -> bool:
        """Whether there is no fault."""
        return not self.findings

    def __bool__(self) -> bool:
        return self.ok

    def table(self) -> Columns:
        """A row for each finding and each note."""
        rows = [{"fault": f in self.findings} | f.to_dict() for f in (*self.findings, *self.notes)]
        return by_columns(rows, "fault", "kind", "message", "flux", "file", "line")

    def _document(self) -> dict[str, Any]:
        return {
            "model": self.model.name,
            "ok": self.ok,
            "findings": [finding.to_dict() for finding in self.findings],
            "notes": [note.to_dict() for note in self.notes],
            "conserved": [_weights(weights) for weights in self.conserved],
            "budgets": [_budget(balance) for balance in self.budgets],
            "inferred_units": self.inferred_units,
        }

    def blocks(self) -> list[Block]:
        blocks: list[Block] = [Paragraph(f"{self.model.name}: {tally(self.findings)}.")]
        blocks += [Bullets([f"[{f.kind}] {f}" for f in self.findings]), noted(self.notes)]
        if self.inferred_units:
            inferred = (f"{name} in {unit}" for name, unit in self.inferred_units.items())
            blocks.append(Paragraph(f"Inferred units: {listing(inferred)}."))
        return blocks + budget_blocks(self.model, self.budgets, self.conserved, _MAX_LISTED_ENTRIES)


def _weights(weights: dict[Any, sympy.Expr]) -> dict[str, float | str]:
    """Numbers as numbers, and formulas as text."""
    return {
        str(state): int(w) if w.is_Integer else float(w) if w.is_number else _text(w)
        for state, w in weights.items()
    }


def _text(formula: sympy.Expr) -> str:
    return formula_text(decimals(formula))


def _budget(balance: Balance) -> dict[str, Any]:
    def entries(side: tuple[Entry, ...]) -> list[dict[str, Any]]:
        return [{"flux": entry.flux, "amount": _text(entry.amount)} for entry in side]

    return {
        "name": balance.name,
        "declared": balance.is_declared,
        "weights": _weights(balance.weights),
        "rate": _text(balance.rate),
        "inputs": entries(balance.inputs),
        "losses": entries(balance.losses),
        "leaks": entries(balance.leaks),
    }
