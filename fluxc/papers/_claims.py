"""A paper's claim beside our result, and the rules that decide whether they agree."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

Verdict = Literal["agrees", "differs", "ours only", "not computed"]
_ROUGHLY = 0.2
RULES = {
    "digits": "our value rounds to the printed digits",
    "roughly": f"the paper is vague, and our value is within {_ROUGHLY:.0%}",
    "bounds": "our value lies within the bounds, which are our reading of the paper's words",
    "same": "both say the same",
}


@dataclass(frozen=True, kw_only=True)
class Claim:
    text: str
    printed: str | None
    ours: float | str | None
    verdict: Verdict
    rule: str | None = None
    gap: float | None = None  # relative to a printed number
    note: str | None = None

    def noting(self, note: str) -> Claim:
        return replace(self, note=note)


def digits(text: str, printed: str, ours: float) -> Claim:
    """`printed` is text, so that trailing zeros count."""
    half_unit = 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)
    claim = _judged(text, printed, ours, "digits", abs(ours - float(printed)) <= half_unit)
    return _with_gap(claim, float(printed))


def roughly(text: str, printed: float, ours: float) -> Claim:
    is_near = abs(ours - printed) <= _ROUGHLY * abs(printed)
    return _with_gap(_judged(text, f"about {printed:g}", ours, "roughly", is_near), printed)


def bounds(
    text: str, words: str, ours: float, *, above: float = -math.inf, below: float = math.inf
) -> Claim:
    limits = f"{above:g} to {below:g}"
    if math.isinf(above) or math.isinf(below):
        limits = f"under {below:g}" if math.isinf(above) else f"over {above:g}"
    printed = f"{words} ({limits})" if words else limits
    return _judged(text, printed, ours, "bounds", above < ours < below)


def same(text: str, printed: str | int, ours: str | int) -> Claim:
    return _judged(text, str(printed), ours, "same", str(printed) == str(ours))


def holds(text: str, is_true: object) -> Claim:
    """A statement that the paper makes."""
    return same(text, "yes", "yes" if is_true else "no")


def found(text: str, ours: float | str) -> Claim:
    """A result of ours for which the paper's text has no counterpart."""
    return _judged(text, None, ours, None, None)


def not_computed(text: str, reason: str) -> Claim:
    return Claim(text=text, printed=None, ours=None, verdict="not computed", note=reason)


def _judged(
    text: str, printed: str | None, ours: float | str, rule: str | None, agrees: bool | None
) -> Claim:
    if not isinstance(ours, str | int):
        ours = float(ours)
        if not math.isfinite(ours):
            return replace(not_computed(text, "The result is not finite."), printed=printed)
    verdict: Verdict = "ours only" if agrees is None else "agrees" if agrees else "differs"
    return Claim(text=text, printed=printed, ours=ours, verdict=verdict, rule=rule)


def _with_gap(claim: Claim, printed: float) -> Claim:
    if isinstance(claim.ours, float | int) and printed:
        return replace(claim, gap=claim.ours / printed - 1)
    return claim
