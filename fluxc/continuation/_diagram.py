"""`System.diagram`: a whole bifurcation diagram from parameter ranges alone."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from modelspec import InputError
from modelspec import _validation as valid
from modelspec._errors import suggest

from .._plotting import axis_label
from . import _autonomous
from ._family import Family, Ranges
from ._merge import distinct_points
from ._records import Branch, Limits, Point, Values
from ._setup import (
    broken_constraint_notes,
    forcing_period,
    make_family,
    read_limits,
    read_ranges,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .._system import System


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
        value, (low, high) = valid.number(given, name, located=False), self.ranges[name]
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


def diagram(
    system: System,
    ranges: Mapping[str, tuple[float, float]],
    *,
    parameters: Mapping[str, float] | None = None,
    cycles: bool = True,
    max_steps: int = Limits.max_steps,
    max_period: float | None = None,
    doublings: int = Limits.doublings,
) -> Diagram:
    """The bifurcation diagram over the range of one parameter, or of two.

    A conserved total, or a state that is in one, may stand for a parameter. `cycles=False`
    gives equilibria and their bifurcations only.
    """
    spans, limits = read_ranges(ranges), read_limits(max_steps, max_period, doublings)
    family = make_family(system, spans, parameters)
    period = forcing_period(family)
    if period is None:
        method = _autonomous.one_parameter if len(spans) == 1 else _autonomous.two_parameters
        return assemble(*method(family, limits, cycles))
    if not cycles:
        raise InputError(
            f"{system.model.name} is forced, so it has cycles and no equilibria. Allow cycles."
        )
    from . import forced

    forced_method = forced.one_parameter if len(spans) == 1 else forced.two_parameters
    return assemble(*forced_method(family, period, limits), period)


def assemble(
    family: Family, branches: list[Branch], notes: list[str], period: float | None = None
) -> Diagram:
    model = family.system.model
    labels = {name: axis_label(model, name) for name in [*model.states, *family.ranges, "t"]}
    for name in family.ranges:
        if name in model.states:
            labels[f"initial {name}"] = f"initial {labels[name]}"
    given = {name: float(family.given[family.slots[name]]) for name in model.parameters}
    return Diagram(
        model=model.name,
        ranges=family.ranges,
        parameters={name: value for name, value in given.items() if name not in family.ranges},
        points=tuple(distinct_points(family, branches)),
        branches=tuple(branches),
        notes=(*notes, *_unexplained_changes(branches), *broken_constraint_notes(family)),
        forcing_period=period,
        _labels=labels,
    )


def _unexplained_changes(branches: list[Branch]) -> Iterator[str]:
    """A multiplier can cross the unit circle too steeply for its zero to be located."""
    places = []
    for branch in branches:
        last = None  # the latest solution of known stability since a bifurcation
        for solution in branch.solutions:
            if solution.kind != branch.kind:
                last = None
            elif (
                solution.stable is not None
                and not solution.degenerate
                and len(solution.parameters) == 1
            ):
                if last and last.stable != solution.stable:
                    ((name, value),) = solution.parameters.items()
                    places.append(f"{name} = {value:.6g}")
                last = solution
    if places:
        where = ", ".join(dict.fromkeys(places))
        yield f"stability changes near {where}, but no bifurcation could be located there"
