"""A model as a graph of arithmetic, from which every kernel is generated."""

from __future__ import annotations

from dataclasses import dataclass

from ._graph import Graph, Node


@dataclass(frozen=True)
class Guard:
    """A value that stays >= 0 while `mode` holds. `owner` names the flux, for messages."""

    value: Node
    mode: int
    owner: str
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
    modes: tuple[Node, ...]  # what each mode should be; it may use earlier modes
    guards: tuple[Guard, ...]
    constants: tuple[Node, ...]  # derived from the parameters, and kept in the context
    jacobian: tuple[tuple[int, int, Node], ...]  # (row, column, value), sorted
    autonomous: bool

    @property
    def modes_at(self) -> int:
        return self.n_parameters + len(self.constants)

    @property
    def tables_at(self) -> int:
        return self.modes_at + len(self.modes)

    @property
    def context_size(self) -> int:
        return self.tables_at + 5 * self.n_tables
