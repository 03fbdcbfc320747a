"""A non-dimensionalisation: the scaled model, and the maps to it and back."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from ..language import InputError, Model, formula_text, symbol
from ._combinations import Combination, combinations
from ._given import number_at
from ._layout import Listing, as_markdown, as_strings, as_text
from ._rewriting import Change


class Scaling:
    """The result of `nondim`.

    `model` is the scaled model. `scales` gives the original quantity per unit of each state and
    of "t", and `parameters` defines each new parameter, both in the names of `original`.
    """

    def __init__(
        self, original: Model, model: Model, change: Change, notes: tuple[str, ...]
    ) -> None:
        self.original = original
        self.model = model
        self.scales = {name: change.scales[name] for name in ("t", *original.states)}
        self.parameters = dict(change.groups)
        self.notes = notes
        self._change = change

    @cached_property
    def combinations(self) -> tuple[Combination, ...]:
        """The original's parameters that appear only in combination."""
        return combinations(self.original)

    def to_scaled(self, values: Any = None) -> dict[str, Any]:
        """Every scaled parameter and state, from some of the original's or from a run of it.

        States not given are at their initial values. States and "t" may be arrays.
        """
        parameters, variables = self._split(values, self.original)
        original = self.original.with_values(parameters)
        self._require_same_forcing(original)
        groups = {name: number_at(group, original) for name, group in self.parameters.items()}
        variables = _initial_values(original) | variables
        return groups | {n: x / number_at(self.scales[n], original) for n, x in variables.items()}

    def to_original(self, values: Any = None) -> dict[str, Any]:
        """The inverse of `to_scaled`. The parameters that were scaled away keep their values."""
        groups, variables = self._split(values, self.model)
        scaled = self.model.with_values(groups)
        parameters = {}
        for name, parameter in self.original.parameters.items():
            in_groups = self._change.section[parameter.symbol]
            before, after = number_at(in_groups, self.model), number_at(in_groups, scaled)
            unit = number_at(self._change.units[name], self.original)
            parameters[name] = parameter.value if after == before else after * unit
        original = self.original.with_values(parameters)
        variables = _initial_values(scaled) | variables
        return parameters | {
            n: x * number_at(self.scales[n], original) for n, x in variables.items()
        }

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data."""
        return {
            "scales": as_strings(self.scales),
            "parameters": as_strings(self.parameters),
            "values": {name: parameter.value for name, parameter in self.model.parameters.items()},
            "equations": as_strings({s.name: f for s, f in self.model.derivatives().items()}),
            "combinations": [
                {"parameters": list(c.parameters), "through": [*map(formula_text, c.through)]}
                for c in self.combinations
            ],
            "notes": list(self.notes),
        }

    def __str__(self) -> str:
        return as_text(*self._content())

    __repr__ = __str__

    def _repr_markdown_(self) -> str:
        return as_markdown(*self._content())

    def _content(self) -> tuple[str, list[str], list[Listing], list[str]]:
        before, after = len(self.original.parameters), len(self.parameters)
        headline = f"{self.original.name} scales from {before} to {after} parameter"
        scales = [(symbol(n), s, number_at(s, self.original)) for n, s in self.scales.items()]
        groups = [
            (symbol(n), g, self.model.parameters[n].value) for n, g in self.parameters.items()
        ]
        tables = [
            Listing(("quantity", "scale", "value"), list(scales)),
            Listing(("parameter", "definition", "value"), list(groups)),
            Listing(("state", "scaled derivative"), list(self.model.derivatives().items())),
        ]
        notes = [*map(str, self.combinations), *self.notes]
        return headline + ("." if after == 1 else "s."), [], tables, notes

    def _split(self, values: Any, model: Model) -> tuple[dict[str, float], dict[str, Any]]:
        """The parameters among `values`, and the states and times."""
        if hasattr(values, "t"):
            run = {"t": values.t} | {name: values[name] for name in model.states}
            return dict(getattr(values, "parameters", {})), run
        if not isinstance(values, Mapping | None):
            raise InputError(f"expected a run or a dict of values, not {values!r}.")
        given = {str(name): value for name, value in (values or {}).items()}
        variables = {name: _arithmetic(x) for name, x in given.items() if name in self.scales}
        return {name: x for name, x in given.items() if name not in variables}, variables

    def _require_same_forcing(self, original: Model) -> None:
        if original.tables or original.period:
            for name in ("t", *original.tables):
                scale = self._change.scales[name]
                if number_at(scale, original) != number_at(scale, self.original):
                    raise InputError(
                        f"these values change the scale {formula_text(scale)}, on which the scaled "
                        "forcing depends. Call nondim on the model with the new values."
                    )


def _arithmetic(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return value
    import numpy as np

    return np.asarray(value, dtype=float)


def _initial_values(model: Model) -> dict[str, float]:
    return {name: number_at(state.initial, model) for name, state in model.states.items()}
