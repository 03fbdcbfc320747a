"""A model as a graph of arithmetic, from which every kernel is generated."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ._graph import Graph, Node, Uses


@dataclass(frozen=True)
class Guard:
    """A value that stays >= 0 while `mode` holds. `owner` names the flux, for messages."""

    value: Node
    mode: int
    owner: str
    flux: str | None  # its name, if the owner is a flux
    on_state: bool  # False when it depends on time and parameters alone


@dataclass(frozen=True)
class Program:
    graph: Graph
    n_states: int
    n_parameters: int
    n_tables: int
    is_pool: tuple[bool, ...]
    initial: tuple[Node, ...]  # 0 where the spec gives a number, which is a run-time input
    rates: tuple[Node, ...]
    outputs: tuple[Node, ...]  # fluxes, then named expressions, then tables
    stoichiometry: tuple[tuple[tuple[int, Node], ...], ...]  # per flux: (state, its share)
    equations: tuple[tuple[int, Node], ...]  # (state, its rate), where that is given whole
    modes: tuple[Node, ...]  # what each mode should be; it may use earlier modes
    guards: tuple[Guard, ...]
    fronts: tuple[Node, ...]  # the coordinates of narrow features; see _fronts.py
    constants: tuple[Node, ...]  # derived from the parameters, and kept in the context
    jacobian: tuple[tuple[int, int, Node], ...]  # (row, column, value), sorted
    autonomous: bool

    @cached_property
    def states_read(self) -> list[int]:
        """For each node, a bit for every state that it reads, be it through a mode."""
        bits: list[int] = []
        for name, arguments, value in self.graph.operations:
            read = 1 << int(value) if name == "state" else 0
            for argument in (self.modes[int(value)],) if name == "mode" else arguments:
                read |= bits[argument]
            bits.append(read)
        return bits

    @cached_property
    def size_of_rates(self) -> int:
        """The operations in one evaluation."""
        return len(self.graph.needed(self.rates, stop=self.graph.is_constant))

    @cached_property
    def state_fronts(self) -> list[Node]:
        """Those whose place in a step is known only once the step has been taken."""
        return [node for node in self.fronts if self.graph.uses[node] & Uses.STATE]

    @cached_property
    def unread_states(self) -> list[int]:
        return self.unread_among(set(range(self.n_states)))

    def unread_among(self, states: set[int]) -> list[int]:
        """Those that no rate reads, once the rates of others like them are left out."""
        unread: set[int] = set()
        while True:
            read = 0
            for state, rate in enumerate(self.rates):
                read |= 0 if state in unread else self.states_read[rate]
            if (found := {state for state in states if not read >> state & 1}) == unread:
                return sorted(unread)
            unread = found

    @property
    def modes_at(self) -> int:
        return self.n_parameters + len(self.constants)

    @property
    def tables_at(self) -> int:
        return self.modes_at + len(self.modes)

    @cached_property
    def constant_slots(self) -> dict[Node, int]:
        """Where the context keeps each derived constant."""
        return {node: slot for slot, node in enumerate(self.constants, self.n_parameters)}

    @cached_property
    def leaf_offsets(self) -> dict[str, int]:
        """Where the context starts each kind of leaf that it holds."""
        return {"parameter": 0, "mode": self.modes_at, "piece": self.tables_at}

    @property
    def context_size(self) -> int:
        return self.tables_at + 5 * self.n_tables
