"""The rates as a constant stoichiometry times processes, be they fluxes or terms of equations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import cached_property

from ._differentiate import gradients
from ._graph import Graph, Node
from ._program import Program


class Processes:
    """`program` is the one given, with a graph that also holds these nodes."""

    def __init__(self, program: Program) -> None:
        self.program = replace(program, graph=program.graph.copy())
        self.shares: dict[tuple[int, int], Node] = {}  # by state and process
        self._columns: dict[tuple[Hashable, Node], int] = {}
        g = self.program.graph
        for flux, changes in enumerate(program.stoichiometry):
            for state, whole in changes:
                for share, factor in (
                    [(whole, g.one)] if g.is_constant(whole) else terms_of(g, whole)
                ):
                    self._add(state, share, flux, g.mul(factor, program.outputs[flux]))
        self.n_from_fluxes = len(self._columns)
        for state, share, constant, rate in _printed_terms(g, program):
            self._add(state, share, ("printed", constant), rate)
        self.rates = [rate for _, rate in self._columns]

    @cached_property
    def slopes(self) -> dict[tuple[int, int], Node]:
        """By process and state."""
        g = self.program.graph
        states = [g.leaf("state", index) for index in range(self.program.n_states)]
        partials = gradients(g, self.rates, states)
        return {(k, state): node for k, row in enumerate(partials) for state, node in row.items()}

    def _add(self, state: int, share: Node, owner: Hashable, rate: Node) -> None:
        g = self.program.graph
        entry = state, self._columns.setdefault((owner, rate), len(self._columns))
        self.shares[entry] = g.add(self.shares.get(entry, g.zero), share)


def _printed_terms(g: Graph, program: Program) -> Iterator[tuple[int, Node, Node | None, Node]]:
    """State, coefficient, rate constant and varying factor of each term of the equations.

    The rate constant is taken to be the parameter that is most peculiar to the factor, unlike a
    unit or a yield. Another choice would give the same rates, and only keep fewer digits.
    """
    terms = [
        (state, share, [n for n in g.needed([share]) if g[n].name == "parameter"], factor)
        for state, rate in program.equations
        for share, factor in terms_of(g, rate)
    ]
    together = Counter((n, factor) for _, _, parameters, factor in terms for n in parameters)
    factors = Counter(n for n, _ in together)
    for state, share, parameters, factor in terms:
        ranked = ((factors[n], -together[n, factor], n) for n in parameters)
        yield state, share, min(ranked)[-1] if parameters else None, factor


def terms_of(g: Graph, root: Node) -> list[tuple[Node, Node]]:
    """A sum of constants times other nodes."""
    terms, pending = [], [(g.one, root)]
    while pending:
        factor, node = pending.pop()
        name, arguments, _ = g[node]
        fixed = [argument for argument in arguments if g.is_constant(argument)]
        if name in ("add", "sub", "neg"):
            pending += [(factor, argument) for argument in arguments[:-1]]
            pending.append((factor if name == "add" else g.neg(factor), arguments[-1]))
        elif name == "mul" and len(fixed) == 1:
            (varying,) = set(arguments) - set(fixed)
            pending += [(g.mul(factor, part), varying) for part, _ in terms_of(g, fixed[0])]
        else:
            terms.append((g.mul(factor, node), g.one) if g.is_constant(node) else (factor, node))
    return terms
