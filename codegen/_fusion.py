"""Choosing the products that are fused with a sum.

A C compiler would choose for itself, and the interpreter could then not round as it does.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ._graph import Graph, Node

# Each has the arguments a, b and c. They are instructions only: no pass but the last sees them.
FUSED = {"mul_add": "a, b, c", "mul_sub": "a, b, -c", "sub_mul": "-a, b, c"}


def fuse_products(graph: Graph, roots: Sequence[Node]) -> list[Node]:
    """Nodes equal to `roots` up to rounding."""
    order = [node for node in graph.needed(roots, graph.is_constant) if not graph.is_constant(node)]
    readers = Counter([*roots, *(argument for node in order for argument in graph[node].arguments)])
    new: dict[Node, Node] = {}
    for node in order:
        name, arguments, _ = graph[node]
        if name in ("add", "sub"):
            products = [a for a in arguments if a in new and graph[a].name == "mul"]
            if product := max((a for a in products if readers[a] == 1), default=None):
                first, second = arguments
                name = "mul_add" if name == "add" else "mul_sub" if product == first else "sub_mul"
                arguments = (*graph[product].arguments, second if product == first else first)
        arguments = tuple(new.get(argument, argument) for argument in arguments)
        new[node] = graph.verbatim(name, arguments) if arguments else node
    return [new.get(root, root) for root in roots]
