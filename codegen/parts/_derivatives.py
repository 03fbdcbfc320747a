"""Directional derivatives up to third order, over states, parameters and time."""

from __future__ import annotations

from .._differentiate import tangent
from .._emit import emit, into
from .._graph import Graph, Node
from .._part import Part, render
from .._program import Program


def direction_seeds(program: Program, graph: Graph, direction: str) -> dict[Node, Node]:
    """Pair each input with its entry in the direction u, v or w."""
    inputs = [
        *(graph.leaf("state", index) for index in range(program.n_states)),
        *(graph.leaf("parameter", index) for index in range(program.n_parameters)),
        graph.leaf("time"),
    ]
    return {leaf: graph.leaf(direction, index) for index, leaf in enumerate(inputs)}


def _source(program: Program) -> str:
    graph = program.graph.copy()
    u, v, w = (direction_seeds(program, graph, direction) for direction in "uvw")
    first = tangent(graph, program.rates, u)
    second = tangent(graph, first, v)
    kernels = {
        "first": ("u", first),
        "second": ("uv", second),
        "third": ("uvw", tangent(graph, second, w)),
        "initial_first": ("u", tangent(graph, program.initial, u)),
        "outputs_first": ("u", tangent(graph, program.outputs, u)),
        "guards_first": ("u", tangent(graph, [guard.value for guard in program.guards], u)),
    }
    bodies = {
        name: (directions, emit(program, graph, into("out", nodes)))
        for name, (directions, nodes) in kernels.items()
    }
    return render("derivatives.pyx.j2", program, kernels=bodies)


PART = Part(_source)
