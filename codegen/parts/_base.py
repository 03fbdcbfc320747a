"""Rates, outputs, switches and the Jacobian: all that a simulation needs."""

from __future__ import annotations

from collections.abc import Sequence

from .._differentiate import tangent
from .._emit import emit, into
from .._graph import Node
from .._part import Formulas, Part, render
from .._program import Program
from .._toolchain import AS_WRITTEN


def _formulas(program: Program) -> Formulas:
    graph = program.graph.copy()
    kernels: dict[str, Sequence[Node]] = {
        "prepare": program.constants,
        "select": program.modes,
        "initial": program.initial,
        "rates": program.rates,
        "outputs": program.outputs,
        "guards": [guard.value for guard in program.guards],
        "jacobian": [value for *_, value in program.jacobian],
        "time_derivative": tangent(graph, program.rates, {graph.leaf("time"): graph.one}),
    }
    return Formulas(graph, kernels)


def _source(program: Program) -> str:
    graph, kernels = _formulas(program)
    constants = into("c", kernels.pop("prepare"), start=program.n_parameters)
    return render(
        "base.pyx.j2",
        program,
        prepare=emit(program, graph, constants, hoisted=False),
        select=emit(program, graph, into("c", kernels.pop("select"), start=program.modes_at)),
        kernels={name: emit(program, graph, into("out", nodes)) for name, nodes in kernels.items()},
    )


PART = Part(_formulas, _source, AS_WRITTEN)
