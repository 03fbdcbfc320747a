"""Evaluating a few nodes that depend on the parameters alone, in Python."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ._graph import Graph, Node
from ._operations import OPERATIONS


def evaluator(graph: Graph, roots: Sequence[Node]) -> Callable[[Sequence[float]], list[float]]:
    steps = [(node, *graph[node]) for node in graph.needed(roots)]

    def evaluate(parameters: Sequence[float]) -> list[float]:
        known: dict[Node, float] = {}
        for node, name, arguments, value in steps:
            if arguments:
                known[node] = OPERATIONS[name].value(*(known[each] for each in arguments))
            else:
                known[node] = parameters[int(value)] if name == "parameter" else value
        return [known[root] for root in roots]

    return evaluate
