"""Formulas and users' text as LaTeX and Markdown. Text never becomes markup."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE, precedence

from ..language import FormulaPrinter, is_reciprocal
from ._names import GREEK, split_name
from ._order import PaperOrder, coefficients_first

# Text, a number, a formula, or several of those in a row.
Inline: TypeAlias = "str | float | sympy.Basic | tuple[Inline, ...]"

_SUPERSCRIPTS = dict(zip("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-+0123456789", strict=True))
_GREEK_COMMANDS = {letter: "\\" + name for name, letter in reversed(GREEK.items())}
_LATEX_TEXT = {
    **{character: "\\" + character for character in "#%&_{}"},
    "$": r"{\char36}",  # \$ needs a font that small installations lack.
    **{character: f"{{{character}}}" for character in "[]*"},  # After \\ or \item they are syntax.
    **{letter: f"${command}$" for letter, command in _GREEK_COMMANDS.items()},
    **{raised: f"$^{{{plain}}}$" for raised, plain in _SUPERSCRIPTS.items()},
    **{lowered: f"$_{digit}$" for digit, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "µ": r"$\mu$",
    "°": r"$^\circ$",
    "−": "$-$",
    "·": r"$\cdot$",
    "×": r"$\times$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "→": r"$\to$",
    "–": "--",
    "—": "---",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    "ℓ": r"$\ell$",
    "±": r"$\pm$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "æ": r"\ae{}",
    "ł": r"\l{}",
}
_LATEX_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True)
)


class UnitText(str):
    """Text that is a unit, whose exponents a format may raise."""


def spelled(values: Mapping[str, float], digits: int = 7) -> str:
    return ", ".join(f"{name} = {value:.{digits}g}" for name, value in values.items())


def number_text(value: float) -> str:
    return f"{value:.6g}"


def escape_latex(text: str) -> str:
    """ASCII that pdfLaTeX sets as `text`. A letter that it lacks is shown by its code point."""
    return "".join(map(_latex_character, " ".join(text.split())))


def _latex_character(character: str) -> str:
    if character in _LATEX_TEXT:
        return _LATEX_TEXT[character]
    if " " <= character <= "~":
        return character
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[1:] in _LATEX_ACCENTS:
        return f"\\{_LATEX_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return f"(U+{ord(character):04X})"


def escape_markdown(text: str) -> str:
    """One line that reads as `text`, in a table too."""
    line = re.sub(r"[\\`*_\[\]|~#$]", r"\\\g<0>", " ".join(text.split()))
    line = re.sub(r"^(\d*)([-+=]|(?<=\d)[.)])(?= |$|[-=])", r"\1\\\2", line)
    return line.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


class JacobianEntry(sympy.Function):  # type: ignore[misc]
    """`JacobianEntry(x, y)` stands for the derivative of dx/dt by y."""

    def _sympystr(self, printer: Any) -> str:
        return "J[{}, {}]".format(*map(printer._print, self.args))

    def _latex(self, printer: Any) -> str:
        return r"J\left[{}, {}\right]".format(*map(printer._print, self.args))


class _Readable(PaperOrder, FormulaPrinter):
    def _print_Float(self, number: sympy.Float) -> str:
        return _digits(number)

    def _print_Mul(self, product: sympy.Mul) -> Any:
        """As sympy prints it, but several times faster, which counts for thousands of terms."""
        number, rest = product.as_coeff_Mul()
        factors = coefficients_first(rest)
        if any(f.is_Number or (f.is_Pow and not f.exp.is_Rational) for f in factors):
            return super()._print_Mul(product)
        size = abs(number)
        top, bottom = size.as_numer_denom() if size.is_Rational else (size, sympy.S.One)
        above = [top, *(f for f in factors if not is_reciprocal(f))]
        below = [bottom, *(f.base**-f.exp for f in factors if is_reciprocal(f))]
        upper, lower = (
            [_as_factor(f) for f in side if f is not sympy.S.One] for side in (above, below)
        )
        text = "-" * bool(number.is_negative) + ("*".join(upper) or "1")
        return f"{text}/({'*'.join(lower)})" if lower[1:] else "/".join([text, *lower])

    def _print_Derivative(self, derivative: sympy.Derivative) -> str:
        return f"d{self._print(derivative.expr)}/d{self._print(derivative.variables[0])}"


@functools.lru_cache(maxsize=2**14, typed=True)
def readable(formula: sympy.Basic) -> str:
    """Plain text for people. `formula_text` is the one that reads back exactly."""
    return str(_Readable().doprint(formula))


def _as_factor(formula: sympy.Expr) -> str:
    text = readable(formula)
    return f"({text})" if precedence(formula) <= PRECEDENCE["Mul"] else text


class _Latex(PaperOrder, LatexPrinter):  # type: ignore[misc]
    def _print_Symbol(self, symbol: sympy.Symbol, style: str = "plain") -> str:
        stem, accent, subscript = split_name(symbol.name)
        text = f"\\{accent}{{{_latex_word(stem)}}}" if accent else _latex_word(stem)
        return f"{text}_{{{_latex_word(subscript)}}}" if subscript else text

    _print_Dummy = _print_Symbol

    def _print_Float(self, number: sympy.Float) -> str:
        digits, _, exponent = _digits(number).partition("e")
        return rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else digits

    def _print_ExpBase(self, power: sympy.Expr, exp: str | None = None) -> str:
        # Many models have a parameter e.
        text = rf"\exp\left({self._print(power.args[0])}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"

    def _print_Exp1(self, _: sympy.Expr, exp: str | None = None) -> str:
        return r"\exp(1)"

    def _print_Derivative(self, derivative: sympy.Derivative) -> str:
        top, bottom = self._print(derivative.expr), self._print(derivative.variables[0])
        return rf"\frac{{\mathrm{{d}}{top}}}{{\mathrm{{d}}{bottom}}}"


def _latex_word(word: str) -> str:
    if word in _GREEK_COMMANDS:
        return _GREEK_COMMANDS[word]
    if word.isascii() and word.isalnum():
        return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"
    # Dollars would end the formula in Markdown, so Greek letters stay out of \text.
    pieces = re.findall(r"[A-Za-z0-9]+|.", word)
    return "{" + " ".join(_latex_piece(piece) for piece in pieces) + "}"


def _latex_piece(piece: str) -> str:
    if piece.isascii():
        return _latex_word(piece) if piece.isalnum() else escape_latex(piece).strip("$")
    text = escape_latex(piece)
    return text.strip("$") if text.startswith("$") else rf"\text{{{text}}}"


def latex(formula: sympy.Basic) -> str:
    return str(_Latex().doprint(formula))


def pieces(inline: Inline) -> Iterable[Any]:
    """The text and the formulas of `inline`, in order."""
    if isinstance(inline, tuple):
        for part in inline:
            yield from pieces(part)
    else:
        yield inline if isinstance(inline, str | sympy.Basic) else number_text(inline)


def _keep_spaces(text: str, escaped: str) -> str:
    return " " * text.startswith(" ") + escaped + " " * (text.endswith(" ") and bool(escaped))


def text_inline(inline: Inline) -> str:
    """One line, without the control characters that would reach a terminal."""
    text = "".join(p if isinstance(p, str) else readable(p) for p in pieces(inline))
    return "".join(character if character.isprintable() else " " for character in text)


def latex_inline(inline: Inline) -> str:
    return "".join(
        _keep_spaces(piece, escape_latex(piece))
        if isinstance(piece, str)
        else f"\\({latex(piece)}\\)"
        for piece in pieces(inline)
    )


def markdown_inline(inline: Inline) -> str:
    return "".join(
        _keep_spaces(piece, escape_markdown(piece))
        if isinstance(piece, str)
        else "$" + latex(piece).replace("|", r"\vert ").strip() + "$"
        for piece in pieces(inline)
    )


def _digits(number: sympy.Float) -> str:
    """Also beyond the range of a double, where sympy takes exp(-5.0*(t - 200))."""
    return (
        f"{float(number):.12g}" if 1e-300 < abs(number) < 1e300 or not number else str(number.n(12))
    )
