"""What `compare_jacobian` and `compare_equations` return."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy

from ..display import Block, Bullets, Columns, Displayed, Paragraph, noted
from ..language import formula_text
from ._findings import point_text


@dataclass(frozen=True, kw_only=True)
class Difference:
    """An entry that is printed wrongly.

    Attributes:
        name: The entry, in words.
        entry: A state's name, or a row and a column counted from 1, as papers count them.
        printed: The formula that was given.
        derived: The formula that follows from the model.
        hint: How the two differ, where that is simple.
        point: Values of the names at which they differ.
        values: The printed and the derived formula at `point`.
    """

    name: str
    entry: str | tuple[int, int]
    printed: sympy.Expr
    derived: sympy.Expr
    hint: str
    point: dict[str, float]
    values: tuple[float, float]


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Displayed):
    """Printed formulas beside derived ones. It is true if all were proved equal.

    Attributes:
        subject: What was compared.
        compared: How many entries were.
        differences: The entries that differ.
        unproved: The names of entries that show no difference, but were not proved equal.
        notes: What was assumed.
    """

    subject: str
    compared: int
    differences: tuple[Difference, ...]
    unproved: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def consistent(self) -> bool | None:
        """None if no difference was found, but some entry could not be proved equal."""
        return False if self.differences else None if self.unproved else True

    def __bool__(self) -> bool:
        return self.consistent is True

    def table(self) -> Columns:
        """A row for each difference."""
        rows = self._document()["differences"]
        return {key: [row[key] for row in rows] for key in ("name", "printed", "derived", "hint")}

    def _document(self) -> dict[str, Any]:
        differences = [
            vars(d) | {"printed": formula_text(d.printed), "derived": formula_text(d.derived)}
            for d in self.differences
        ]
        return vars(self) | {"consistent": self.consistent, "differences": differences}

    def blocks(self) -> list[Block]:
        wrong = len(self.differences)
        verdict = {
            True: f"all {self.compared} agree" if self.compared != 1 else "it agrees",
            False: f"{wrong} of {self.compared} differ{'s' if wrong == 1 else ''}",
            None: "undecided",
        }[self.consistent]
        blocks: list[Block] = [Paragraph(f"{self.subject}: {verdict}.")]
        for difference in self.differences:
            printed, derived = difference.values
            where = f"For {point_text(difference.point)}, they" if difference.point else "They"
            name = difference.name[0].upper() + difference.name[1:]
            sides = [("printed: ", difference.printed), ("derived: ", difference.derived)]
            blocks += [
                Paragraph(f"{name}: {difference.hint}" if difference.hint else name),
                Bullets([*sides, f"{where} are {printed:.6g} and {derived:.6g}."]),
            ]
        remarks = [
            f"{name} shows no difference, but was not proved equal." for name in self.unproved
        ]
        return [*blocks, noted([*remarks, *self.notes])]
