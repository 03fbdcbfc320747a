"""Cutting lines into statements, and finding the derivatives in them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ._tokens import Line, Spelling, Token, tokens_of, typed_text

BRACKETS = {"(": ")", "[": "]", "{": "}"}
COMPARISONS = ("=", "<", ">", "<=", ">=", "->")
MAX_ORDER = 6
_OPERATORS = ("+", "-", "*", "/", "^", "=")
_ORDER = r"\^ \d |\^ \( \d \) "
# Matched against the tokens' texts, each followed by a space.
_LEIBNIZ = re.compile(
    rf"(?:d (?P<order>{_ORDER})?(?:[\[(] (?P<held>\w+) [\])]|(?P<apart>\w+))|d(?P<joined>\w+)) "
    rf"/ d ?(?P<time>\w+) (?(order)(?P<again>{_ORDER}))"
)
_OPERATOR = re.compile(r"d / d(?P<time>\w+) (?:[\[(] (?P<held>\w+) [\])]|(?P<apart>\w+)) ")
_LONGEST_DERIVATIVE = 16  # tokens


@dataclass(frozen=True)
class Statement:
    """Formulas, with a sign such as = or < between each two."""

    sides: tuple[list[Token], ...]
    signs: tuple[Token, ...]

    @property
    def tokens(self) -> list[Token]:
        return [token for side in self.sides for token in side]

    @property
    def text(self) -> str:
        return typed_text(self.tokens)

    @property
    def name(self) -> str | None:
        """The left side, if that is just a name."""
        first, *others = self.sides[0]
        return first.text if first.kind == "name" and not others else None

    def require_equation(self) -> None:
        for index, sign in enumerate(self.signs):
            if index or sign.text != "=":
                raise sign.mistake("expected one = here. Give each equation a line of its own.")


def statements_of(lines: Iterable[Line], spelling: Spelling) -> list[Statement]:
    """A statement goes on where a line breaks at an operator, and ends at a comma."""
    joined: list[list[Token]] = []
    for line in lines:
        if not (tokens := tokens_of(line, spelling)):
            continue
        is_whole = any(token.text in COMPARISONS for token in tokens)
        is_linked = joined and (joined[-1][-1].text in _OPERATORS or tokens[0].text in _OPERATORS)
        if joined and not is_whole and (is_linked or _depth(joined[-1]) > 0):
            joined[-1] += tokens
        else:
            joined.append(tokens)
    return [_statement(part) for tokens in joined for part in split(tokens, (",", ";"))[0] if part]


def _depth(tokens: list[Token]) -> int:
    return sum((t.text in BRACKETS) - (t.text in BRACKETS.values()) for t in tokens)


def split(tokens: list[Token], signs: Sequence[str]) -> tuple[list[list[Token]], list[Token]]:
    """Cut at the signs that stand outside all brackets."""
    parts: list[list[Token]] = [[]]
    cuts, opened = [], []
    for token in tokens:
        if token.text in BRACKETS:
            opened.append(token)
        elif token.text in BRACKETS.values() and (
            not opened or BRACKETS[opened.pop().text] != token.text
        ):
            raise token.mistake(f"this {token.text} closes no bracket of its kind. Pair them up.")
        if token.text in signs and not opened:
            parts.append([])
            cuts.append(token)
        else:
            parts[-1].append(token)
    if opened:
        raise opened[-1].mistake("this bracket is never closed. Close it.")
    return parts, cuts


def _statement(tokens: list[Token]) -> Statement:
    sides, signs = split(tokens, COMPARISONS)
    if not signs:
        if tokens[0].kind == "number" and tokens[0].line.text[: tokens[0].start].endswith(","):
            raise tokens[0].mistake("is this a decimal comma? Write numbers as 0.5 and 12000.")
        raise tokens[0].mistake("this is not an equation. Give it an =, or a # if it is a comment.")
    for index, side in enumerate(sides):
        if not side:
            sign = signs[max(0, index - 1)]
            raise sign.mistake(f"{sign.text} needs a formula on each side. Complete it.")
    return Statement(tuple(sides), tuple(signs))


def _quotients(tokens: list[Token]) -> Iterator[tuple[int, int, str, str, int]]:
    """What looks like a derivative: its first token, its length, the state, the time, the order."""
    for index, token in enumerate(tokens):
        if token.kind != "name" or token.text[0] != "d":
            continue
        text = "".join(f"{t.text} " for t in tokens[index : index + _LONGEST_DERIVATIVE])
        if match := _OPERATOR.match(text) or _LEIBNIZ.match(text):
            parts = match.groupdict("")
            state, time = parts["held"] or parts["apart"] or parts["joined"], parts["time"]
            order, again = (re.sub(r"\D", "", parts.get(key, "")) for key in ("order", "again"))
            if state[0].isdigit() and state[0] == time[-1]:  # d2x/dt2, which lost its superscripts
                order, again, state, time = state[0], state[0], state[1:], time[:-1]
            if order == again and order != "0" and state.isidentifier() and time.isidentifier():
                yield index, match[0].count(" "), state, time, int(order or 1)


def time_of(statements: Iterable[Statement], spelling: Spelling) -> str | None:
    """What the derivatives on the left sides are taken with respect to, if they say."""
    times = Counter(spelling.name(q[3]) for s in statements for q in _quotients(s.sides[0]))
    return times.most_common(1)[0][0] if times else None


def with_derivatives(statement: Statement, time: str, spelling: Spelling) -> Statement:
    """Make each derivative one token, whose text is the state's name and a prime for each order."""
    return Statement(tuple(_merged(s, time, spelling) for s in statement.sides), statement.signs)


def _merged(tokens: list[Token], time: str, spelling: Spelling) -> list[Token]:
    found = {q[0]: q for q in _quotients(tokens) if spelling.name(q[3]) == time}
    merged: list[Token] = []
    index = 0
    while index < len(tokens):
        token, length = tokens[index], 1
        if index in found:
            _, length, state, _, order = found[index]
            text, end = spelling.name(state) + "'" * order, tokens[index + length - 1].end
            token = token._replace(kind="derivative", text=text, end=end)
        elif token.text == "'" and merged and merged[-1].kind in ("name", "derivative"):
            last = merged.pop()
            token = last._replace(kind="derivative", text=f"{last.text}'", end=token.end)
        if token.text.count("'") > MAX_ORDER:
            raise token.mistake(f"derivatives go up to order {MAX_ORDER}. Add states instead.")
        merged.append(token)
        index += length
    return merged
