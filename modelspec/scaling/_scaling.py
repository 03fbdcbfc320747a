"""A non-dimensionalisation: the scaled model, and the maps to it and back."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from ..display import Block, Columns, Displayed, Paragraph, Table, noted
from ..language import InputError, Model, formula_text, symbol
from ._combinations import Combination, combinations
from ._given import number_at
from ._rewriting import Change
from ._verdict import as_strings, formula_table


class Scaling(Displayed):
    """A model's scaled form, from `nondim`. Formulas are in the names of the original.

    Attributes:
        original: The model that was scaled.
        model: The scaled model.
        scales: The original quantity per unit of each state and of "t".
        parameters: The definition of each new parameter.
        notes: What limited the scaling.
    """

    _width = 100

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
        """Every scaled parameter and state, by name.

        Args:
            values: A run of the original, or some of its values by name. States not given are
                at their initial values. States and "t" may be arrays.
        """
        parameters, variables = self._split(values, self.original)
        original = self.original.with_values(parameters)
        self._require_same_forcing(original)
        groups = {name: number_at(group, original) for name, group in self.parameters.items()}
        variables = _initial_values(original) | variables
        return groups | {n: x / number_at(self.scales[n], original) for n, x in variables.items()}

    def to_original(self, values: Any = None) -> dict[str, Any]:
        """The inverse of `to_scaled`. The parameters that were scaled away keep their values.

        Args:
            values: A run of the scaled model, or a dict in its names.
        """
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

    def table(self) -> Columns:
        """A row for each scale and each new parameter, with its value."""
        values = [number_at(scale, self.original) for scale in self.scales.values()]
        values += [self.model.parameters[name].value for name in self.parameters]
        roles = {"scale": self.scales, "definition": self.parameters}
        return formula_table(roles) | {"value": values}

    def _document(self) -> dict[str, Any]:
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

    def blocks(self) -> list[Block]:
        before, after = len(self.original.parameters), len(self.parameters)
        headline = f"{self.original.name} scales from {before} to {after} parameter"
        scales = [(symbol(n), s, number_at(s, self.original)) for n, s in self.scales.items()]
        groups = [
            (symbol(n), g, self.model.parameters[n].value) for n, g in self.parameters.items()
        ]
        return [
            Paragraph(headline + ("." if after == 1 else "s."), is_headline=True),
            Table(("quantity", "scale", "value"), scales),
            Table(("parameter", "definition", "value"), groups),
            Table(("state", "scaled derivative"), list(self.model.derivatives().items())),
            noted([*self.combinations, *self.notes]),
        ]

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
