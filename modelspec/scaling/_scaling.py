"""A non-dimensionalisation: the scaled model, and the maps to it and back."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import sympy

from ..display import Block, Columns, Displayed, Inline, Paragraph, Table, noted, signed, terms_of
from ..language import InputError, Model, Shorthand, formula_text, symbol, tree_size
from ._combinations import Combination, combinations
from ._given import number_at
from ._reduction import Prepared
from ._rewriting import Change
from ._verdict import as_strings, formula_table

_Formulas: TypeAlias = "dict[sympy.Symbol, sympy.Expr]"

_NODES_PER_ROW = 80
_MAX_WRITTEN_NODES = 5000
_LEAST_GAIN = 4


class Scaling(Displayed):
    """A model's scaled form, from `nondim`. Formulas are in the names of the original.

    Attributes:
        original: The model that was scaled.
        model: The scaled model.
        scales: The original quantity per unit of each state and of "t".
        offsets: For each shifted state, the original's value at which the new one is zero.
        parameters: The definition of each new parameter.
    """

    _width = 100

    def __init__(
        self, prepared: Prepared, model: Model, change: Change, notes: Callable[[], Iterable[str]]
    ) -> None:
        self.original = prepared.original
        self.model = model
        stated = prepared.in_original
        self.scales = {name: stated(change.scales[name]) for name in ("t", *self.original.states)}
        self.offsets = {state.name: offset for state, offset in prepared.offsets.items()}
        self.parameters = {name: stated(group) for name, group in change.groups.items()}
        self._prepared = prepared
        self._change = change
        self._write_notes = notes

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What limited the scaling, and what merging or shifting would save."""
        return tuple(self._write_notes())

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
        return groups | {
            name: (x - self._offset(name, original)) / number_at(self.scales[name], original)
            for name, x in variables.items()
        }

    def to_original(self, values: Any = None) -> dict[str, Any]:
        """The inverse of `to_scaled`. The parameters that were scaled away keep their values.

        Args:
            values: A run of the scaled model, or a dict in its names.
        """
        groups, variables = self._split(values, self.model)
        scaled = self.model.with_values(groups)
        base, parameters = self._prepared.model, {}
        for name, parameter in base.parameters.items():
            in_groups = self._change.section[parameter.symbol]
            before, after = number_at(in_groups, self.model), number_at(in_groups, scaled)
            unit = number_at(self._change.units[name], base)
            parameters[name] = parameter.value if after == before else after * unit
        parameters = self._prepared.original_values(parameters)
        original = self.original.with_values(parameters)
        variables = _initial_values(scaled) | variables
        return parameters | {
            name: x * number_at(self.scales[name], original) + self._offset(name, original)
            for name, x in variables.items()
        }

    def _offset(self, name: str, original: Model) -> float:
        return number_at(self.offsets[name], original) if name in self.offsets else 0.0

    def table(self) -> Columns:
        """A row for each scale, offset and new parameter, with its value."""
        constants = (*self.scales.values(), *self.offsets.values())
        values = [number_at(constant, self.original) for constant in constants]
        values += [self.model.parameters[name].value for name in self.parameters]
        roles = {"scale": self.scales, "offset": self.offsets, "definition": self.parameters}
        return formula_table(roles) | {"value": values}

    def _document(self) -> dict[str, Any]:
        return {
            "scales": as_strings(self.scales),
            **({"offsets": as_strings(self.offsets)} if self.offsets else {}),
            "parameters": as_strings(self.parameters),
            "values": {name: parameter.value for name, parameter in self.model.parameters.items()},
            **self._equations(),
            "combinations": [
                {"parameters": list(c.parameters), "through": [*map(formula_text, c.through)]}
                for c in self.combinations
            ],
            "notes": list(self.notes),
        }

    def _equations(self) -> dict[str, Any]:
        """Written out, unless names make them far shorter. Then those are listed too."""
        full = {state.name: rate for state, rate in self.model.derivatives().items()}
        if (size := sum(map(tree_size, full.values()))) > _MAX_WRITTEN_NODES:
            rates, names = self._folded
            if size > _LEAST_GAIN * sum(map(tree_size, (*rates.values(), *names.values()))):
                return {
                    "equations": as_strings({s.name: rate for s, rate in rates.items()}),
                    "expressions": as_strings({s.name: value for s, value in names.items()}),
                }
        return {"equations": as_strings(full)}

    @cached_property
    def _folded(self) -> tuple[_Formulas, _Formulas]:
        """The scaled derivatives in short, and what the names in them stand for."""
        shorthand = Shorthand(self.model)
        terms = {state.symbol: [sympy.S.Zero] for state in self.model.states.values()}
        for flux in self.model.fluxes.values():
            for state, share in flux.changes.items():
                terms[state].append(shorthand.factor(share) * shorthand.factor(flux.rate))
        for equation in self.model.equations.values():
            terms[equation.state].append(shorthand.total(equation.rate))
        rates = {state: sympy.Add(*parts) for state, parts in terms.items()}
        return rates, shorthand.needed(rates.values())

    def blocks(self) -> list[Block]:
        before, after = len(self.original.parameters), len(self.parameters)
        headline = f"{self.original.name} scales from {before} to {after} parameter"
        scales = [(symbol(n), s, number_at(s, self.original)) for n, s in self.scales.items()]
        offsets = [(symbol(n), x, number_at(x, self.original)) for n, x in self.offsets.items()]
        groups = [
            (symbol(n), g, self.model.parameters[n].value) for n, g in self.parameters.items()
        ]
        return [
            Paragraph(headline + ("." if after == 1 else "s."), is_headline=True),
            Table(("quantity", "scale", "value"), scales),
            Table(("state", "less the offset", "value"), offsets),
            Table(("parameter", "definition", "value"), groups),
            Table(("state", "scaled derivative"), _wrapped(self._folded[0])),
            Table(("name", "stands for"), _wrapped(self._folded[1])),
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
                scale = self._prepared.in_original(self._change.scales[name])
                if number_at(scale, original) != number_at(scale, self.original):
                    raise InputError(
                        f"these values change the scale {formula_text(scale)}, on which the scaled "
                        "forcing depends. Call nondim on the model with the new values."
                    )


def _wrapped(formulas: _Formulas) -> list[tuple[Inline, Inline]]:
    """A row for each formula, and several for a long sum."""
    rows: list[tuple[Inline, Inline]] = []
    for name, formula in formulas.items():
        if tree_size(formula) <= _NODES_PER_ROW or not formula.is_Add:
            rows.append((name, formula))
            continue
        lines: list[list[Inline]] = [[]]
        used = 0
        for sign, term in signed(terms_of(formula)):
            if used and used + tree_size(term) > _NODES_PER_ROW // 2:
                lines.append([])
                used = 0
            body = ("(", term, ")") if term.is_Add else term
            lines[-1] += [" " * bool(used) + f"{sign} " * bool(sign), body]
            used += tree_size(term)
        rows += [("" if place else name, tuple(line)) for place, line in enumerate(lines)]
    return rows


def _arithmetic(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return value
    import numpy as np

    return np.asarray(value, dtype=float)


def _initial_values(model: Model) -> dict[str, float]:
    return {name: number_at(state.initial, model) for name, state in model.states.items()}
