"""A model with some parameters set free: the bridge between the user's units and the solvers'."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...core import Array, CompiledModel, Faces, Mask, Structure
from ..records import End, Ranges, Values
from ._field import Field

_STRIDES = (0.6180339887, 0.4142135624)


@dataclass(frozen=True, kw_only=True, eq=False)
class Family:
    """The solvers' unknowns are u = (y, q): the kept states and the free parameters, scaled."""

    compiled: CompiledModel
    ranges: Ranges  # of the free parameters
    given: Array  # initial values, parameters and totals; NaN where they follow from the others
    slots: dict[str, int]  # each name's index in `given`
    sizes: Array  # a typical size of every state
    structure: Structure  # across the ranges
    dropped: list[int]  # one state per total
    notes: list[str]  # on states that are left out

    @cached_property
    def field(self) -> Field:
        kernels = self.compiled.with_derivatives() if self.ranges else self.compiled.kernels
        targets = [self.slots[name] for name in self.ranges]
        weights = self._weights if self.structure.weights else None
        return Field(kernels, self.given, targets, self.scale, self.laws, self.dropped, weights)

    @property
    def laws(self) -> Array:
        """Totals by states. Where weights vary with a free parameter, these are typical ones."""
        return self.structure.sums

    @property
    def faces(self) -> Faces:
        return self.structure.faces

    def dropping(self, sizes: Array) -> Family:
        """With each total standing in for its largest state, which loses least to cancellation."""
        if self.structure.weights or not self.dropped:  # Only a leading state's weight is fixed.
            return self
        rows, chosen = self.laws * sizes, []
        for row in rows:
            chosen.append(int(np.abs(row).argmax()))
            rows -= np.outer(rows[:, chosen[-1]], row / row[chosen[-1]])
        return self if set(chosen) == set(self.dropped) else replace(self, dropped=sorted(chosen))

    def totals(self) -> dict[str, dict[str, Any]]:
        """Each total's weights and value by name, for a family with no free parameter."""
        names = {slot: name for name, slot in self.slots.items()}
        return {
            names.get(self.totals_at + k, ""): {
                "weights": {name: w for name, w in zip(self.names, law.tolist(), strict=True) if w},
                "value": float(total),
            }
            for k, (law, total) in enumerate(zip(*self.field.laws_at([]), strict=True))
        }

    @cached_property
    def names(self) -> list[str]:
        """Of all states."""
        return list(self.compiled.model.states)

    @cached_property
    def kept(self) -> list[int]:
        return [index for index in range(len(self.names)) if index not in self.dropped]

    @property
    def n(self) -> int:
        return len(self.kept)

    @property
    def totals_at(self) -> int:
        """Where the totals start in `given`."""
        return len(self.names) + len(self.compiled.model.parameters)

    @cached_property
    def is_pool(self) -> Mask:
        """For all states."""
        return self.compiled.is_pool

    @cached_property
    def scale(self) -> Array:
        """The user's units per unit of u."""
        return np.append(self.sizes[self.kept], [high - low for low, high in self.ranges.values()])

    @cached_property
    def bounds(self) -> Array:
        """The lowest and the highest q, as two rows."""
        ends: Array = np.reshape(list(self.ranges.values()), (-1, 2)).T
        return ends / self.scale[self.n :]

    def spread(self, count: int) -> list[Values]:
        """Values of the free parameters that avoid round numbers, where special cases lie."""
        return [
            {
                name: low + (high - low) * ((0.3819 + index * _STRIDES[k]) % 1)
                for k, (name, (low, high)) in enumerate(self.ranges.items())
            }
            for index in range(count)
        ]

    def values(self, parameters: Mapping[str, float]) -> tuple[Array, Array]:
        """The model's parameter vector and initial state, with these free parameters."""
        given, size = self.given.copy(), len(self.names)
        given[[self.slots[name] for name in parameters]] = list(parameters.values())
        vector, start = given[size : self.totals_at], given[:size]
        if np.isnan(start).any():
            start = np.where(np.isnan(start), self.compiled.kernels.initial(vector), start)
        return vector, start

    def fixing(self, values: Mapping[str, float]) -> Family:
        """The same scaling, with some free parameters held at these values."""
        given = self.given.copy()
        given[[self.slots[name] for name in values]] = list(values.values())
        ranges = {name: span for name, span in self.ranges.items() if name not in values}
        return replace(self, given=given, ranges=ranges)

    def unknowns(self, state: Mapping[str, float], parameters: Mapping[str, float]) -> Array:
        values = [state[self.names[index]] for index in self.kept]
        unscaled: Array = np.array(values + [parameters[name] for name in self.ranges])
        return unscaled / self.scale

    def scaled(self, parameters: Mapping[str, float]) -> Array:
        """The q for these free parameters."""
        q: Array = np.array([parameters[name] for name in self.ranges]) / self.scale[self.n :]
        return q

    def state(self, u: Array) -> Values:
        return dict(zip(self.names, self.field.state_at(u).tolist(), strict=True))

    def parameters(self, u: Array) -> Values:
        """The free parameters, from any vector that ends with q."""
        values = {}
        scaled = u[len(u) - len(self.ranges) :].tolist()
        for (name, (low, high)), q in zip(self.ranges.items(), scaled, strict=True):
            value = q * (high - low)
            if min(value - low, high - value, abs(value)) > 1e-10 * (abs(low) + abs(high)):
                values[name] = value
                continue
            for end in (0.0, low, high):  # Rounding is removed where it would show.
                if abs(value - end) <= 1e-10 * abs(end) + 1e-14 * (high - low):
                    value = end
            is_near = low - 1e-9 * (high - low) < value < high + 1e-9 * (high - low)
            values[name] = min(max(value, low), high) if is_near else value
        return values

    def embedding(self, q: Array) -> tuple[Array, Array]:
        """The matrix and offset for which all states, in the user's units, are M @ y + offset."""
        offset = self.field.state_at(np.append(np.zeros(self.n), q))
        matrix = np.zeros((len(self.names), self.n))
        matrix[self.kept, range(self.n)] = self.scale[: self.n]
        if self.dropped:
            laws, _ = self.field.laws_at(q)
            matrix[self.dropped] = -np.linalg.solve(laws[:, self.dropped], laws @ matrix)
        return matrix, offset

    def margins(self, u: Array) -> Array:
        """How far inside its range each free parameter is, from any vector that ends with q."""
        q = u[len(u) - len(self.ranges) :]
        return np.concatenate((q - self.bounds[0], self.bounds[1] - q))

    def range_end(self, margin: int) -> End:
        """The reason for ending at one of `margins`."""
        side, index = divmod(margin, len(self.ranges))
        name = list(self.ranges)[index]
        return End("range", f"reached {name} = {self.ranges[name][side]:g}")

    def overrides(self, parameters: Mapping[str, float]) -> Values:
        """Values for `System.simulate` that select this member of the family."""
        member = self.fixing(parameters)
        given = zip(
            [*self.names, *self.compiled.model.parameters], member.given.tolist(), strict=False
        )
        values = {name: value for name, value in given if not np.isnan(value)}
        totals = member.given[self.totals_at :]
        if not np.isnan(totals).all():
            start = self.compiled.initial_state(values)
            laws, _ = member.field.laws_at([])
            for law, total in zip(laws, totals, strict=True):
                if not np.isnan(total):
                    start = _with_total(start, laws, law, total)
            values |= zip(self.names, start.tolist(), strict=True)
        return values

    def _weights(self, parameters: Sequence[float]) -> Array:
        """The laws, and then their slope in each free parameter."""
        assert self.structure.weights
        laws, *slopes = self.structure.weights(parameters)
        by_slot = {len(self.names) + k: s for k, s in zip(self.structure.free, slopes, strict=True)}
        return np.array([laws, *(by_slot.get(self.slots[name], 0 * laws) for name in self.ranges)])


def _with_total(start: Array, laws: Array, law: Array, total: float) -> Array:
    """Change one total of a state, through the states that count towards no other."""
    own = (law != 0) & (np.count_nonzero(laws, axis=0) == 1)
    share = np.where(own, start if law[own] @ start[own] > 0 else 1.0, 0.0)
    missing = total - law @ np.where(own, 0, start)
    return np.where(own, share * max(missing, 0) / (law @ share), start)
