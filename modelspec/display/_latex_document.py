"""Blocks as a whole LaTeX document, which needs only packages that every installation has."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy

from ._blocks import Block, Bullets, Equations, Heading, Paragraph, Table, latex_rows, shown
from ._markup import Inline, latex, latex_inline, text_inline

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,array,graphicx,longtable}
\usepackage[margin=2cm]{geometry}
\allowdisplaybreaks
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\renewcommand{\arraystretch}{1.4}
\renewcommand{\labelitemi}{--}
% Shrinks a term that is wider than the page.
\newcommand{\fit}[1]{\sbox0{$\displaystyle#1$}%
  \ifdim\wd0>0.8\textwidth\resizebox{0.8\textwidth}{!}{\usebox0}\else\usebox0\fi}
\begin{document}"""
_SECTIONS = ("section", "subsection", "subsubsection")
_WRAPPED_CHARACTERS = 30
_FITTED_CHARACTERS = 250
_ROWS_PER_ALIGNMENT = 40  # TeX holds a whole alignment in memory.


def as_latex(blocks: Iterable[Block]) -> str:
    return "\n\n".join([_PREAMBLE, *map(_latex, shown(blocks)), r"\end{document}"])


def _environment(name: str, body: str, arguments: str = "") -> str:
    return f"\\begin{{{name}}}{arguments}\n{body}\n\\end{{{name}}}"


def _latex(block: Block) -> str:
    match block:
        case Heading(text, level):
            return f"\\{_SECTIONS[level - 1]}*{{{latex_inline(text)}}}"
        case Paragraph(content):
            return latex_inline(content)
        case Bullets(items):
            return _environment("itemize", "\n".join(f"\\item {latex_inline(i)}" for i in items))
        case Table(header, rows):
            lines = [" & ".join(map(latex_inline, row)) + r" \\" for row in (header, *rows)]
            lines[0] += r" \hline \endhead"
            columns = "".join(map(_column, zip(*rows, strict=True)))
            return _environment("longtable", "\n".join(lines), f"[l]{{{columns}}}")
        case Equations(equations):
            starts = range(0, len(equations), _ROWS_PER_ALIGNMENT)
            parts = (Equations(equations[i : i + _ROWS_PER_ALIGNMENT]) for i in starts)
            return "\n".join(_environment("align*", latex_rows(part, _fitted)) for part in parts)


def _fitted(term: sympy.Expr) -> str:
    text = latex(term)
    return f"\\fit{{{text}}}" if len(text) > _FITTED_CHARACTERS else text


def _column(cells: Sequence[Inline]) -> str:
    is_long = any(len(text_inline(cell)) > _WRAPPED_CHARACTERS for cell in cells)
    return r">{\raggedright\arraybackslash}p{0.32\textwidth}" if is_long else "l"
