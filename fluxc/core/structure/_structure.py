"""What follows from a model's graph and stoichiometry alone, for every analysis to use."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from codegen import Processes, tangent

from .._arrays import Array
from ..interpreter import Interpreter
from ._conserved import Row, conserved_sums, equations
from ._expansion import Bounds, Expansion
from ._faces import Faces
from ._number import node_of

_GOLDEN = 0.6180339887498949  # Its multiples put free parameters at no special value.
_SAME_WEIGHT = 1e-11  # relative; weights that two such values agree on depend on no parameter


class Structure:
    """It holds at the given parameter values, and across the ranges of those in `free`, by index.

    `tables` has the bounds of each forcing table.
    """

    def __init__(
        self,
        processes: Processes,
        parameters: Array,
        free: Mapping[int, Bounds],
        tables: Sequence[Bounds],
    ) -> None:
        self._processes, self._program = processes, processes.program
        self._given, self.free = parameters, free
        self._expansion = Expansion(self._program, self._member(1), free, tables)
        self.faces = Faces(self._expansion)

    @cached_property
    def sums(self) -> Array:
        """The weights of each conserved sum, as rows. See `weights` if they vary."""
        weights = np.zeros((len(self._sums), self._program.n_states))
        for line, row in zip(weights, self._sums, strict=True):
            line[list(row)] = [float(weight.value) for weight in row.values()]
        return weights

    @cached_property
    def leading_states(self) -> list[int]:
        """For each sum, the first state that is in no other. It has the weight 1."""
        return [next(iter(row)) for row in self._sums]

    @cached_property
    def weights(self) -> Callable[[Sequence[float]], Array] | None:
        """From parameter values, `sums` and then its slope in each free parameter.

        None unless the weights change with a free parameter.
        """
        graph = self._expansion.formulas
        varying = {
            (index, state): node_of(graph, weight)
            for index, row in enumerate(self._sums)
            for state, weight in row.items()
            if weight.formula
        }
        if not varying:
            return None
        nodes, (rows, columns) = list(varying.values()), np.array(list(varying)).T
        seeds = ({graph.leaf("parameter", index): graph.one} for index in self.free)
        slopes = [slope for seed in seeds for slope in tangent(graph, nodes, seed)]
        evaluate = Interpreter(self._program, graph, nodes + slopes)

        def weights(parameters: Sequence[float]) -> Array:
            found = np.zeros((1 + len(self.free), *self.sums.shape))
            found[0] = self.sums
            found[:, rows, columns] = np.reshape(evaluate(parameters), (len(found), -1))
            return found

        is_fixed = np.allclose(weights(self._member(2))[0], self.sums, _SAME_WEIGHT, 0)
        return None if is_fixed else weights

    @cached_property
    def running_totals(self) -> list[int]:
        """The states that only keep count, so that they need never come to rest.

        No rate reads them, but that of another such state. A state that a conserved sum bounds
        or fixes, such as the recovered of an epidemic, is not one.
        """
        unread = self._program.unread_states
        if not unread:
            return []
        fixing = equations()
        for row in self._sums:
            fixing.add({state: weight for state, weight in row.items() if state in unread})
        bounded = {k for row in self._sums if all(w.value > 0 for w in row.values()) for k in row}
        held = bounded | {state for state, rest in fixing.solved.items() if not rest}
        return self._program.unread_among(set(unread) - held)

    def is_monotone(self, state: int) -> bool:
        """Whether the state's rate keeps one sign."""
        low, high = self._expansion(self._program.rates[state]).bounds
        return low >= 0 or high <= 0

    @cached_property
    def _sums(self) -> list[Row]:
        return conserved_sums(self._processes, self._expansion)

    def _member(self, draw: int) -> list[float]:
        values: list[float] = self._given.tolist()
        for place, (index, (low, high)) in enumerate(self.free.items(), 1):
            if math.isinf(high - low):
                low, high = sorted((values[index] / 2, values[index] or 1.0))
            values[index] = low + (high - low) * ((draw * _GOLDEN + 1) * place**0.5 % 1)
        return values
