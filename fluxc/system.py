"""A compiled model. Each analysis is a function in its own package, attached as a method."""

from __future__ import annotations

import importlib
import math
from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from codegen import load_part, lower
from modelspec import InputError, Model, UnfinishedError
from modelspec.language import require_constraints, table_pieces

from .core import Array, Kernels, explain_nonfinite, instruction_set
from .specs import CATALOGUE_FOLDER, ModelSource, load

_as_float: Callable[[Any], float] = lru_cache(maxsize=4096)(float)  # sympy's own takes 10 µs.


class _Imported:
    """A method whose module is imported on first use, to keep start-up short."""

    def __init__(self, module: str) -> None:
        self.module = module

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, system: System | None, owner: type) -> Any:
        function = getattr(importlib.import_module(self.module, __package__), self.name.replace("equilibria", "find_equilibria"))
        setattr(owner, self.name, function)
        return function.__get__(system, owner)


class System:
    """A model with its machine code. Make one with `fluxc.compile`."""

    def __init__(self, model: Model) -> None:
        if not model.states:
            raise InputError(f"{model.name} declares no state. Add one with model.pool.")
        self.model = model.with_values({})  # A copy, since the caller may go on declaring.
        self._program = lower(self.model)
        self._parts: dict[str, object] = {}
        pieces = [table_pieces(table) for table in self.model.tables.values()]
        self._kernels = Kernels(self._part("base"), self._program, pieces)

    if TYPE_CHECKING:
        from .continuation import (
            diagram,  # type: ignore[misc]
            equilibria,  # type: ignore[misc]
            follow,  # type: ignore[misc]
        )
        from .dynamics import (
            attractor,  # type: ignore[misc]
            attractors,  # type: ignore[misc]
            orbit_diagram,  # type: ignore[misc]
            persistence,  # type: ignore[misc]
            poincare,  # type: ignore[misc]
            regime_map,  # type: ignore[misc]
        )
        from .ensemble import sweep  # type: ignore[misc]
        from .integrate import simulate  # type: ignore[misc]
    else:
        simulate = _Imported(".integrate")
        sweep = _Imported(".ensemble")
        equilibria = _Imported(".continuation")
        diagram = _Imported(".continuation")
        follow = _Imported(".continuation")
        attractor = _Imported(".dynamics")
        attractors = _Imported(".dynamics")
        poincare = _Imported(".dynamics")
        orbit_diagram = _Imported(".dynamics")
        regime_map = _Imported(".dynamics")
        persistence = _Imported(".dynamics")

    def initial_state(self, parameters: Mapping[str, float] | None = None) -> Array:
        """The initial values, in order of declaration."""
        return self._values(parameters)[1]

    def rhs(self, t: float, y: ArrayLike, parameters: Mapping[str, float] | None = None) -> Array:
        """The time derivatives, in the form that scipy's `solve_ivp` calls."""
        return self._evaluate(self._kernels.rates, t, y, parameters)

    def jacobian(
        self, t: float, y: ArrayLike, parameters: Mapping[str, float] | None = None
    ) -> Array:
        """The dense Jacobian of `rhs`, in the form that scipy's `solve_ivp` calls."""
        return self._evaluate(self._kernels.jacobian, t, y, parameters)

    def __repr__(self) -> str:
        return f"<System {self.model.name}: {', '.join(self.model.states)}>"

    def _repr_markdown_(self) -> str:
        return self.model._repr_markdown_()

    def __reduce__(self) -> tuple[Any, ...]:
        return System, (self.model,)

    def _part(self, name: str) -> object:
        """The table capsule of one generated module, built on first use."""
        if name not in self._parts:
            folders = [CATALOGUE_FOLDER]
            if self.model.location:
                folders.insert(0, Path(self.model.location.file).parent)
            self._parts[name] = load_part(self._program, name, instruction_set(), folders)
        return self._parts[name]

    def _with_derivatives(self) -> Kernels:
        """The kernels, with the directional derivatives filled in."""
        self._kernels.add_derivatives(self._part("derivatives"))
        return self._kernels

    def _values(self, overrides: Mapping[str, float] | None) -> tuple[Array, Array]:
        """Validated parameter and initial-state vectors. `overrides` may name either kind."""
        if overrides is not None and not isinstance(overrides, Mapping):
            raise InputError(f'parameters must be a dict such as {{"d": 1.5}}, not {overrides!r}.')
        given, slots = overrides or {}, self._independent_parameters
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
    def _defaults(self) -> tuple[Array, Array]:
        return self._values_of(self.model)

    def _values_of(self, model: Model) -> tuple[Array, Array]:
        require_constraints(model)
        parameters = np.array([parameter.value for parameter in model.parameters.values()])
        start = self._kernels.initial(parameters)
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

    def _evaluate(
        self,
        kernel: Callable[[float, Array, Array], Array],
        t: float,
        y: ArrayLike,
        overrides: Mapping[str, float] | None,
    ) -> Array:
        state = np.asarray(y, dtype=float).ravel()
        if state.size != len(self.model.states):
            raise InputError(
                f"the state has {state.size} entries. Give one for each of "
                f"{', '.join(self.model.states)}, in that order."
            )
        parameters = self._values(overrides)[0]
        result = kernel(t, state, parameters)
        if not np.isfinite(result).all() and np.isfinite(state).all():
            raise UnfinishedError(explain_nonfinite(self, t, state, parameters))
        return result


def compile(source: ModelSource) -> System:
    """Compile a catalogue name, the path of a spec or SBML file, or a `Model`."""
    return System(load(source))
