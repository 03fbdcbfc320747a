"""Exact derivatives of the graph, at fixed modes.

Differentiating the graph keeps every shared subexpression shared, so the size of a derivative
stays proportional to the size of the model.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

from ._graph import Graph, Node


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
    for node in graph.needed(roots):
        inputs = [partials[argument] for argument in graph[node].arguments]
        partials[node] = dict(seeds.get(node, {}))
        for key in sorted({key for each in inputs for key in each}):
            slope = _chain(graph, node, [each.get(key, graph.zero) for each in inputs])
            if slope != graph.zero:
                partials[node][key] = slope
    return [partials[root] for root in roots]


def _chain(g: Graph, node: Node, slopes: list[Node]) -> Node:
    """The derivative of `node`, given those of its arguments."""
    name, arguments, _ = g[node]
    a, b, da, db = arguments[0], arguments[-1], slopes[0], slopes[-1]
    match name:
        case "add":
            return g.add(da, db)
        case "sub":
            return g.sub(da, db)
        case "neg":
            return g.neg(da)
        case "mul" if a == b:
            return g.mul(g.add(a, a), da)
        case "mul":
            return g.add(g.mul(da, b), g.mul(a, db))
        case "div":
            return g.mul(g.sub(da, g.mul(node, db)), g.div(g.one, b))
        case "scale":
            return g.add(g.scale(da, b), g.scale(a, db))
        case "select":
            return g.select(a, slopes[1], slopes[2])
        case "clamp":
            return g.select(g.apply("less", a, g.zero), g.zero, da)
        case "less" | "at_most" | "equal" | "floor":
            return g.zero
        case "pow":
            # `scale` gives x**n its true zero derivatives at x = 0, where a product gives NaN.
            by_base = g.scale(b, g.power(a, g.sub(b, g.one)))
            return g.add(g.scale(da, by_base), g.scale(db, g.scale(node, g.apply("log", a))))
        case "atan2":
            return g.div(g.sub(g.mul(b, da), g.mul(a, db)), g.add(g.mul(a, a), g.mul(b, b)))
        case "sqrt" | "log" | "asin" | "acos" | "acosh" | "tgamma":
            return g.scale(da, _SLOPES[name](g, a, node))
    return g.mul(da, _SLOPES[name](g, a, node))


def _inverse_root(g: Graph, a: Node) -> Node:
    return g.power(a, g.number(-0.5))


def _erf_slope(g: Graph, a: Node, _: Node) -> Node:
    return g.mul(g.number(2 / math.sqrt(math.pi)), g.apply("exp", g.neg(g.mul(a, a))))


# The slope of f at a, where y = f(a).
_SLOPES: dict[str, Callable[[Graph, Node, Node], Node]] = {
    "exp": lambda g, a, y: y,
    "expm1": lambda g, a, y: g.apply("exp", a),
    "log": lambda g, a, y: g.div(g.one, a),
    "log1p": lambda g, a, y: g.div(g.one, g.add(g.one, a)),
    "sqrt": lambda g, a, y: g.div(g.number(0.5), y),
    "sin": lambda g, a, y: g.apply("cos", a),
    "cos": lambda g, a, y: g.neg(g.apply("sin", a)),
    "tan": lambda g, a, y: g.add(g.one, g.mul(y, y)),
    "asin": lambda g, a, y: _inverse_root(g, g.sub(g.one, g.mul(a, a))),
    "acos": lambda g, a, y: g.neg(_inverse_root(g, g.sub(g.one, g.mul(a, a)))),
    "atan": lambda g, a, y: g.div(g.one, g.add(g.one, g.mul(a, a))),
    "sinh": lambda g, a, y: g.apply("cosh", a),
    "cosh": lambda g, a, y: g.apply("sinh", a),
    "tanh": lambda g, a, y: g.sub(g.one, g.mul(y, y)),
    "asinh": lambda g, a, y: _inverse_root(g, g.add(g.one, g.mul(a, a))),
    "acosh": lambda g, a, y: _inverse_root(g, g.sub(g.mul(a, a), g.one)),
    "atanh": lambda g, a, y: g.div(g.one, g.sub(g.one, g.mul(a, a))),
    "erf": _erf_slope,
    "erfc": lambda g, a, y: g.neg(_erf_slope(g, a, y)),
    # C has no digamma. Only a parameter can reach this, and its derivative then fails loudly.
    "tgamma": lambda g, a, y: g.number(math.nan),
}
