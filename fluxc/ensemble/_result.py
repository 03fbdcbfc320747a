"""The result of a sweep."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from modelspec import InputError
from modelspec.display import Columns, aligned, spelled
from modelspec.language import suggest

from ..core import Array, CompiledModel
from ..results import UnknownName, WithDataset
from . import _tables
from ._members import Members
from ._rows import output_values
from ._run import MemberResults, Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MEMBERS_AT_ONCE = 4096


class _ByName(Mapping[str, "Array"]):
    """Arrays that are made when they are asked for."""

    def __init__(self, what: str, names: Iterable[str], make: Callable[[str], Array]) -> None:
        self._what, self._names, self._make = what, list(names), make

    def __getitem__(self, name: str) -> Array:
        if name not in self._names:
            hint = suggest(str(name), self._names)
            raise UnknownName(f"the sweep has no {self._what} of {name!r}. {hint}")
        return self._make(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<{self._what} of {', '.join(self._names)}>"


class Sweep(WithDataset):
    """Many runs. `sweep[name]` is each member's final value of a state, flux or expression.

    Attributes:
        shape: That of every array: a list's length, or an axis for each name of a grid.
        until: The time at which the members end.
        transient: The time from which minimum, maximum and mean were kept, or None.
    """

    def __init__(
        self, compiled: CompiledModel, members: Members, plan: Plan, outcome: MemberResults
    ) -> None:
        self._compiled, self._members, self._plan, self._outcome = compiled, members, plan, outcome
        model = compiled.model
        self._states = list(model.states)
        self._outputs = [*model.fluxes, *model.expressions, *model.tables]
        self.shape = members.shape
        self.until = plan.until
        self.transient = plan.transient

    def __getitem__(self, name: str) -> Array:
        if name in self._members.varied and name not in self._final:
            return self.members[name]
        return self._final[name]

    def __contains__(self, name: object) -> bool:
        return name in self._final or name in self._members.varied

    def __iter__(self) -> Iterator[str]:
        return iter(self._final)

    @property
    def members(self) -> Mapping[str, Array]:
        """Each member's value of every swept parameter or initial value."""
        varied = self._members.varied

        def spread(name: str) -> Array:
            axes = [-1 if other == name else 1 for other in varied] if self._members.grid else [-1]
            return np.broadcast_to(varied[name].reshape(axes), self.shape)

        return _ByName("swept values", varied, spread)

    @property
    def minimum(self) -> Mapping[str, Array]:
        """Of each state, from `transient` to `until`."""
        return self._statistic("minimum", 0)

    @property
    def maximum(self) -> Mapping[str, Array]:
        """Of each state, from `transient` to `until`."""
        return self._statistic("maximum", 1)

    @property
    def mean(self) -> Mapping[str, Array]:
        """Of each state over time, from `transient` to `until`."""
        return self._statistic("mean", 2)

    @property
    def t(self) -> Array:
        """The times of the trajectories."""
        return self._plan.times

    @property
    def trajectories(self) -> Mapping[str, Array]:
        """States, fluxes and expressions at the times `t`, which make the last axis."""
        if not self.t.size:
            raise InputError("this sweep kept no trajectories. Run it with points=100, say.")
        return _ByName(
            "trajectory",
            self._states + self._outputs,
            lambda name: self._values(name, self.t, self._outcome.samples),
        )

    @property
    def failed(self) -> NDArray[np.bool_]:
        """True for each member that did not reach `until`."""
        return np.isnan(self._outcome.final[:, 0]).reshape(self.shape)

    @property
    def reasons(self) -> dict[Any, str]:
        """Why members failed, by their index in the arrays."""
        rows = sorted(self._outcome.reasons)
        places = np.unravel_index(np.array(rows, int), self.shape)
        indices = zip(*(axis.tolist() for axis in places), strict=True)
        keys = indices if len(self.shape) > 1 else rows
        return {key: self._outcome.reasons[row] for key, row in zip(keys, rows, strict=True)}

    def table(self) -> Columns:
        """A row for each member, or with trajectories, for each member and time."""
        return {label: field.values.ravel() for label, field in _tables.fields(self).items()}

    def to_pandas(self) -> Any:
        """The table as a DataFrame, with units and the other parameters' values in `attrs`."""
        return _tables.data_frame(self)

    def to_xarray(self) -> Any:
        """A dataset with a dimension for each axis of a grid, or else one named "member"."""
        return _tables.dataset(self)

    def plot(self, *names: str, statistic: str | None = None) -> Figure:
        """Draw results against what was swept.

        Args:
            *names: What to draw. The default is the states.
            statistic: "final", "minimum", "maximum", "mean" or "range". The default is the mean
                if the sweep had a transient, and otherwise the final value.
        """
        from ._plots import plot_sweep

        return plot_sweep(self, names, statistic)

    def __repr__(self) -> str:
        return f"<{self._headline()}>"

    def __str__(self) -> str:
        if not (finished := ~self.failed).any():
            return f"{self._headline()}."
        groups = {"final": self._final, **self._statistics()}
        rows = [["", *groups]]
        for name in self._states:
            values = (group[name][finished] for group in groups.values())
            rows.append([name, *(f"{each.min():.4g} to {each.max():.4g}" for each in values)])
        return f"{self._headline()}. Ranges over the members:\n{aligned(rows)}"

    def _headline(self) -> str:
        size = " × ".join(f"{length:,}" for length in self.shape)
        failed = f", {len(self._outcome.reasons):,} failed" if self._outcome.reasons else ""
        return (
            f"Sweep of {self._compiled.model.name} over {', '.join(self._members.varied)}: "
            f"{size} members to t = {self.until:g}{failed}"
        )

    def _document(self) -> dict[str, Any]:
        return _tables.document(self)

    def _statistics(self) -> dict[str, Mapping[str, Array]]:
        kept = () if self.transient is None else ("minimum", "maximum", "mean")
        return {name: getattr(self, name) for name in kept}

    @property
    def _final(self) -> Mapping[str, Array]:
        end, states = np.array([self.until]), self._outcome.final[:, np.newaxis]
        names = self._states + self._outputs
        return _ByName("final value", names, lambda name: self._values(name, end, states)[..., 0])

    def _statistic(self, what: str, index: int) -> Mapping[str, Array]:
        if self.transient is None:
            raise InputError(f"this sweep kept no {what}. Run it with a transient, which may be 0.")
        values = self._outcome.statistics[..., index]
        return _ByName(
            what, self._states, lambda name: values[:, self._states.index(name)].reshape(self.shape)
        )

    def _values(self, name: str, times: Array, states: Array) -> Array:
        if name in self._states:
            return states[..., self._states.index(name)].reshape(*self.shape, -1)
        values, index = np.empty(states.shape[:2]), self._outputs.index(name)
        for start in range(0, len(values), _MEMBERS_AT_ONCE):
            span = slice(start, start + _MEMBERS_AT_ONCE)
            parameters = self._members[span].parameters(self._compiled)
            values[span] = output_values(
                self._compiled.kernels, index, parameters, times, states[span]
            )
        values[np.isnan(states[..., 0])] = np.nan
        return values.reshape(*self.shape, -1)

    def _failures_in_short(self) -> str:
        reasons = self._outcome.reasons
        first = min(reasons)
        values = self._members[first : first + 1].varied
        where = spelled({name: value[0] for name, value in values.items()}, 6)
        return (
            f"{len(reasons):,} of {len(self._members):,} members failed and have no result. "
            f"The first, at {where}: {reasons[first]}"
        )
