"""The table of claims, as text and as plain data."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, get_args

from modelspec.display import aligned

from ._claims import RULES, Claim, Verdict
from ._paper import Paper
from ._running import Outcome

_WIDTHS = (41, 20, 18, 15)
_WIDTH = 2 + sum(_WIDTHS) + 2 * (len(_WIDTHS) - 1)
_ANSWERS = {"agrees": "yes", "differs": "NO", "ours only": "", "not computed": "not computed"}
_AGREES = {"agrees": True, "differs": False}


def listing(papers: Iterable[Paper]) -> str:
    entries = [
        _filled(paper.citation, f"{paper.name:<12}")
        + "\n"
        + _filled(", ".join(part.name for part in paper.parts), " " * 12 + "parts: ")
        for paper in papers
    ]
    return "\n\n".join([*entries, "fluxc reproduce PAPER [--only PART] [-o FOLDER]"])


def head(paper: Paper) -> str:
    texts = [_filled(text) for text in (paper.citation, paper.remark) if text]
    return "\n\n".join([*texts, _row(("claim", "printed", "ours", "agree? (rule)"))])


def section(outcome: Outcome) -> str:
    lines = [f"{outcome.part.heading}{f'  [{outcome.figure}]' if outcome.figure else ''}"]
    for claim in outcome.claims:
        answer = _ANSWERS[claim.verdict] + (f" ({claim.rule})" if claim.rule else "")
        lines.append(_row((claim.text, claim.printed or "-", _our_text(claim), answer)))
        if claim.note:
            lines.append(_filled(claim.note, "      "))
    return "\n".join(lines)


def foot(outcomes: Sequence[Outcome]) -> str:
    counts = tally(outcomes)
    used = {claim.rule for outcome in outcomes for claim in outcome.claims}
    rules = [f"  {name}: {meaning}" for name, meaning in RULES.items() if name in used]
    total = (
        f"Agree: {counts['agrees']}. Differ: {counts['differs']}. "
        f"Ours only: {counts['ours only']}. Not computed: {counts['not computed']}."
    )
    return "\n".join([total, *rules])


def tally(outcomes: Sequence[Outcome]) -> dict[str, int]:
    verdicts = [claim.verdict for outcome in outcomes for claim in outcome.claims]
    return {verdict: verdicts.count(verdict) for verdict in get_args(Verdict)}


def description(paper: Paper) -> dict[str, Any]:
    parts = {part.name: part.title for part in paper.parts}
    return {"paper": paper.name, "citation": paper.citation, "remark": paper.remark, "parts": parts}


def document(paper: Paper, outcomes: Sequence[Outcome]) -> dict[str, Any]:
    claims = [
        {
            "part": outcome.part.name,
            "claim": claim.text,
            "printed": claim.printed,
            "ours": claim.ours,
            "agrees": _AGREES.get(claim.verdict),
            "verdict": claim.verdict,
            "rule": claim.rule,
            "note": claim.note,
        }
        for outcome in outcomes
        for claim in outcome.claims
    ]
    figures = {outcome.part.name: str(outcome.figure) for outcome in outcomes if outcome.figure}
    results = {"claims": claims, "figures": figures, "counts": tally(outcomes), "rules": RULES}
    return description(paper) | results


def _our_text(claim: Claim) -> str:
    if not isinstance(claim.ours, float):
        return "-" if claim.ours is None else str(claim.ours)
    if claim.gap is not None and (claim.verdict == "differs" or claim.rule == "roughly"):
        return f"{claim.ours:.5g} ({claim.gap:+.1%})"
    return f"{claim.ours:.6g}"


def _row(cells: Sequence[str]) -> str:
    first = textwrap.wrap(cells[0], _WIDTHS[0], subsequent_indent="  ")
    columns = [first, *map(textwrap.wrap, cells[1:], _WIDTHS[1:])]
    return aligned(itertools.zip_longest(*columns, fillvalue=""), "  ", _WIDTHS)


def _filled(text: str, lead: str = "") -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=lead, subsequent_indent=" " * len(lead))
