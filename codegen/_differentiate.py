"""Exact derivatives of the graph, at fixed modes.

Differentiating the graph keeps every shared subexpression shared, so the size of a derivative
stays proportional to the size of the model.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from ._graph import Graph, Node
from ._operations import OPERATIONS

Slopes: TypeAlias = dict[int, Node]

_LONG_SUM = 6
_STEEP = {"pow", "vanishing"} | {
    name for name, row in OPERATIONS.items() if row.enclosure.domain != (-math.inf, math.inf)
}


def tangent(graph: Graph, roots: Sequence[Node], seeds: Mapping[Node, Node]) -> list[Node]:
    """Derivatives of `roots` when each leaf in `seeds` changes at the given rate."""
    found = _propagate(graph, roots, {leaf: {0: rate} for leaf, rate in seeds.items()})
    return [partials.get(0, graph.zero) for partials in found]


def gradients(graph: Graph, roots: Sequence[Node], leaves: Sequence[Node]) -> list[Slopes]:
    """Each root's nonzero partial derivatives, by position in `leaves`."""
    return _propagate(graph, roots, {leaf: {i: graph.one} for i, leaf in enumerate(leaves)})


def _propagate(graph: Graph, roots: Sequence[Node], seeds: Mapping[Node, Slopes]) -> list[Slopes]:
    """A long weighted sum, such as all food, counts as one more input.

    Its own slopes are multiplied in at the roots, not carried through every operation before.
    """
    partials: dict[Node, Slopes] = {}
    sums: dict[int, Slopes] = {}  # by the key, below zero, that stands for each
    roots = graph.with_twins(roots)
    order, operations, zero = graph.needed(roots), graph.operations, graph.zero
    others = (operations[node] for node in order if operations[node].name not in ("add", "sub"))
    whole = {argument for operation in others for argument in operation.arguments}
    for node in order:
        name, arguments, _ = operations[node]
        inputs = [partials[argument] for argument in arguments]
        found = dict(seeds.get(node, ()))
        for key in sorted(set().union(*inputs)):
            slopes = [each.get(key, zero) for each in inputs]
            slope = OPERATIONS[name].derivative(graph, node, *arguments, *slopes)
            if slope != zero:
                found[key] = slope
        is_long = len(found) >= _LONG_SUM and node in whole
        if is_long and min(found) >= 0 and all(map(graph.is_constant, found.values())):
            sums[~node], found = found, {~node: graph.one}
        partials[node] = found
    # A weight of 0 must undo the infinite slope at the edge of a function's domain.
    names = {operations[node].name for node in order if not graph.is_constant(node)}
    times = graph.scale if names & _STEEP else graph.mul
    return [_expanded(graph, partials[root], sums, times) for root in roots]


def _expanded(
    graph: Graph, slopes: Slopes, sums: Mapping[int, Slopes], times: Callable[[Node, Node], Node]
) -> Slopes:
    terms: dict[int, list[Node]] = {}
    for key, slope in slopes.items():
        for inner, weight in sums.get(key, {key: graph.one}).items():
            terms.setdefault(inner, []).append(times(weight, slope) if key < 0 else slope)
    return {key: graph.sum(terms[key]) for key in sorted(terms)}
