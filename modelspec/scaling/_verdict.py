"""The result of an audit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import sympy

from ..checks import Finding
from ..display import Block, Bullets, Columns, Displayed, Paragraph, Table, by_columns, noted
from ..language import formula_text, symbol

Verdict = Literal["consistent", "inconsistent", "undecided"]


@dataclass(frozen=True, repr=False)
class Audit(Displayed):
    """Whether one model is a scaling of another. It is true if that was proved.

    Scales and definitions are keyed by the claim's names, and written in the original's. Unless
    the claim is consistent, they are the nearest fit and may be incomplete.

    Attributes:
        original: The name of the original model.
        claimed: The name of the model claimed to be its scaling.
        verdict: "consistent", "inconsistent" or "undecided".
        scales: The original quantity per unit of each claimed state and of "t".
        definitions: Each claimed parameter.
        findings: The faults.
        notes: What was assumed, or could not be decided.
        equations_match: Whether some scaling fits the equations, though perhaps not that stated.
        change: Each claimed state, and "t" or "dtau/dt", as a formula. Unlike `scales`, this shows
            which state stands for which, and shifts and mixtures.
        free: Symbols in the formulas that may have any value, each with one that suits the claim's.
        limit: The limit in which the claim was checked, if it is an approximation.
        is_found: Whether part of the change was solved for, so that the paper's was not checked.
        by_chain_rule: Whether the change was checked as a whole, with no search.
        times: What an audit file calls the original's time and the claim's.
    """

    _width = 100

    original: str
    claimed: str
    verdict: Verdict
    scales: dict[str, sympy.Expr] = field(default_factory=dict)
    definitions: dict[str, sympy.Expr] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    notes: tuple[str, ...] = ()
    equations_match: bool = False
    change: dict[str, sympy.Expr] = field(default_factory=dict)
    free: dict[str, float] = field(default_factory=dict)
    limit: str | None = None
    is_found: bool = False
    by_chain_rule: bool = False
    times: tuple[str, str] | None = None

    @property
    def consistent(self) -> bool | None:
        """None if undecided."""
        return {"consistent": True, "inconsistent": False}.get(self.verdict)

    @property
    def exit_status(self) -> int:
        """That of `fluxc audit`."""
        return {"consistent": 0, "inconsistent": 1, "undecided": 3}[self.verdict]

    def table(self) -> Columns:
        """A row for each scale and each definition."""
        return formula_table({"scale": self.scales, "definition": self.definitions})

    def _document(self) -> dict[str, Any]:
        return {
            "consistent": self.consistent,
            "verdict": self.verdict,
            "equations_match": self.equations_match,
            "scales": as_strings(self.scales),
            "definitions": as_strings(self.definitions),
            "change": as_strings(self.change),
            "free": self.free,
            "limit": self.limit,
            "findings": [
                {
                    "kind": finding.kind,
                    "message": finding.message,
                    "parameter": finding.parameter,
                    "requires": [formula_text(value) for value in finding.requires],
                }
                for finding in self.findings
            ],
            "notes": list(self.notes),
        }

    def __bool__(self) -> bool:
        return self.verdict == "consistent"

    def blocks(self) -> list[Block]:
        fit = "" if self.equations_match or self.by_chain_rule else " (nearest fit)"
        free = [
            f"{name} may have any value. The claim's values suit {value:g}."
            for name, value in self.free.items()
        ]
        return [
            Paragraph(_headline(self), is_headline=True),
            Bullets([finding.message for finding in self.findings]),
            self._change_table(fit),
            Table(
                ("parameter", f"definition{fit}"),
                [(symbol(name), formula) for name, formula in self.definitions.items()],
            ),
            noted([*self.notes, *free]),
        ]

    def _change_table(self, fit: str) -> Table:
        """Scales where they say it all, and else the formulas."""
        parts = [f * self.scales.get(name, sympy.nan) for name, f in self.change.items()]
        if self.times is None and all(part.is_Symbol for part in parts):
            return Table(
                ("quantity", f"scale{fit}"), [(symbol(n), s) for n, s in self.scales.items()]
            )
        theirs, ours = self.times or ("t", "t")
        labels = {"t": ours, "dtau/dt": f"d{ours}/d{theirs}"}
        rows = [
            (labels.get(name) or symbol(name), formula.xreplace({symbol("t"): symbol(theirs)}))
            for name, formula in self.change.items()
        ]
        return Table(("quantity", f"in the original's names{fit}"), rows)


def as_strings(formulas: Mapping[str, sympy.Expr]) -> dict[str, str]:
    return {name: formula_text(formula) for name, formula in formulas.items()}


def formula_table(roles: Mapping[str, Mapping[str, sympy.Expr]]) -> Columns:
    rows = (
        {"role": role, "name": name, "formula": formula_text(formula)}
        for role, formulas in roles.items()
        for name, formula in formulas.items()
    )
    return by_columns(rows, "role", "name", "formula")


def _headline(audit: Audit) -> str:
    relation = f"a scaling of {audit.original}"
    if audit.limit:
        relation = f"the limit {audit.limit} of {audit.original}"
        if audit.consistent:
            return f"Consistent as an approximation: {audit.claimed} is {relation}."
    elif audit.by_chain_rule and audit.consistent:
        return f"Consistent: {audit.claimed} follows from {audit.original} by the chain rule."
    elif audit.by_chain_rule and audit.consistent is False and not audit.equations_match:
        return f"Inconsistent: {audit.claimed} does not follow from {audit.original} as stated."
    elif audit.times and audit.is_found and audit.consistent:
        return "Consistent: some scaling turns the original into the claim, as substitution proves."
    elif audit.times and audit.is_found and audit.consistent is False and not audit.equations_match:
        return "Inconsistent: no scaling of the kinds tried turns the original into the claim."
    if audit.verdict == "consistent":
        return f"Consistent: {audit.claimed} is {relation}, as substitution proves."
    if audit.verdict == "undecided":
        return f"Undecided: {audit.claimed} may or may not be {relation}."
    if audit.equations_match:
        return f"Inconsistent: the equations of {audit.claimed} are {relation}, but not as stated."
    return f"Inconsistent: {audit.claimed} is not {relation}."
