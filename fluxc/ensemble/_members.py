"""The members of an ensemble: what the user gave, checked, and turned into rows of numbers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from modelspec import InputError, Model
from modelspec.language import require_settable

from ..core import Array, CompiledModel, overrides_of
from ._admission import refusals
from ._rows import initial_states

MemberValues: TypeAlias = Mapping[str, ArrayLike] | Sequence[Mapping[str, float]]

MOST_MEMBERS = 100_000_000
_EXAMPLE = '{"d": [0.5, 1.0, 1.5]}'


class Rows(NamedTuple):
    """A row per member. `refused` says, by row, why a member cannot run."""

    parameters: Array
    starts: Array
    refused: dict[int, str]


@dataclass(frozen=True)
class Members:
    """Equally long lists of values, or the axes of a grid whose last axis runs fastest."""

    varied: dict[str, Array]
    fixed: dict[str, float]
    grid: bool

    @property
    def shape(self) -> tuple[int, ...]:
        lengths = tuple(len(values) for values in self.varied.values())
        return lengths if self.grid else lengths[:1]

    def __len__(self) -> int:
        return math.prod(self.shape)

    def __getitem__(self, span: slice) -> Members:
        """A run of members, as lists."""
        if not self.grid:
            return Members(
                {n: values[span] for n, values in self.varied.items()}, self.fixed, False
            )
        places = np.unravel_index(np.arange(*span.indices(len(self))), self.shape)
        pairs = zip(self.varied.items(), places, strict=True)
        return Members({name: axis[place] for (name, axis), place in pairs}, self.fixed, False)

    def parameters(self, compiled: CompiledModel) -> Array:
        declared, varied = compiled.model.parameters, self[:].varied
        parameters = np.empty((len(self), len(declared)))
        parameters[:] = [self.fixed.get(name, each.value) for name, each in declared.items()]
        for column, name in enumerate(declared):
            if name in varied:
                parameters[:, column] = varied[name]
        return parameters

    def rows(self, compiled: CompiledModel) -> Rows:
        model = compiled.model.with_values(self.fixed) if self.fixed else compiled.model
        parameters, varied = self.parameters(compiled), self[:].varied
        starts = initial_states(compiled.kernels, parameters)
        for column, (name, state) in enumerate(model.states.items()):
            if name in varied or state.initial.is_number:
                starts[:, column] = varied[name] if name in varied else float(state.initial)
        return Rows(parameters, starts, refusals(model, varied, starts))


def members_of(
    compiled: CompiledModel,
    given: MemberValues,
    *,
    grid: bool = False,
    parameters: Mapping[str, float] | None = None,
) -> Members:
    """Check what the user gave. `parameters` holds the overrides that all members share."""
    parameters = overrides_of(parameters)
    model = compiled.model.with_values(parameters) if parameters else compiled.model
    fixed = {name: float(value) for name, value in parameters.items()}
    varied = {name: _values(model, name, values) for name, values in _by_name(given).items()}
    for name in varied.keys() & fixed.keys():
        raise InputError(f"{name} is both swept and set to one value. Keep one of the two.")
    if grid:
        varied = {name: np.atleast_1d(values) for name, values in varied.items()}
    members = Members(varied if grid else _equally_long(varied), fixed, grid)
    if (count := math.prod(members.shape)) > MOST_MEMBERS:
        raise InputError(f"{count:,} members are too many. Sweep at most {MOST_MEMBERS:,} at once.")
    return members


def _by_name(given: Any) -> dict[str, Any]:
    if hasattr(given, "keys"):  # a dict or a data frame
        columns = dict(given)
    elif isinstance(given, list | tuple) and all(isinstance(row, Mapping) for row in given):
        for index, row in enumerate(given):
            if row.keys() != given[0].keys():
                raise InputError(
                    f"member {index} sets {list(row)}, but member 0 sets {list(given[0])}. "
                    "Give every member the same names."
                )
        columns = {name: [row[name] for row in given] for name in (given[0] if given else ())}
    else:
        raise InputError(f"members must be a dict such as {_EXAMPLE}, or a list of dicts.")
    if not columns:
        raise InputError(f"there is nothing to sweep. Give values by name, such as {_EXAMPLE}.")
    return columns


def _values(model: Model, name: str, given: Any) -> Array:
    require_settable(model, name)
    try:
        values = np.asarray(
            given.astype(float).filled(np.nan) if hasattr(given, "filled") else given
        )
        if values.dtype.kind not in "iufO":
            raise TypeError
        values = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the values of {name} must be a list of real numbers.") from None
    if values.ndim > 1:
        raise InputError(
            f"the values of {name} have {values.ndim} dimensions. Flatten them with ravel(), "
            "or give each axis alone with grid=True."
        )
    if not values.size:
        raise InputError(f"{name} has no values. Give at least one.")
    for index in np.flatnonzero(~np.isfinite(values))[:1]:
        raise InputError(f"value {index} of {name} is {values.flat[index]}. Give finite numbers.")
    if name in model.states:
        model.with_values({name: values.min()})  # Refuses a negative pool.
    return values


def _equally_long(varied: dict[str, Array]) -> dict[str, Array]:
    """A single number stands for every member."""
    lengths = {name: len(values) for name, values in varied.items() if values.ndim}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(
            f"the lists differ in length: {listed}. Give one value per member, "
            "or pass grid=True for every combination."
        )
    count = max(lengths.values(), default=1)
    return {name: v if v.ndim else np.full(count, v) for name, v in varied.items()}
