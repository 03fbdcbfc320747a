"""A bifurcation diagram as a result."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from modelspec import InputError
from modelspec.language import number, suggest

from ._solutions import Branch, Point, Ranges, Values

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Diagram:
    """Branches of solutions, and the bifurcations on them."""

    model: str
    ranges: Ranges
    parameters: Values  # those that do not vary
    points: tuple[Point, ...]
    branches: tuple[Branch, ...]
    notes: tuple[str, ...]  # what may be missing, and why
    forcing_period: float | None
    _labels: dict[str, str]  # for axes, by name; "t" is the period's

    @property
    def complete(self) -> bool:
        """False if any branch ends in a failure."""
        return not any(branch.failed for branch in self.branches)

    def at(self, values: float | Mapping[str, float]) -> list[Point]:
        """Every solution at one value of a parameter, solved afresh and not interpolated."""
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

    def plot(self, *names: str, axes: Axes | Sequence[Axes] | None = None) -> Figure:
        """Draw the diagram: in one parameter, a panel for each state named, or for "period"."""
        from ._plot import plot_diagram

        return plot_diagram(self, names, axes)

    def table(self) -> dict[str, list[Any]]:
        """Every solution as a row, by columns. `pandas.DataFrame` takes the result."""
        from ._storage import columns

        return columns(self)

    def to_dict(self) -> dict[str, Any]:
        """The diagram as plain data, without the samples of its orbits."""
        from ._storage import document

        return document(self, orbits=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write all of the diagram to a .json file, or its table to a .csv file."""
        from ._storage import save

        save(self, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Diagram:
        """Read a diagram that `save` or `fluxc continue --json` wrote."""
        from ._storage import load

        return cls(**load(path))

    def __repr__(self) -> str:
        counts = f"{len(self.branches)} branches, {len(self.points)} points"
        return f"<Diagram of {self.model} in {' and '.join(self.ranges)}: {counts}>"

    def __str__(self) -> str:
        from ._summary import diagram_text

        return diagram_text(self)

    def _repr_markdown_(self) -> str:
        from ._summary import diagram_markdown

        return diagram_markdown(self)
