"""Exact derivatives of the graph, at fixed modes.

Differentiating the graph keeps every shared subexpression shared, so the size of a derivative
stays proportional to the size of the model.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ._graph import Graph, Node
from ._operations import OPERATIONS


def tangent(graph: Graph, roots: Sequence[Node], seeds: Mapping[Node, Node]) -> list[Node]:
    """Derivatives of `roots` when each leaf in `seeds` changes at the given rate."""
    found = _propagate(graph, roots, {leaf: {0: rate} for leaf, rate in seeds.items()})
    return [partials.get(0, graph.zero) for partials in found]


def gradients(graph: Graph, roots: Sequence[Node], leaves: Sequence[Node]) -> list[dict[int, Node]]:
    """Each root's nonzero partial derivatives, by position in `leaves`."""
    return _propagate(graph, roots, {leaf: {i: graph.one} for i, leaf in enumerate(leaves)})


def _propagate(
    graph: Graph, roots: Sequence[Node], seeds: Mapping[Node, dict[int, Node]]
) -> list[dict[int, Node]]:
    partials: dict[Node, dict[int, Node]] = {}
    roots = graph.with_twins(roots)
    for node in graph.needed(roots):
        name, arguments, _ = graph[node]
        inputs = [partials[argument] for argument in arguments]
        partials[node] = dict(seeds.get(node, {}))
        for key in sorted({key for each in inputs for key in each}):
            slopes = [each.get(key, graph.zero) for each in inputs]
            slope = OPERATIONS[name].derivative(graph, node, *arguments, *slopes)
            if slope != graph.zero:
                partials[node][key] = slope
    return [partials[root] for root in roots]
