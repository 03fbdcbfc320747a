"""The result of an audit."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

import sympy

from ..language import formula_text, symbol
from ._layout import Listing, as_markdown, as_strings, as_text

Verdict = Literal["consistent", "inconsistent", "undecided"]


@dataclass(frozen=True)
class Finding:
    """A fault. `requires` lists what the claim's `parameter`, or scale, would have to be."""

    kind: str
    message: str
    parameter: str | None = None
    requires: tuple[sympy.Expr, ...] = ()

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, repr=False)
class Audit:
    """`scales` and `definitions` are keyed by the claim's names, and written in the original's.

    Unless the claim is consistent, they are the nearest fit and may be incomplete.
    """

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
        return {"consistent": True, "inconsistent": False}.get(self.verdict)

    @property
    def exit_status(self) -> int:
        return {"consistent": 0, "inconsistent": 1, "undecided": 3}[self.verdict]

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data."""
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

    def __str__(self) -> str:
        return as_text(*audit_content(self))

    __repr__ = __str__

    def _repr_markdown_(self) -> str:
        return as_markdown(*audit_content(self))


def audit_content(audit: Audit) -> tuple[str, list[str], list[Listing], tuple[str, ...]]:
    """The headline, findings, tables and notes, for any format to lay out."""
    fit = "" if audit.equations_match else " (nearest fit)"
    tables = [
        Listing(header, [(symbol(name), formula) for name, formula in formulas.items()])
        for header, formulas in (
            (("quantity", f"scale{fit}"), audit.scales),
            (("parameter", f"definition{fit}"), audit.definitions),
        )
    ]
    return _headline(audit), [str(finding) for finding in audit.findings], tables, audit.notes


def _headline(audit: Audit) -> str:
    relation = f"a scaling of {audit.original}"
    if audit.verdict == "consistent":
        return f"Consistent: {audit.claimed} is {relation}, as substitution proves."
    if audit.verdict == "undecided":
        return f"Undecided: {audit.claimed} may or may not be {relation}."
    if audit.equations_match:
        return f"Inconsistent: the equations of {audit.claimed} are {relation}, but not as stated."
    return f"Inconsistent: {audit.claimed} is not {relation}."
