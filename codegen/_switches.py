"""Discontinuous choices, as modes that stay frozen during a step and guards that end it."""

from __future__ import annotations

from ._graph import Graph, Node, Uses
from ._program import Guard


class Switches:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.modes: list[Node] = []
        self.guards: list[Guard] = []
        self.owner = ""
        self.flux: str | None = None
        self._frozen: dict[Node, Node] = {}

    def below(self, a: Node, b: Node, *, strictly: bool) -> Node:
        """1 while a < b (or a <= b), else 0."""
        return self._condition(self.graph.apply("less" if strictly else "at_most", a, b), a, b)

    def extreme(self, a: Node, b: Node, *, largest: bool) -> Node:
        """The larger or smaller of two values, and NaN if either is."""
        g = self.graph
        low, high = (b, a) if largest else (a, b)
        a_wins = g.select(g.apply("less", high, low), g.zero, g.apply("equal", b, b))
        return g.select(self._condition(a_wins, low, high), a, b)

    def floor(self, a: Node) -> Node:
        g = self.graph
        mode, is_new = self._freeze(g.apply("floor", a))
        if is_new:
            self._guard(g.sub(a, mode))
            self._guard(g.sub(g.add(mode, g.one), a))
        return mode

    def _condition(self, test: Node, low: Node, high: Node) -> Node:
        g = self.graph
        mode, is_new = self._freeze(test)
        if is_new:
            margin = g.sub(high, low)
            self._guard(g.select(mode, margin, g.neg(margin)))
        return mode

    def _freeze(self, choice: Node) -> tuple[Node, bool]:
        if not self.graph.is_continuous_input(choice):
            return choice, False
        if choice in self._frozen:
            return self._frozen[choice], False
        self._frozen[choice] = self.graph.leaf("mode", len(self.modes))
        self.modes.append(choice)
        return self._frozen[choice], True

    def _guard(self, value: Node) -> None:
        on_state = bool(self.graph.uses[value] & Uses.STATE)
        self.guards.append(Guard(value, len(self.modes) - 1, self.owner, self.flux, on_state))
