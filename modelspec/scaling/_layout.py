"""The layout that the printed results of nondim and audit share."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import sympy

from ..display import Inline, escape_markdown, markdown_table, pieces, readable
from ..language import formula_text

_WIDTH = 100


@dataclass(frozen=True)
class Listing:
    """Rows under a header, whose first word is the title in plain text."""

    header: tuple[str, ...]
    rows: list[tuple[Inline, ...]]


def as_text(
    headline: str, points: Iterable[str], tables: list[Listing], notes: Iterable[str]
) -> str:
    blocks = [_wrap(headline, ""), "\n".join(_wrap(point, "- ") for point in points)]
    blocks += [_columns(table) for table in tables if table.rows]
    blocks.append("\n".join(_wrap(note, "note: ") for note in notes))
    return "\n\n".join(filter(None, blocks))


def as_markdown(
    headline: str, points: Iterable[str], tables: list[Listing], notes: Iterable[str]
) -> str:
    blocks = [
        f"**{escape_markdown(headline)}**",
        "\n".join(f"- {escape_markdown(point)}" for point in points),
        *(markdown_table(table.header, table.rows) for table in tables if table.rows),
        *(f"Note: {escape_markdown(note)}" for note in notes),
    ]
    return "\n\n".join(filter(None, blocks))


def as_strings(formulas: Mapping[str, sympy.Expr]) -> dict[str, str]:
    return {name: formula_text(formula) for name, formula in formulas.items()}


def _wrap(text: str, bullet: str) -> str:
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _columns(table: Listing) -> str:
    lines = [table.header, *([_plain(cell) for cell in row] for row in table.rows)]
    widths = [min(40, max(map(len, column))) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _plain(cell: Inline) -> str:
    return "".join(part if isinstance(part, str) else readable(part) for part in pieces(cell))
