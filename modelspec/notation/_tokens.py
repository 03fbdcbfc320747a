"""From a typed or pasted line to tokens, each of which knows its place."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..language import InputError, Location, ascii_identifier

MAX_LINE_CHARACTERS = 5000
_SHOWN = 90  # characters of a line, around the caret
_PLAIN = {
    **dict.fromkeys("−–—‐‑‒﹣－", "-"),
    **dict.fromkeys("×·⋅∙•∗", "*"),
    **dict.fromkeys("÷⁄∕", "/"),
    **dict.fromkeys("′’‘´ʹʼ`", "'"),
    **dict.fromkeys('″”“"', "''"),
    "‴": "'''",
    "≤": "<=",
    "≥": ">=",
    "⩽": "<=",
    "⩾": ">=",
    "→": "->",
    "≡": "=",
    "≔": "=",
    "∞": " infinity ",
    "∂": "d",
    "√": " sqrt ",
    "ˆ": "^",
    "₋": "_m",
    "∣": "|",
    "∆": "Δ",
    "½": "(1/2)",
    "⅓": "(1/3)",
    "¼": "(1/4)",
    "¾": "(3/4)",
    "⅔": "(2/3)",
}
_ACCENTS = {"\u0304": "_bar", "\u0305": "_bar", "\u0302": "_hat", "\u0303": "_tilde"}
_DOTS = {"\u0307": "'", "\u0308": "''", "\u20db": "'''"}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d](?:(?<=_)\{[-\w,]+\}|(?<=_)-(?=[0-9])|\w)*)"
    r"|(?P<sign>\*\*|->|<=|>=|:=|==|[-+*/^()\[\]{}|,;=<>'&])"
    r"|(?P<space>\s+)"
)
# The full stop and the number that follow a displayed equation.
_ENDING = re.compile(r"(?:\.|[.,;]\s*\((?:[A-Z]\.?)?[0-9]+(?:\.[0-9]+)*[a-z]?\))\s*")
_JOINING_WORDS = ("and", "where", "with")
_STAR = re.compile(r"\*(?=[-+/)\]}^=,;\s]|\.?$)")


@dataclass(frozen=True)
class Line:
    """A line as it was typed, without its comment."""

    text: str
    location: Location | None

    def mistake(self, message: str, column: int) -> InputError:
        start = max(0, column - _SHOWN // 2) if len(self.text) > _SHOWN else 0
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : start + _SHOWN])
        width = sum(not unicodedata.combining(c) for c in shown[: column - start])
        return InputError(f"{message}\n    {shown}\n    {' ' * width}^", self.location)


class Token(NamedTuple):
    """`kind` is number, name, sign or derivative. `start` and `end` are columns of `line`."""

    kind: str
    text: str
    line: Line
    start: int
    end: int

    def mistake(self, message: str) -> InputError:
        return self.line.mistake(message, self.start)

    def touches(self, following: Token) -> bool:
        return self.line is following.line and self.end == following.start


@dataclass
class Spelling:
    """How one text writes names.

    Attributes:
        marks: "'" or "*" if they belong to names, as in dx'/dt' = -x'.
        declared: The names of specs, which differ wherever their letters do.
    """

    marks: str = ""
    declared: Collection[str] = ()
    _first: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, text: str) -> Spelling:
        plain = "".join(_PLAIN.get(character, character) for character in text)
        return cls("".join(re.findall(r"/ ?d[^\W\d]\w{0,9}('|\*(?= *=))", plain)))

    def name(self, word: str) -> str:
        """α and alpha are one name, which is written as it first was."""
        word = re.sub("[{}]", "", word).replace("-", "m").replace(",", "_")
        if self.declared:
            alike = (name for name in self.declared if unicodedata.normalize("NFKD", name) == word)
            return word if word in self.declared else next(alike, word)
        return self._first.setdefault(ascii_identifier(word), word)


def tokens_of(line: Line, spelling: Spelling) -> list[Token]:
    if len(line.text) > MAX_LINE_CHARACTERS:
        message = f"the line is over {MAX_LINE_CHARACTERS} characters. Name some of its parts."
        raise line.mistake(message, MAX_LINE_CHARACTERS)
    pieces = list(_plain_characters(line.text))
    text = "".join(piece for piece, _ in pieces)
    columns = [column for piece, column in pieces for _ in piece] + [len(line.text)]
    tokens, place = [], 0
    while place < len(text):
        if _ENDING.fullmatch(text, place):
            break
        match = _TOKEN.match(text, place)
        if match is None:
            advice = "Write LaTeX as plain text." if text[place] == "\\" else "Remove or retype it."
            message = f"{line.text[columns[place]]!r} has no meaning in a formula. {advice}"
            raise line.mistake(message, columns[place])
        kind, word, end = str(match.lastgroup), match[0], match.end()
        if word in _JOINING_WORDS and word not in spelling.declared:
            kind, word = "sign", ","
        if kind == "name":
            if "'" in spelling.marks and text.startswith("'", end):
                word, end = f"{word}_prime", end + 1
            elif "*" in spelling.marks and _STAR.match(text, end):
                word, end = f"{word}_star", end + 1
            word = spelling.name(word)
            if not word.isidentifier():
                raise line.mistake(f"{word!r} cannot be a name. Retype it.", columns[place])
        if kind != "space":
            word = {"**": "^", ":=": "=", "==": "="}.get(word, word)
            tokens.append(Token(kind, word, line, columns[place], columns[end]))
        place = end
    return tokens


def _plain_characters(text: str) -> Iterator[tuple[str, int]]:
    """Plain text for each character, with its column."""
    dots, is_raised = "", False
    for column, character in enumerate(text):
        is_superscript = unicodedata.decomposition(character).startswith("<super>")
        if is_raised and not is_superscript:
            yield ")", column - 1
        if dots and (is_superscript or not f"x{character}".isidentifier()):
            yield dots, column - 1  # The dot of ẋ1 belongs after the whole name.
            dots = ""
        if is_superscript and not is_raised:
            yield "^(", column
        is_raised = is_superscript
        if unicodedata.category(character) == "Cf":
            continue
        for part in _PLAIN.get(character) or unicodedata.normalize("NFKD", character):
            if part in _DOTS:
                dots += _DOTS[part]
            elif part in _ACCENTS or not unicodedata.combining(part):
                yield _ACCENTS.get(part) or _PLAIN.get(part, part), column
            else:
                yield "\0", column  # An unknown accent may be all that tells two names apart.
    yield ")" * is_raised + dots, len(text) - 1


def typed_text(tokens: list[Token]) -> str:
    """The text that the tokens were read from."""
    spans: dict[Line, tuple[int, int]] = {}
    for token in tokens:
        spans[token.line] = spans.get(token.line, (token.start,))[0], token.end
    return " ".join(line.text[start:end].strip() for line, (start, end) in spans.items())
