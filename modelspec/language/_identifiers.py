"""ASCII identifiers for languages that allow no others, as close to a model's names as can be."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable

_LONGEST = 200


class Identifiers:
    """Hands out distinct identifiers. Of `names`, those that are valid already keep theirs.

    `key` says which identifiers count as the same, for a language that ignores case.
    """

    def __init__(
        self, names: Iterable[str] = (), *, longest: int = _LONGEST, key: Callable[[str], str] = str
    ) -> None:
        self._longest, self._key = longest, key
        self._taken: set[str] = set()
        ordered = sorted(names, key=lambda name: ascii_identifier(name) != name)
        self._chosen = {name: self.new(name) for name in ordered}

    def of(self, name: str) -> str:
        return self._chosen[name]

    def new(self, text: str) -> str:
        stem = ascii_identifier(text)
        identifier, count = stem[: self._longest], 1
        while self._key(identifier) in self._taken:
            count += 1
            identifier = f"{stem[: self._longest - len(str(count)) - 1]}_{count}"
        self._taken.add(self._key(identifier))
        return identifier


def ascii_identifier(text: str) -> str:
    """Greek letters are spelled out and accents dropped, so `α é` gives `alpha_e`."""
    spelled = "".join(map(_spelled, unicodedata.normalize("NFKD", text)))
    return spelled if re.match("[A-Za-z_]", spelled) else f"x{spelled}"


def _spelled(character: str) -> str:
    if character.isascii():
        return character if character.isalnum() else "_"
    if unicodedata.combining(character):
        return ""
    if greek := re.fullmatch(r"GREEK (\w+) LETTER (\w+)", unicodedata.name(character, "")):
        letter = greek[2].lower().replace("lamda", "lambda")
        return letter.title() if greek[1] == "CAPITAL" else letter
    return f"u{ord(character):x}" if character.isalnum() else "_"
