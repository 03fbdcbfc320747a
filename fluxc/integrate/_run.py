"""The result of `simulate`."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from modelspec import InputError
from modelspec.display import Columns, distinct, optional_module
from modelspec.language import number, suggest

from ..core import Array, CompiledModel
from ..results import (
    UnknownName,
    WithDataset,
    amount_unit,
    dataset_attributes,
    series_names,
    variable_attributes,
)
from ._recording import output_series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ._budget import Budget, Ledger


class Statistics(NamedTuple):
    steps: int
    stiff_steps: int
    rejections: int
    switches: int


class Run(WithDataset):
    """A trajectory. `run[name]` holds the values of a state, flux, expression or forcing table.

    Attributes:
        t: The times.
    """

    def __init__(
        self,
        compiled: CompiledModel,
        t: Array,
        table: Array,
        parameters: Array,
        counts: tuple[int, int, int, int],
        varied: Sequence[str],
        ledger: Ledger | None,
    ) -> None:
        """The rows of `table` are the states, their sensitivities to `varied`, and the totals."""
        self.t, self._counts = t, counts
        self._compiled, self._model, self._parameters = compiled, compiled.model, parameters
        self._table, self._varied, self._ledger = table, varied, ledger

    @cached_property
    def states(self) -> dict[str, Array]:
        """Each state at the times `t`."""
        return {name: self._table[row] for row, name in enumerate(self._model.states)}

    @property
    def statistics(self) -> Statistics:
        """The counts `steps`, `stiff_steps`, `rejections` and `switches`."""
        return Statistics(*self._counts)

    @cached_property
    def parameters(self) -> dict[str, float]:
        """The value that each parameter had."""
        return dict(zip(self._model.parameters, self._parameters.tolist(), strict=True))

    @property
    def final(self) -> dict[str, float]:
        """The last value of each state. Pass it as `parameters` to carry on from there."""
        return {name: float(values[-1]) for name, values in self.states.items()}

    @property
    def fluxes(self) -> dict[str, Array]:
        """The rate of each flux at the times `t`."""
        return {name: self[name] for name in self._model.fluxes}

    @property
    def expressions(self) -> dict[str, Array]:
        """Named expressions and forcing tables."""
        return {name: self[name] for name in (*self._model.expressions, *self._model.tables)}

    @property
    def totals(self) -> dict[str, Array]:
        """The integral of each flux from the start to each time."""
        return dict(zip(self._model.fluxes, self._integrals(), strict=False))

    def __getitem__(self, name: str) -> Array:
        name = str(name)  # A state's symbol serves as well as its name.
        if name in self.states:
            return self.states[name]
        if name == "t":
            return self.t
        if name not in self._outputs:
            raise UnknownName(f"the run has no series {name!r}. {suggest(name, self)}")
        values = self._outputs[name]
        if not (finite := np.isfinite(values)).all():
            warnings.warn(
                f"{name} has no finite value at t = {self.t[~finite][0]:g}.", stacklevel=2
            )
        return values

    def __iter__(self) -> Iterator[str]:
        return iter(series_names(self._model))

    def __repr__(self) -> str:
        span = f" from t = {self.t[0]:g} to {self.t[-1]:g}" if self.t.size else ""
        return f"<Run of {self._model.name}: {self.t.size} points{span}>"

    def sensitivity(self, state: str, to: str) -> Array:
        """The derivative of a state, at each time, by a parameter or by an initial value.

        Args:
            state: The state's name.
            to: One of the names that `simulate` got as `sensitivities`.
        """
        names, state, to = list(self.states), str(state), str(to)
        if state not in names:
            raise UnknownName(f"the run has no state {state!r}. {suggest(state, names)}")
        if to not in self._varied:
            raise UnknownName(f"the run lacks this sensitivity. Pass sensitivities=[{to!r}].")
        row: Array = self._table[len(names) * (self._varied.index(to) + 1) + names.index(state)]
        return row

    def budget(
        self, name: str | None = None, *, start: float | None = None, end: float | None = None
    ) -> Budget:
        """A currency's inputs, losses and closure error. The run needs `totals=True`.

        Args:
            name: The currency, if the model has several.
            start: An output time. The default is the first.
            end: A later one. The default is the last.
        """
        from ._budget import only_budget

        ledger = self._require_ledger()
        name = only_budget(ledger) if name is None else name
        if name not in ledger.balances:
            raise UnknownName(f"there is no budget {name!r}. {suggest(str(name), ledger.balances)}")
        ends = [self._position(start, 0), self._position(end, self.t.size - 1)]
        if ends[0] > ends[1]:
            raise InputError(f"the budget would end at {end}, before it starts. Swap the two.")
        states = {state: values[ends] for state, values in self.states.items()}
        integrals = np.diff(self._integrals()[:, ends]).ravel()
        return ledger.draw_up(name, self.parameters, self.t[ends], states, integrals)

    @property
    def budgets(self) -> dict[str, Budget]:
        """Every currency's budget over the whole run."""
        return {name: self.budget(name) for name in self._require_ledger().balances}

    def table(self) -> Columns:
        """A row for each time, with every series, sensitivity and flux total."""
        return {name: values for name, values, _ in self._series()}

    def to_pandas(self) -> Any:
        """A DataFrame indexed by time. Its `attrs` hold the units and the parameter values."""
        frame = super().to_pandas().set_index("t")
        units = {name: attributes.get("units") for name, _, attributes in self._series()}
        frame.attrs.update(model=self._model.name, units=units, parameters=dict(self.parameters))
        return frame

    def to_xarray(self) -> Any:
        """A Dataset over the coordinate `t`, with units and parameter values as attributes."""
        variables = {name: ("t", values, attributes) for name, values, attributes in self._series()}
        time = variables.pop("t")
        attributes = dataset_attributes(self._model, self.parameters, "run")
        return optional_module("xarray").Dataset(variables, {"t": time}, attributes)

    def plot(self, *names: str, log: bool = False) -> Figure:
        """Draw time series, with one panel for each unit.

        Args:
            *names: The series to draw. The default is the states.
            log: Whether to use a logarithmic scale.
        """
        from ._plots import time_series

        chosen = {str(name): self[name] for name in names} or self.states
        return time_series(self._model, self.t, chosen, log=log)

    def plot_phase(self, x: str, y: str, *, log: bool = False) -> Figure:
        """Draw one series against another.

        Args:
            x: The name of the series on the horizontal axis.
            y: That on the vertical axis.
            log: Whether the axes are logarithmic.
        """
        from ._plots import phase_plane

        return phase_plane(self._model, (str(x), self[x]), (str(y), self[y]), log=log)

    @cached_property
    def _outputs(self) -> dict[str, Array]:
        count = len(self.states)
        rows = output_series(self._compiled.kernels, self.t, self._table[:count], self._parameters)
        return dict(zip(list(self)[count:], rows, strict=True))

    def _require_ledger(self) -> Ledger:
        if self._ledger is None:
            raise InputError("this run kept no flux totals. Simulate with totals=True.")
        return self._ledger

    def _integrals(self) -> Array:
        return self._table[len(self._table) - len(self._require_ledger().outputs) :]

    def _position(self, t: float | None, default: int) -> int:
        if t is None:
            return default
        distances = np.abs(self.t - number(t, "a budget's time", located=False))
        nearest = int(distances.argmin())
        if distances[nearest] > 1e-12 * np.abs(self.t).max():
            raise InputError(
                f"t = {t:g} is not an output time; the nearest is {self.t[nearest]:.12g}. "
                "Choose `points` or `times` so that it is one."
            )
        return nearest

    def _document(self) -> dict[str, Any]:
        names = ("t", "states", "fluxes", "expressions", "parameters")
        document = {name: getattr(self, name) for name in names}
        document["statistics"] = self.statistics._asdict()
        if self._varied:
            document["sensitivities"] = {
                to: {state: self.sensitivity(state, to) for state in self.states}
                for to in self._varied
            }
        if self._ledger is not None:
            document["totals"] = {flux: values[-1] for flux, values in self.totals.items()}
            document["budgets"] = [budget.to_dict() for budget in self.budgets.values()]
        return document

    def _series(self) -> Iterator[tuple[str, Array, dict[str, str]]]:
        """Everything that is exported, with its netCDF attributes."""
        declared = ["t", *self]
        for name in declared:
            yield name, self[name], variable_attributes(self._model, name)
        derived = [
            (f"d{state}/d{to}", self.sensitivity(state, to), self._ratio_unit(state, to))
            for to in self._varied
            for state in self.states
        ]
        if self._ledger is not None:
            derived += [
                (f"total {flux}", values, amount_unit(self._model, flux))
                for flux, values in self.totals.items()
            ]
        for name, values, unit in derived:
            yield distinct(name, declared), values, {"units": unit} if unit else {}

    def _ratio_unit(self, state: str, to: str) -> str | None:
        above = self._model.states[state].unit
        below = (self._model.parameters.get(to) or self._model.states[to]).unit
        if above is None or below is None:
            return None
        return above if below == "1" else "1" if above == below else f"({above})/({below})"
