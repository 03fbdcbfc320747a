"""An audit file: its bytes, its sections, and the claim that they make."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from ..language import InputError, Location, decoded, read_limited, suggest
from ._change import read_claim
from ._parser import FUNCTIONS
from ._records import Claim
from ._section import Section, factors_of, plain_names, product_question
from ._statements import Statement, statements_of, time_of, with_derivatives
from ._tokens import Line, Spelling, Token

MAX_BYTES = 1_000_000
MAX_CHARACTERS = 50_000  # without comments
_SECTIONS = ("original", "given", "change", "limit", "claimed")
_HEADING = re.compile(r"\s*\[\s*(\w+)\s*\]\s*")
_LONGEST_PRODUCT = 30  # characters
_UNDECODED = re.compile("[\udc80-\udcff]")


def read_audit_text(path: Path) -> str:
    if path.exists() and not path.is_file() and not path.is_fifo():
        raise InputError(f"{path} is not a file. Give the path of an audit file.")
    data = read_limited(path, MAX_BYTES, "An audit file holds only a page or two of equations.")
    if data.startswith((b"PK\3\4", b"%PDF", b"{\\rtf", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{path} is a document or an archive. Save it as plain text.")
    try:
        return decoded(data)
    except UnicodeDecodeError:
        # A legacy code page does no harm in comments, and is refused in formulas.
        return data.decode("utf-8", errors="surrogateescape")


def file_claim(text: str, file: str) -> Claim:
    lines = _sections(text, file)
    spelling = Spelling.of("\n".join(line.text for part in lines.values() for line in part))
    parts = {name: statements_of(lines.get(name, ()), spelling) for name in _SECTIONS}
    time = time_of(parts["original"], spelling) or "t"
    new_time = time_of(parts["claimed"], spelling) or _unnamed_time(parts, time, spelling)
    for name, statements in parts.items():
        clock = new_time if name == "claimed" else time
        parts[name] = [with_derivatives(statement, clock, spelling) for statement in statements]

    if "*" in spelling.marks:
        _require_plain_stars(parts["claimed"])
        _require_plain_stars(parts["original"])

    linking = [*parts["change"], *parts["given"]]
    defined = {statement.name for statement in parts["change"] if statement.name}
    mentioned = plain_names(side for s in linking for side in s.sides[s in parts["change"] :])
    original = Section(parts["original"], time, mentioned)
    claimed = Section(parts["claimed"], new_time, defined)
    claimed.defined = defined
    for name, section in (("original", original), ("claimed", claimed)):
        if not section.states:
            message = f"[{name}] has no differential equation. Add one, such as dx/dt = -k*x."
            raise InputError(f"{file}: {message}")
    theirs = {token.text for token in original.names} | original.declared
    ours = {token.text for token in claimed.names} | claimed.declared
    new = [token for statement in linking for token in statement.tokens if token.kind == "name"]
    steps = {f"d{time}", f"d{new_time}"}
    products = [
        *_products(original.names, original.declared | mentioned, theirs | mentioned, original),
        *_products(claimed.names, claimed.declared | defined | mentioned, ours | defined, claimed),
        *_products(new, theirs | ours | defined | steps, theirs | ours | mentioned, None),
        *_lettered_states(original, mentioned),
        *_lettered_states(claimed, defined | mentioned),
    ]

    sides = original.side("the original"), claimed.side("the claim")
    claim = read_claim(*sides, original.scope(), parts["change"], parts["given"], parts["limit"])
    starts = ("Initial values were not compared.",) * bool(original.starts or claimed.starts)
    unclear = dict.fromkeys(token.text for token, _ in products)
    guesses = (f"Each of these was read as one name: {', '.join(unclear)}.",) * bool(unclear)
    guesses += (*_lost_powers(original, mentioned), *_lost_powers(claimed, defined))
    question = product_question(*products[0]) if products else None
    return replace(claim, notes=claim.notes + starts + guesses, question=question)


def _sections(text: str, file: str) -> dict[str, list[Line]]:
    sections: dict[str, list[Line]] = {}
    current, size = None, 0
    for number, whole in enumerate(re.split("\r*\n|[\r\x85\u2028\u2029]", text), start=1):
        line = Line(whole.partition("#")[0].rstrip(), Location(file, number))
        if (size := size + len(line.text)) > MAX_CHARACTERS:
            message = f"the formulas are over {MAX_CHARACTERS:,} characters. Audit a smaller part."
            raise InputError(message, line.location)
        if undecoded := _UNDECODED.search(line.text):
            raise line.mistake("this is not UTF-8. Save the file as UTF-8.", undecoded.start())
        if heading := _HEADING.fullmatch(unicodedata.normalize("NFKC", line.text)):
            name = heading[1].lower()
            if name not in _SECTIONS:
                message = f"there is no section [{name}]. {suggest(name, _SECTIONS)}"
                raise line.mistake(message, heading.start(1))
            if name in sections:
                raise line.mistake(f"[{name}] comes twice. Join the two.", heading.start(1))
            current = sections[name] = []
        elif line.text and current is None:
            raise line.mistake("this stands before any section. Put [original] or # before it.", 0)
        elif current is not None:
            current.append(line)
    for name in ("original", "claimed"):
        if name not in sections:
            raise InputError(f"{file} has no [{name}]. `fluxc new NAME.audit` writes an example.")
    return sections


def _require_plain_stars(statements: list[Statement]) -> None:
    """Where N* is a name, the star in N*(1 - N*) may be its own, or a product's."""
    tokens = [token for statement in statements for token in statement.tokens]
    names = {token.text.rstrip("'") for token in tokens}
    for token, following in itertools.pairwise(tokens):
        name = token.text
        is_star = following.line.text[following.start] in "*∗" and token.touches(following)
        if is_star and f"{name}_star" in names:
            raise following.mistake(
                f"is this the star of {name}*, or an operator? Put a space after a name's star, "
                "or before an operator, and write powers with ^."
            )


def _unnamed_time(parts: dict[str, list[Statement]], time: str, spelling: Spelling) -> str:
    """The time of a claim that is written with primes or dots."""
    claim = [t for s in parts["claimed"] for t in with_derivatives(s, "", spelling).tokens]
    states = {token.text.rstrip("'") for token in claim if token.kind == "derivative"}
    theirs = {token.text for statement in parts["original"] for token in statement.tokens}
    for statement in parts["change"]:
        name, words = statement.name, {token.text for token in statement.sides[-1]}
        if name and name not in states and time in words:
            return name
        if name == time:
            new = words - theirs
            return next((n for n in ("tau", "τ", "s", "T") if n in new), "tau")
        for token in statement.tokens:
            if token.text in ("dtau", "dτ"):
                return spelling.name("tau")
    words = {token.text for token in claim}
    tau = spelling.name("tau")
    is_defined = any(statement.name == tau for s in parts.values() for statement in s)
    return (
        tau if tau in words and not is_defined and tau not in theirs and time not in words else time
    )


def _products(
    tokens: Iterable[Token], declared: Collection[str], known: set[str], section: Section | None
) -> Iterator[tuple[Token, list[str]]]:
    """The names that are declared nowhere, and that other names spell."""
    for token in tokens:
        name = token.text
        if name in declared or name.lower() in (*FUNCTIONS, "pi") or len(name) > _LONGEST_PRODUCT:
            continue
        factors = None if _is_letter(name) else factors_of(name, known)
        if factors and (section is None or any(factor in section.states for factor in factors)):
            yield token, factors


def _lost_powers(section: Section, declared: Collection[str]) -> Iterator[str]:
    """Text that is pasted from a PDF often has x2 for a square."""
    names = dict.fromkeys(token.text for token in section.names)
    for name in names:
        state, digit = name[:-1], name[-1]
        is_new = name not in section.declared and name not in declared
        if is_new and state in section.states and digit in "234" and f"{state}1" not in names:
            yield f"{name} was read as a constant. If it is a power, write {state}^{digit}."


def _is_letter(name: str) -> bool:
    """Whether this is the name of a Greek letter, which nobody means as a product."""
    try:
        return bool(unicodedata.lookup(f"GREEK SMALL LETTER {name.upper()}"))
    except KeyError:
        return name.lower() in ("lambda", "lam", "eps")


def _lettered_states(
    section: Section, declared: Collection[str]
) -> Iterator[tuple[Token, list[str]]]:
    """Names such as rN, where N is a state and there is no other r."""
    for token in section.names:
        letter, rest = token.text[0], token.text[1:]
        is_new = token.text not in section.declared and token.text not in declared
        is_distinct = not letter.isascii() or (letter.islower() and rest.isupper())
        if is_new and is_distinct and rest:
            factors = [rest] if rest in section.states else factors_of(rest, section.states)
            if factors:
                yield token, [letter, *factors]
