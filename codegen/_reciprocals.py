"""Sharing one division among several quotients: a vector division costs some 30 products."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from ._graph import Graph, Node

_MOST_PER_DIVISION = 4


def share_divisions(graph: Graph, roots: Sequence[Node]) -> list[Node]:
    """Nodes equal to `roots` up to rounding. Where the sharing overflows, they are not finite."""
    limits = (node for node in graph.needed(roots) if graph[node].name == "vanishing")
    roots = graph.substituted(roots, {node: _as_quotient(graph, node) for node in limits})
    order = graph.needed(roots, stop=graph.is_constant)
    quotients = _unconditional_quotients(graph, roots)
    depth: dict[Node, int] = {}
    for node in order:
        inner = max((depth.get(argument, 0) for argument in graph[node].arguments), default=0)
        depth[node] = inner + (node in quotients)

    new: dict[Node, Node] = {}
    # Quotients of one depth do not depend on each other, so they can share.
    for _, group in itertools.groupby(sorted(order, key=depth.__getitem__), depth.__getitem__):
        level = list(group)
        divisors = [new[graph[node].arguments[1]] for node in level if node in quotients]
        inverses = _shared_inverses(graph, divisors)
        for node in level:
            name, arguments, _value = graph[node]
            if not arguments or graph.is_constant(node):
                new[node] = node
            elif node in quotients and inverses:
                new[node] = graph.mul(new[arguments[0]], inverses[new[arguments[1]]])
            else:
                new[node] = graph.apply(name, *(new[argument] for argument in arguments))
    return [new[root] for root in roots]


def _as_quotient(graph: Graph, vanishing: Node) -> Node:
    """With a divisor of 1 where the limit is taken."""
    a, b, c = graph[vanishing].arguments
    at_limit = graph.select(a, graph.zero, graph.select(b, graph.zero, graph.one))
    return graph.mul(a, graph.div(b, graph.select(c, c, at_limit)))


def _unconditional_quotients(graph: Graph, roots: Sequence[Node]) -> set[Node]:
    """A branch that is not taken may divide by zero, and a node with a twin by infinity.

    Neither must spoil other quotients.
    """
    always = graph.needed(roots, stop=lambda node: graph[node].name in ("select", "scale"))
    quotients = {node for node in always if graph[node].name == "div"} - graph.twins.keys()
    return {node for node in quotients if not graph.is_constant(node)}


def _shared_inverses(graph: Graph, divisors: list[Node]) -> dict[Node, Node]:
    inverses: dict[Node, Node] = {}
    distinct = list(dict.fromkeys(divisors)) if len(divisors) > 1 else []
    for start in range(0, len(distinct), _MOST_PER_DIVISION):
        factors = distinct[start : start + _MOST_PER_DIVISION]
        product = graph.product(factors)
        # The inverse of a huge product would be a silent zero. The alarm is then NaN, else 0.
        larger = graph.mul(graph.number(8), product)
        alarm = graph.sub(larger, larger)
        inverses |= _split_inverse(graph, graph.div(graph.one, product), factors, alarm)
    return inverses


def _split_inverse(
    graph: Graph, inverse: Node, factors: list[Node], alarm: Node
) -> dict[Node, Node]:
    """Each factor's inverse, from that of their product."""
    if len(factors) == 1:
        return {factors[0]: inverse}
    middle = (len(factors) + 1) // 2
    left, right = factors[:middle], factors[middle:]
    of_left = graph.mul(inverse, graph.add(graph.product(right), alarm))
    of_right = graph.mul(inverse, graph.product(left))
    found = _split_inverse(graph, of_left, left, graph.zero)
    return found | _split_inverse(graph, of_right, right, graph.zero)
