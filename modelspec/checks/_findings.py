"""What a check has to say, and the wording that its messages share."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass, field

import sympy

from ..display import readable
from ..language import Location, rebuilt, tree_size

_MAX_QUOTED_CHARACTERS = 160
_MAX_QUOTED_NODES = 400
_MAX_LISTED = 8


@dataclass(frozen=True)
class Finding:
    """A fault, or a note on what was assumed or could not be decided.

    Attributes:
        kind: What programs should test, since the message may change.
        message: The cause and the remedy.
        location: The `file` and `line` in the spec, if known.
        flux: The flux concerned, if any.
        parameter: In an audit, the claim's parameter or scale that is at fault.
        requires: In an audit, each value that `parameter` would have to be.
    """

    kind: str
    message: str
    location: Location | None = None
    flux: str | None = None
    parameter: str | None = None
    requires: tuple[sympy.Expr, ...] = ()

    def to_dict(self) -> dict[str, str | int]:
        """The kind and message, with the flux, file and line where they are known."""
        entry: dict[str, str | int] = {"kind": self.kind, "message": self.message}
        if self.flux:
            entry["flux"] = self.flux
        if self.location:
            entry |= {"file": self.location.file, "line": self.location.line}
        return entry

    def __str__(self) -> str:
        if self.location is None:
            return self.message
        file = self.location.file.removeprefix(os.getcwd() + os.sep)
        return f"{Location(file, self.location.line)}: {self.message}"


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


def quote(formula: sympy.Basic) -> str:
    """A formula, cut to a length that suits a sentence."""
    text = readable(_outline(formula, _MAX_QUOTED_NODES))
    return text if len(text) <= _MAX_QUOTED_CHARACTERS else f"{text[:_MAX_QUOTED_CHARACTERS]}..."


def _outline(formula: sympy.Basic, room: int) -> sympy.Basic:
    """The formula with its largest parts left out, where printing them would take long."""
    if tree_size(formula) <= room:
        return formula
    if not isinstance(formula, sympy.Expr) or room > 0:
        parts = [_outline(part, room // 2 - len(formula.args)) for part in formula.args]
        return rebuilt(formula, parts)
    return formula if formula.is_Atom else sympy.Dummy("(...)", real=True)


def listing(items: Iterable[object]) -> str:
    words = [str(item) for item in items]
    more = f" and {len(words) - _MAX_LISTED} more" if len(words) > _MAX_LISTED else ""
    return ", ".join(words[:_MAX_LISTED]) + more


def point_text(point: Mapping[str, float]) -> str:
    return listing(f"{name} = {value:.4g}" for name, value in point.items())


def tally(findings: Sized) -> str:
    count = len(findings)
    return f"{count or 'no'} finding{'' if count == 1 else 's'}"
