"""Rates, outputs, switches and the Jacobian: all that a simulation needs."""

from __future__ import annotations

from .._differentiate import tangent
from .._emit import emit, into
from .._part import Part, render
from .._program import Program
from .._toolchain import UNFUSED


def _source(program: Program) -> str:
    graph = program.graph.copy()
    kernels = {
        "initial": program.initial,
        "rates": program.rates,
        "outputs": program.outputs,
        "guards": [guard.value for guard in program.guards],
        "jacobian": [value for *_, value in program.jacobian],
        "time_derivative": tangent(graph, program.rates, {graph.leaf("time"): graph.one}),
    }
    constants = into("c", program.constants, start=program.n_parameters)
    return render(
        "base.pyx.j2",
        program,
        prepare=emit(program, graph, constants, hoisted=False),
        select=emit(program, graph, into("c", program.modes, start=program.modes_at)),
        kernels={name: emit(program, graph, into("out", nodes)) for name, nodes in kernels.items()},
    )


PART = Part(_source, flags=(UNFUSED,))
