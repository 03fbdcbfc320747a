"""A document as a list of blocks, and its plain text and Markdown."""

from __future__ import annotations

import abc
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeAlias, TypeVar

import sympy

from ..language import TIME
from ._markup import Inline, latex, markdown_inline, readable, text_inline
from ._order import positive_first
from ._result import Result

_TEXT_WIDTH = 96
_MAX_COLUMN_WIDTH = 56
_LATEX_WIDTH = 60
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    content: Inline
    is_headline: bool = False


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Inline]


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Inline]]

    def without_empty_columns(self) -> Table:
        kept = [i for i in range(len(self.header)) if any(row[i] != "" for row in self.rows)]
        return Table([self.header[i] for i in kept], [[row[i] for i in kept] for row in self.rows])


@dataclass(frozen=True)
class Equations:
    """Each right-hand side is a list of terms, which keep their order and may wrap."""

    rows: Sequence[tuple[sympy.Expr, Sequence[sympy.Expr]]]


Block: TypeAlias = Heading | Paragraph | Bullets | Table | Equations


class Displayed(Result):
    """A result that prints as text, and shows in a notebook as mathematics and tables."""

    _width: ClassVar[int | None] = None  # at which sentences wrap

    @abc.abstractmethod
    def blocks(self) -> list[Block]:
        """What is printed, for any format to lay out."""

    def __str__(self) -> str:
        return as_text(self.blocks(), self._width)

    __repr__ = __str__

    def _repr_markdown_(self) -> str:
        return as_markdown(self.blocks())


def signed(terms: Sequence[sympy.Expr]) -> Iterator[tuple[str, sympy.Expr]]:
    """Each term without its sign, after the sign that joins it to the others."""
    for position, term in enumerate(terms or [sympy.S.Zero]):
        is_negative = term.as_coeff_Mul()[0] < 0
        size = -term if is_negative else term
        if is_negative and len(size.args) <= 2:  # A number times a sum is multiplied out.
            size = sympy.Mul(*size.as_coeff_Mul())
        yield "-" if is_negative else "+" if position else "", size


def terms_of(formula: sympy.Expr) -> list[sympy.Expr]:
    return positive_first(formula) if formula.is_Add else [formula] if formula != 0 else []


def defined(definitions: Mapping[sympy.Symbol, sympy.Expr], limit: int | None) -> list[Block]:
    """What the names in the formulas above stand for."""
    listed, more = first(list(definitions.items()), limit, "names")
    rows = [(name, terms_of(value)) for name, value in listed]
    return [Paragraph("where" if rows else ""), Equations(rows), more]


def _lines(
    terms: Sequence[sympy.Expr], write: Callable[[sympy.Expr], str], width: int
) -> list[str]:
    lines, used = [""], 0
    for sign, term in signed(terms):
        length = len(readable(term)) + 3
        if used and used + length > width:
            lines.append("")
            used = 0
        text = write(term)
        lines[-1] += f" {sign} ({text})" if term.is_Add and sign == "-" else f" {sign} {text}"
        used += length
    lines = [line.strip() for line in lines]
    return [lines[0].replace("- ", "-", lines[0].startswith("-")), *lines[1:]]


def latex_rows(equations: Equations, write: Callable[[sympy.Expr], str] = latex) -> str:
    """The body of an aligned environment."""
    return " \\\\\n".join(
        f"{latex(left)} &= " + " \\\\\n&\\quad ".join(_lines(terms, write, _LATEX_WIDTH))
        for left, terms in equations.rows
    )


def shown(blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks that hold something."""
    for block in blocks:
        match block:
            case Bullets([]) | Table(_, []) | Equations([]) | Paragraph(""):
                continue
        yield block.without_empty_columns() if isinstance(block, Table) else block


def aligned(
    rows: Iterable[Sequence[Inline]], indent: str = "", widths: Sequence[int] | None = None
) -> str:
    """Rows as lines of text, in columns that fit their cells unless `widths` are given."""
    cells = [[text_inline(cell) for cell in row] for row in rows]
    widths = widths or [min(max(map(len, c)), _MAX_COLUMN_WIDTH) for c in zip(*cells, strict=True)]
    return "\n".join((indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in cells)


def as_text(blocks: Iterable[Block], width: int | None = None) -> str:
    """Sentences wrap at `width`. Tables are indented where there are headings to stand under."""
    kept = list(shown(blocks))
    indent = "  " * any(isinstance(block, Heading) for block in kept)
    return "\n\n".join(_text(block, indent, width) for block in kept)


def _wrapped(content: Inline, bullet: str, width: int | None) -> str:
    text, hang = bullet + text_inline(content), " " * len(bullet)
    if width is None:
        return text
    return textwrap.fill(
        text, width, subsequent_indent=hang, break_long_words=False, break_on_hyphens=False
    )


def _text(block: Block, indent: str, width: int | None) -> str:
    match block:
        case Heading(text, level):
            line = text_inline(text)
            return f"{line}\n{'=-'[level - 1] * len(line)}" if level < 3 else f"{line}:"
        case Paragraph(content):
            return _wrapped(content, "", width)
        case Bullets(items):
            return "\n".join(_wrapped(item, "- ", width) for item in items)
        case Table(header, rows):
            return aligned([header, *rows], indent)
        case Equations(equations):
            lefts = [f"  {readable(left)} = " for left, _ in equations]
            return "\n".join(
                left + f"\n{' ' * len(left)}".join(_lines(terms, readable, _TEXT_WIDTH - len(left)))
                for left, (_, terms) in zip(lefts, equations, strict=True)
            )


def as_markdown(blocks: Iterable[Block]) -> str:
    return "\n\n".join(map(_markdown, shown(blocks)))


def _markdown(block: Block) -> str:
    match block:
        case Heading(text, level):
            return f"{'#' * level} {markdown_inline(text)}"
        case Paragraph(content, is_headline):
            return f"**{markdown_inline(content)}**" if is_headline else markdown_inline(content)
        case Bullets(items):
            return "\n".join(f"- {markdown_inline(item)}" for item in items)
        case Table(header, rows):
            lines = [[markdown_inline(cell) for cell in row] for row in (header, *rows)]
            lines.insert(1, [":--"] * len(header))
            return "\n".join(f"| {' | '.join(line)} |" for line in lines)
        case Equations():
            return f"$$\n\\begin{{aligned}}\n{latex_rows(block)}\n\\end{{aligned}}\n$$"


def noted(notes: Iterable[object]) -> Bullets:
    return Bullets([f"note: {note}" for note in notes])


def rate_of_change(quantity: sympy.Symbol) -> sympy.Expr:
    return sympy.Derivative(quantity, TIME)


def first(items: Sequence[_Item], limit: int | None, what: str) -> tuple[Sequence[_Item], Block]:
    """Up to `limit` items, and a paragraph that counts the rest."""
    rest = 0 if limit is None else len(items) - limit
    return items[:limit], Paragraph(f"... and {rest} more {what}." if rest > 0 else "")
