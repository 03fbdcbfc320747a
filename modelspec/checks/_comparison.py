"""What `compare_jacobian` and `compare_equations` return."""

from __future__ import annotations

from dataclasses import dataclass

import sympy

from ..display import Block, Bullets, Displayed, Paragraph
from ._findings import point_text


@dataclass(frozen=True, kw_only=True)
class Difference:
    """`entry` is a state's name, or a row and a column counted from 1, as papers count them."""

    name: str
    entry: str | tuple[int, int]
    printed: sympy.Expr
    derived: sympy.Expr
    hint: str
    point: dict[str, float]
    values: tuple[float, float]


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Displayed):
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

    def _blocks(self) -> list[Block]:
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
            blocks.append(Paragraph(f"{name}: {difference.hint}".removesuffix(": ")))
            blocks.append(
                Bullets(
                    [
                        ("printed: ", difference.printed),
                        ("derived: ", difference.derived),
                        f"{where} are {printed:.6g} and {derived:.6g}.",
                    ]
                )
            )
        remarks = [
            f"{name} shows no difference, but was not proved equal." for name in self.unproved
        ]
        return [*blocks, Bullets([f"note: {note}" for note in (*remarks, *self.notes)])]
