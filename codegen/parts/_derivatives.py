"""Directional derivatives up to third order, over states, parameters and time."""

from __future__ import annotations

from collections.abc import Sequence

from .._differentiate import tangent
from .._emit import emit, into
from .._graph import Graph, Node
from .._part import Formulas, Part, render
from .._program import Program
from .._toolchain import AS_WRITTEN


def direction_seeds(program: Program, graph: Graph, direction: str) -> dict[Node, Node]:
    """Pair each input with its entry in the direction u, v or w."""
    inputs = [
        *(graph.leaf("state", index) for index in range(program.n_states)),
        *(graph.leaf("parameter", index) for index in range(program.n_parameters)),
        graph.leaf("time"),
    ]
    return {leaf: graph.leaf(direction, index) for index, leaf in enumerate(inputs)}


def _formulas(program: Program) -> Formulas:
    graph = program.graph.copy()
    u, v, w = (direction_seeds(program, graph, direction) for direction in "uvw")
    first = tangent(graph, program.rates, u)
    second = tangent(graph, first, v)
    kernels: dict[str, Sequence[Node]] = {
        "first": first,
        "second": second,
        "third": tangent(graph, second, w),
        "initial_first": tangent(graph, program.initial, u),
        "outputs_first": tangent(graph, program.outputs, u),
        "guards_first": tangent(graph, [guard.value for guard in program.guards], u),
    }
    return Formulas(graph, kernels)


def _source(program: Program) -> str:
    graph, kernels = _formulas(program)
    directions = {"second": "uv", "third": "uvw"}
    bodies = {
        name: (directions.get(name, "u"), emit(program, graph, into("out", nodes)))
        for name, nodes in kernels.items()
    }
    return render("derivatives.pyx.j2", program, kernels=bodies)


PART = Part(_formulas, _source, AS_WRITTEN)
