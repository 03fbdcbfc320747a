"""A bifurcation diagram as a result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from modelspec import InputError
from modelspec.display import Block, Columns, Displayed, FilePath, by_columns
from modelspec.language import number, suggest

from ...core import Array
from ...results import Plotted
from . import _storage
from ._documents import point_row
from ._quantities import Evaluator, Quantity, quantities
from ._solutions import Branch, Point, Ranges, Values
from ._summary import diagram_blocks

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Diagram(Plotted, Displayed):
    """Branches of solutions, and the bifurcations on them.

    A .json file from `save` holds all of it. `to_dict` leaves out the samples of orbits.

    Attributes:
        model: The model's name.
        ranges: The low and high end of each parameter that varies.
        parameters: The values of the others.
        points: The bifurcations, each once.
        branches: The curves of solutions.
        notes: What may be missing, and why.
        forcing_period: None unless the model is forced.
    """

    model: str
    ranges: Ranges
    parameters: Values
    points: tuple[Point, ...]
    branches: tuple[Branch, ...]
    notes: tuple[str, ...]
    forcing_period: float | None
    _gaps: tuple[str, ...] = ()  # the notes that tell of something missing
    _evaluator: Evaluator | None = None
    _labels: dict[str, str]  # for axes, by name
    _period_label: str = "period"

    @property
    def complete(self) -> bool:
        """Whether nothing is known to be missing. If not, `notes` or a branch's ends say what."""
        return not self._gaps and not any(branch.failed for branch in self.branches)

    def at(self, values: float | Mapping[str, float]) -> list[Point]:
        """Every solution at one value of a parameter, solved afresh and not interpolated.

        Args:
            values: The value, or in a two-parameter diagram, a dict with one name and its value.
        """
        names = list(self.ranges)
        if not isinstance(values, Mapping) and len(names) == 1:
            values = {names[0]: values}
        if not isinstance(values, Mapping) or len(values) != 1:
            raise InputError(f"give the value of one parameter, such as {{{names[0]!r}: 1.5}}.")
        ((name, given),) = values.items()
        if name not in names:
            raise InputError(f"{name!r} does not vary in this diagram. {suggest(str(name), names)}")
        value, (low, high) = number(given, name, located=False), self.ranges[name]
        if not low <= value <= high:
            raise InputError(
                f"{name} = {value:g} is outside this diagram. Give {low:g} to {high:g}."
            )
        found = []
        for branch in self.branches:
            if branch._solve is None:
                raise InputError(
                    "a stored diagram has no model to solve. Pass one of its solutions to "
                    "system.follow, and ask the result."
                )
            found += branch._solve(names.index(name), value)
        return found

    def plot(
        self, *names: str, statistic: str | None = None, axes: Axes | Sequence[Axes] | None = None
    ) -> Figure:
        """Draw the diagram.

        Args:
            *names: In one parameter, the states, fluxes, named expressions or "period" to give a
                panel each.
            statistic: What to draw of a cycle: "maximum" (or "peak"), "minimum", "mean" over time,
                or "range". The default is both extremes, or for a forced model the value at t = 0.
            axes: Panels to draw on, in place of a new figure.
        """
        from ._plot import plot_diagram

        return plot_diagram(self, names, statistic, axes)

    def series(self, name: str, statistic: str = "mean") -> list[Array]:
        """The numbers behind `plot`: for each branch, a value for each of its solutions.

        Args:
            name: A state, a flux or a named expression.
            statistic: Over a cycle, as in `plot`.
        """
        quantity = Quantity(self, str(name), str(statistic))
        return [quantity.heights(branch.solutions)[:, 0] for branch in self.branches]

    def table(self) -> Columns:
        """A row for each solution, with the number of its branch."""
        rows = (
            {"branch": number} | point_row(point)
            for number, branch in enumerate(self.branches, 1)
            for point in branch.solutions
        )
        return by_columns(rows, "branch", "kind")

    @classmethod
    def load(cls, path: FilePath) -> Diagram:
        """Read a diagram that `save` or `fluxc continue --json` wrote.

        Args:
            path: The JSON file.
        """
        return cls(**_storage.load(path))

    def __repr__(self) -> str:
        counts = f"{len(self.branches)} branches, {len(self.points)} points"
        return f"<Diagram of {self.model} in {' and '.join(self.ranges)}: {counts}>"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_evaluator": None}

    def _require_plot(self, names: Sequence[str], statistic: str | None) -> None:
        quantities(self, names, statistic)

    def blocks(self) -> list[Block]:
        return diagram_blocks(self)

    def _document(self) -> dict[str, Any]:
        return _storage.document(self, orbits=False)

    def _stored(self) -> dict[str, Any]:
        return _storage.document(self, orbits=True)
