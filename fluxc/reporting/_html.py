"""Blocks as HTML."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

from markupsafe import Markup

from modelspec.display import (
    Block,
    Bullets,
    Equations,
    Heading,
    Inline,
    Paragraph,
    Table,
    UnitText,
    pieces,
    shown,
)

from ..results import unit_text
from ._mathml import math, sum_of


def as_html(blocks: Iterable[Block]) -> Markup:
    return Markup("\n".join(map(_html, shown(blocks))))


def _inline(inline: Inline) -> str:
    return "".join(escape(p) if isinstance(p, str) else math(p) for p in pieces(inline))


def _cell(content: Inline) -> str:
    if isinstance(content, UnitText) and "$" not in content:
        content = unit_text(content) or content
    return f"<td>{_inline(content)}</td>"


def _html(block: Block) -> str:
    match block:
        case Heading(text, level):
            return f"<h{level}>{escape(text)}</h{level}>"
        case Paragraph(content):
            return f"<p>{_inline(content)}</p>"
        case Bullets(items):
            return f"<ul>{''.join(f'<li>{_inline(item)}</li>' for item in items)}</ul>"
        case Table(header, rows):
            head = "".join(f'<th scope="col">{escape(name)}</th>' for name in header)
            body = "\n".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
            table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
            return f'<div class="wide">{table}</div>'
        case Equations(equations):
            lines = "\n".join(
                f"<tr><td>{math(left)}</td><td>=</td><td>{sum_of(terms)}</td></tr>"
                for left, terms in equations
            )
            return f'<div class="wide"><table class="equations">{lines}</table></div>'
