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
        fit = "" if self.equations_match else " (nearest fit)"
        return [
            Paragraph(_headline(self), is_headline=True),
            Bullets([finding.message for finding in self.findings]),
            Table(("quantity", f"scale{fit}"), [(symbol(n), s) for n, s in self.scales.items()]),
            Table(
                ("parameter", f"definition{fit}"),
                [(symbol(name), formula) for name, formula in self.definitions.items()],
            ),
            noted(self.notes),
        ]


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
    if audit.verdict == "consistent":
        return f"Consistent: {audit.claimed} is {relation}, as substitution proves."
    if audit.verdict == "undecided":
        return f"Undecided: {audit.claimed} may or may not be {relation}."
    if audit.equations_match:
        return f"Inconsistent: the equations of {audit.claimed} are {relation}, but not as stated."
    return f"Inconsistent: {audit.claimed} is not {relation}."
