"""The papers, and the names that they go by."""

from __future__ import annotations

import re

from modelspec import InputError
from modelspec.language import suggest

from . import _doveri, _edwards_brindley, _edwards_yool, _ruan, _scheffer
from ._paper import Paper, letters_and_digits

PAPERS = (_edwards_brindley.PAPER, _edwards_yool.PAPER, _scheffer.PAPER, _doveri.PAPER, _ruan.PAPER)
_FILLERS = r"\b(?:and|et[\s_-]*al)\b"


def find_paper(name: str) -> Paper:
    """By its short name, its authors or one of its models, with or without the year."""
    key = letters_and_digits(re.sub(_FILLERS, "", name.lower().replace("_", " ")))
    for paper in PAPERS:
        if key in _spellings(paper):
            return paper
    names = [spelling for paper in PAPERS for spelling in (paper.name, *paper.aliases[:1])]
    raise InputError(
        f"there is no paper {name!r}. {suggest(name, names)} `fluxc reproduce` lists them."
    )


def _spellings(paper: Paper) -> set[str]:
    years = ("", str(paper.year), str(paper.year)[2:])
    stems = (paper.name.rstrip("0123456789"), *paper.aliases)
    return {letters_and_digits(stem) + year for stem in stems for year in years}
