"""A model with its machine code: what every analysis works on."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from codegen import Processes, lower
from modelspec import InputError, Model, UnfinishedError
from modelspec.language import require_constraints, stage, table_pieces

from ..specs import CATALOGUE_FOLDER
from ._arrays import Array
from ._backends import Parts, chosen_backend
from ._kernels import Kernels
from ._nonfinite import explain_nonfinite
from ._options import Overrides, overrides_of
from ._separation import Separation
from .interpreter import Interpreter
from .structure import Structure

_as_float: Callable[[Any], float] = lru_cache(maxsize=4096)(float)  # sympy's own takes 10 µs.


class CompiledModel:
    def __init__(self, model: Model, backend: str | None = None) -> None:
        self.backend = chosen_backend(backend)
        if not model.states:
            raise InputError(f"{model.name} declares no state. Add one with model.pool.")
        self.model = model.with_values({})  # A copy, since the caller may go on declaring.
        with stage("lower to a graph"):
            self.program = lower(self.model)
        self.is_pool = np.array(self.program.is_pool)
        self._general_structures: dict[tuple[int, ...], Structure] = {}
        self._latest_structure: tuple[object, Structure] | None = None
        pieces = [table_pieces(table) for table in self.model.tables.values()]
        folders = [CATALOGUE_FOLDER]
        if self.model.location:
            folders.insert(0, Path(self.model.location.file).parent)
        self._parts = Parts(self.program, pieces, folders, self.backend)
        self.kernels = self._parts.kernels

    def __reduce__(self) -> tuple[Any, ...]:
        return CompiledModel, (self.model, self.backend)

    def initial_state(self, overrides: Overrides = None) -> Array:
        return self.values(overrides)[1]

    def structure(
        self, parameters: Array, ranges: Mapping[str, tuple[float, float]] | None = None
    ) -> Structure:
        """At these parameter values, and across the ranges of those parameters that have one."""
        names = list(self.model.parameters)
        free = {names.index(name): span for name, span in (ranges or {}).items() if name in names}
        key, latest = (parameters.tobytes(), *free.items()), self._latest_structure
        if latest is None or latest[0] != key:
            structure = Structure(self._processes, parameters, free, self._table_bounds)
            latest = self._latest_structure = key, structure
        return latest[1]

    def general_structure(self, zeros: tuple[int, ...]) -> Structure:
        """What holds whenever these parameters are 0, whatever the others are."""
        if zeros not in self._general_structures:
            given = np.array([parameter.value for parameter in self.model.parameters.values()])
            given[list(zeros)] = 0
            free = {k: (-math.inf, math.inf) for k in range(given.size) if k not in zeros}
            structure = Structure(self._processes, given, free, self._table_bounds)
            self._general_structures[zeros] = structure
        return self._general_structures[zeros]

    def separation(self) -> Separation:
        """A new one, since each holds scratch space."""
        return Separation(self._processes, self._process_values)

    def has_part(self, name: str) -> bool:
        return name in self._parts

    def part(self, name: str) -> object:
        """The table of one part, compiled or interpreted, and made on first use."""
        return self._parts[name]

    def with_derivatives(self) -> Kernels:
        """The kernels, with the directional derivatives filled in."""
        self.kernels.adopt(self.part("derivatives"))
        return self.kernels

    def values(self, overrides: Overrides) -> tuple[Array, Array]:
        """Validated parameter and initial-state vectors. `overrides` may name either kind."""
        given, slots = overrides_of(overrides), self._independent_parameters
        if not all(k in slots and type(v) is float and math.isfinite(v) for k, v in given.items()):
            return self._values_of(self.model.with_values(given))
        parameters, start = self._defaults[0].copy(), self._defaults[1].copy()
        for name, value in given.items():
            parameters[slots[name]] = value
        return parameters, start

    @cached_property
    def _independent_parameters(self) -> dict[str, int]:
        """Their positions, if no constraint or initial value needs checking when one changes."""
        model = self.model
        if model.constraints or not all(s.initial.is_number for s in model.states.values()):
            return {}
        return {name: index for index, name in enumerate(model.parameters)}

    @cached_property
    def _table_bounds(self) -> list[tuple[float, float]]:
        """No interpolation overshoots its data."""
        return [(min(table.values), max(table.values)) for table in self.model.tables.values()]

    @cached_property
    def _processes(self) -> Processes:
        return Processes(self.program)

    @cached_property
    def _process_values(self) -> Interpreter:
        found = self._processes
        nodes = [*found.rates, *found.shares.values(), *found.slopes.values()]
        return Interpreter(self.program, found.program.graph, nodes)

    @cached_property
    def _defaults(self) -> tuple[Array, Array]:
        return self._values_of(self.model)

    def _values_of(self, model: Model) -> tuple[Array, Array]:
        require_constraints(model)
        parameters = np.array([parameter.value for parameter in model.parameters.values()])
        start = self.kernels.initial(parameters)
        for index, state in enumerate(model.states.values()):
            # Numbers are not compiled in, so that changing one never recompiles.
            if state.initial.is_number:
                start[index] = _as_float(state.initial)
            if not math.isfinite(start[index]) or (state.is_pool and start[index] < 0):
                raise InputError(
                    f"{state.name} would start at {state.initial} = {start[index]:g}. "
                    "Change the parameters in its initial value."
                )
        return parameters, start

    def evaluate(
        self,
        kernel: Callable[[float, Array, Array], Array],
        t: float,
        y: ArrayLike,
        overrides: Overrides,
    ) -> Array:
        state = np.asarray(y, dtype=float).ravel()
        if state.size != len(self.model.states):
            raise InputError(
                f"the state has {state.size} entries. Give one for each of "
                f"{', '.join(self.model.states)}, in that order."
            )
        parameters = self.values(overrides)[0]
        result = kernel(t, state, parameters)
        if not np.isfinite(result).all() and np.isfinite(state).all():
            raise UnfinishedError(explain_nonfinite(self, t, state, parameters))
        return result
