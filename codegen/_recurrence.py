"""The recurrence that gives each Taylor coefficient of the rates from the earlier ones.

Coefficient k of any operation is linear in its arguments' coefficients k, plus a convolution
sum(a[j] * b[k - j] for 0 < j < k) of two earlier series (Griewank and Walther, Evaluating
Derivatives, chapter 13). Convolutions read only earlier orders, so all can run side by side.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from ._graph import Graph, Node
from ._operations import OPERATIONS


class Recurrence:
    """Nodes for one order k >= 1, over three arrays of leaves.

    u holds the states' coefficients k, then that of time, then k and 1/k. v holds the values of
    `at_start`. w holds the convolutions, whose series have the coefficients k in `operands`.
    """

    def __init__(self, graph: Graph, rates: Sequence[Node], n_states: int) -> None:
        self.graph = graph
        self._time, self._k, self._per_k = (graph.leaf("u", n_states + i) for i in range(3))
        self._starts: dict[Node, Node] = {}
        self._convolutions: dict[tuple[Node, Node, bool], Node] = {}
        self._coefficients: dict[Node, Node] = {}
        self.rates = self._coefficients_of(graph.with_twins(rates))
        # A function's slope needs a series too, and may bring in another function.
        while missing := [b for _, b, _ in self._convolutions if b not in self._coefficients]:
            self._coefficients_of(missing)

    @property
    def at_start(self) -> list[Node]:
        return list(self._starts)

    @property
    def operands(self) -> list[tuple[Node, Node]]:
        known = self._coefficients
        return [
            (self.graph.mul(self._k, known[a]) if weighted else known[a], known[b])
            for a, b, weighted in self._convolutions
        ]

    def _coefficients_of(self, roots: Sequence[Node]) -> list[Node]:
        g, known = self.graph, self._coefficients
        # A step could leave the range of a truncated series, so the solver takes another method.
        known |= {n: g.number(math.nan) for n in g.truncated if g.is_continuous_input(n)}
        for node in g.needed(roots, stop=lambda n: n in known or not g.is_continuous_input(n)):
            if node not in known:
                known[node] = self._coefficient(node) if g.is_continuous_input(node) else g.zero
        return [known[root] for root in roots]

    def _coefficient(self, node: Node) -> Node:
        g, start = self.graph, self._start
        name, arguments, value = g[node]
        if not arguments:
            return self._time if name == "time" else g.leaf("u", value)
        terms = [self._coefficients[argument] for argument in arguments]
        a, b, ak, bk = arguments[0], arguments[-1], terms[0], terms[-1]
        row = OPERATIONS[name]
        match row.taylor:
            case "linear" | "flat":
                return row.derivative(g, node, *arguments, *terms)
            case "select":
                return g.select(start(a) if g.is_continuous_input(a) else a, terms[1], terms[2])
            case "clamp":
                return g.select(start(g.apply("less", a, g.zero)), g.zero, ak)
            case "product" if a == b:
                return g.add(self._convolution(a, a), g.mul(start(g.add(a, a)), ak))
            case "product":
                earlier = g.add(self._convolution(a, b), g.mul(start(b), ak))
                return g.add(earlier, g.mul(start(a), bk))
            case "quotient":
                rest = g.sub(g.sub(ak, self._convolution(b, node)), g.mul(start(node), bk))
                return g.mul(rest, start(g.div(g.one, b)))
            case "vanishing":
                return self._coefficients_of([g.mul(a, g.div(arguments[1], b))])[0]
            case "root":
                rest = g.sub(ak, self._convolution(node, node))
                return g.mul(rest, start(g.div(g.number(0.5), node)))
            case "power":
                # The derivative's a**(b - 1) would need a**(b - 2), and so on without end.
                slopes = [g.mul(b, g.div(node, a)), g.mul(node, g.apply("log", a))]
            case "chain":
                units = [[g.one]] if row.arity == 1 else [[g.one, g.zero], [g.zero, g.one]]
                slopes = [row.derivative(g, node, *arguments, *unit) for unit in units]
        pairs = zip(arguments, slopes, strict=True)
        return g.sum([self._chain(x, slope) for x, slope in pairs if g.is_continuous_input(x)])

    def _chain(self, argument: Node, slope: Node) -> Node:
        """From y' = slope * argument'."""
        g = self.graph
        earlier = g.mul(self._per_k, self._convolution(argument, slope, weighted=True))
        return g.add(earlier, g.mul(self._start(slope), self._coefficients[argument]))

    def _start(self, node: Node) -> Node:
        if self.graph.is_constant(node) and not self.graph[node].arguments:
            return node
        return self._starts.setdefault(node, self.graph.leaf("v", len(self._starts)))

    def _convolution(self, a: Node, b: Node, *, weighted: bool = False) -> Node:
        """With `weighted`, each a[j] is multiplied by j."""
        g = self.graph
        if not (g.is_continuous_input(a) and g.is_continuous_input(b)):
            return g.zero
        return self._convolutions.setdefault((a, b, weighted), g.leaf("w", len(self._convolutions)))
