"""What a check has to say, and the wording that its messages share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import sympy

from .._errors import Location
from .._formulas import formula_text

_MAX_QUOTED_CHARACTERS = 160
_MAX_LISTED = 8


@dataclass(frozen=True)
class Finding:
    """A fault, or a note on what was assumed or could not be decided."""

    kind: str
    message: str
    location: Location | None = None
    flux: str | None = None

    def __str__(self) -> str:
        return f"{self.location}: {self.message}" if self.location else self.message


@dataclass
class Remarks:
    """The findings and notes so far, each once."""

    findings: list[Finding] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)

    def fault(self, finding: Finding) -> None:
        if finding not in self.findings:
            self.findings.append(finding)

    def note(self, finding: Finding) -> None:
        if finding not in self.notes:
            self.notes.append(finding)


def decimals(formula: sympy.Basic) -> sympy.Expr:
    """Write fractions as the decimals that they most likely were, outside exponents."""
    if formula.is_Rational:
        is_decimal = formula.q > 1 and (10**9 % formula.q == 0 or formula.q > 10_000)
        return sympy.Float(float(f"{float(formula):.12g}")) if is_decimal else formula
    if formula.is_Add or formula.is_Mul:
        return formula.func(*map(decimals, formula.args))
    return sympy.Pow(decimals(formula.base), formula.exp) if formula.is_Pow else formula


def quote(formula: sympy.Basic) -> str:
    """A formula, cut to a length that suits a sentence."""
    rounded = {n: sympy.Float(float(f"{float(n):.10g}")) for n in formula.atoms(sympy.Float)}
    text = formula_text(formula.xreplace({n: r for n, r in rounded.items() if n != r}))
    return text if len(text) <= _MAX_QUOTED_CHARACTERS else f"{text[:_MAX_QUOTED_CHARACTERS]}..."


def listing(items: Iterable[object]) -> str:
    words = [str(item) for item in items]
    more = f" and {len(words) - _MAX_LISTED} more" if len(words) > _MAX_LISTED else ""
    return ", ".join(words[:_MAX_LISTED]) + more


def point_text(point: Mapping[str, float]) -> str:
    return listing(f"{name} = {value:.4g}" for name, value in point.items())
