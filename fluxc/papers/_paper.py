"""A paper as a list of parts, each with the recipe that recomputes it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from modelspec import InputError

from ._claims import Claim
from ._sheet import Sheet

Claims: TypeAlias = Iterator[Claim]


@dataclass(frozen=True)
class Part:
    """A figure, table or section. Its recipe draws on a sheet, and yields claims."""

    name: str
    title: str
    recipe: Callable[[Sheet], Claims]
    is_slow: bool = False  # Slow parts start first, so that processes finish together.

    @property
    def heading(self) -> str:
        if numbered := re.fullmatch(r"(fig|table)(\d+)", self.name):
            kind = "Fig." if numbered[1] == "fig" else "Table"
            return f"{kind} {numbered[2]}: {self.title}"
        return self.title[0].upper() + self.title[1:]


@dataclass(frozen=True, kw_only=True)
class Paper:
    name: str
    authors: str
    year: int
    title: str
    parts: Sequence[Part]
    aliases: Sequence[str] = ()
    remark: str = ""

    @property
    def citation(self) -> str:
        return f"{self.authors} ({self.year}), {self.title}"

    def select(self, wanted: Iterable[str]) -> list[Part]:
        """The parts named, in the paper's order; all of them if none is named."""
        chosen = {self._part(word).name for words in wanted for word in words.split(",")}
        return [part for part in self.parts if part.name in chosen or not chosen]

    def _part(self, word: str) -> Part:
        """Read "4", "Fig. 4", "figure 4b" and "Table II" as well as a part's own name."""
        key = re.sub(r"^(?:figure|fig|f)?(\d+)[a-l]?$", r"fig\1", letters_and_digits(word))
        for part in self.parts:
            if letters_and_digits(part.name) == key.replace("tableii", "table2"):
                return part
        choices = ", ".join(part.name for part in self.parts)
        raise InputError(f"{self.name} has no part {word!r}. Choose from: {choices}.")


def letters_and_digits(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", text).lower())
