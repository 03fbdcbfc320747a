"""The results of continuation, in the user's names and units."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from modelspec import InputError
from modelspec.display import Columns, by_columns, spelled
from modelspec.language import suggest

from ...results import Plotted
from ._documents import branch_document, point_document, point_row
from ._ends import End
from ._summary import equilibria_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Values = dict[str, float]
Ranges = dict[str, tuple[float, float]]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Point(Plotted):
    """An equilibrium, a cycle or a bifurcation. What does not apply is None.

    Attributes:
        kind: "equilibrium", "cycle" or a kind of bifurcation, such as "hopf".
        parameters: The values of those that vary.
        state: The states; of a cycle, at t = 0.
        stable: None where that is undecided.
        degenerate: True where the linearisation cannot decide stability.
        eigenvalues: Largest real part first. Of a homoclinic orbit, those of its saddle.
        period: Of a cycle, or of those born at a Hopf point.
        criticality: "supercritical" or "subcritical".
        lyapunov_coefficient: The first one, at a Hopf point.
        multipliers: Of a cycle, largest modulus first.
        minima: Of each state over a cycle.
        maxima: Of each state over a cycle.
        orbit: "t" and each state over one period. `save` keeps it, and `to_dict` does not.
        saddle: The state that a homoclinic orbit leaves and returns to.
        note: What else is known, or in doubt.
    """

    kind: str
    parameters: Values
    state: Values
    stable: bool | None = None
    degenerate: bool | None = None
    eigenvalues: NDArray[np.complex128] | None = None
    period: float | None = None
    criticality: str | None = None
    lyapunov_coefficient: float | None = None
    multipliers: NDArray[np.complex128] | None = None
    minima: Values | None = None
    maxima: Values | None = None
    orbit: dict[str, NDArray[np.float64]] | None = None
    saddle: Values | None = None
    note: str | None = None

    def __getitem__(self, name: str) -> float:
        """The value of a state or of a varied parameter."""
        values = self.parameters | self.state
        if name not in values:
            raise InputError(f"this point has no {name!r}. {suggest(str(name), values)}")
        return values[name]

    def table(self) -> Columns:
        """One row, as in a diagram's table."""
        return by_columns([point_row(self)])

    def plot(self) -> Figure:
        """Draw the state or the orbit, beside the eigenvalues or multipliers."""
        from ._point_plot import plot_points

        return plot_points([self])

    def __repr__(self) -> str:
        return f"<{self.kind} at {spelled(self.parameters or self.state, 8)}>"

    def _document(self) -> dict[str, Any]:
        return point_document(self, orbits=False)

    def _stored(self) -> dict[str, Any]:
        return point_document(self, orbits=True)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Branch(Plotted):
    """A curve of solutions of one kind.

    Attributes:
        kind: "equilibrium", "cycle", or the bifurcation that a two-parameter curve follows.
        solutions: In order along the curve, bifurcations included.
        points: The bifurcations.
        ends: Why the curve stops at its first solution, and at its last.
    """

    kind: str
    solutions: tuple[Point, ...]
    points: tuple[Point, ...]
    ends: tuple[End, End]
    # Solves again, for where the free parameter of this index has this value.
    _solve: Callable[[int, float], list[Point]] | None = field(default=None)

    @property
    def failed(self) -> bool:
        """Whether the curve goes on beyond an end, but could not be followed."""
        return any(end.kind == "failed" for end in self.ends)

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        """A state or a varied parameter along the branch."""
        return np.array([solution[name] for solution in self.solutions])

    def table(self) -> Columns:
        """A row for each solution."""
        return by_columns(map(point_row, self.solutions), "kind")

    def plot(self, *names: str) -> Figure:
        """Draw the branch alone.

        Args:
            *names: The states, or "period", to give a panel each.
        """
        from ._plot import plot_branch

        return plot_branch(self, names)

    def _document(self) -> dict[str, Any]:
        return branch_document(self, orbits=False)

    def _stored(self) -> dict[str, Any]:
        return branch_document(self, orbits=True)

    def __repr__(self) -> str:
        return f"<{self.kind} branch of {len(self.solutions)} solutions: {'; '.join(self.ends)}>"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_solve": None}


class Equilibria(Plotted, list[Point]):
    """A list of equilibria.

    Attributes:
        totals: The `weights` and `value` of each conserved sum, by name.
        notes: What is left out or may be missing, and why.
    """

    def __init__(
        self, points: Iterable[Point], totals: dict[str, dict[str, Any]], notes: Iterable[str]
    ) -> None:
        super().__init__(points)
        self.totals, self.notes = totals, tuple(notes)

    def table(self) -> Columns:
        """A row for each equilibrium."""
        return by_columns(map(point_row, self), "kind")

    def plot(self) -> Figure:
        """Draw the states of each equilibrium, beside its eigenvalues."""
        from ._point_plot import plot_points

        return plot_points(self)

    def __str__(self) -> str:
        return "\n".join([equilibria_text(self), *(f"Note: {note}." for note in self.notes)])

    def _document(self) -> dict[str, Any]:
        return {
            "equilibria": [point.to_dict() for point in self],
            "totals": self.totals,
            "notes": list(self.notes),
        }
