"""Taylor coefficients of the solution, to any order."""

from __future__ import annotations

from .._emit import emit, into
from .._part import Part, render
from .._program import Program
from .._recurrence import Recurrence


def _source(program: Program) -> str:
    graph = program.graph.copy()
    recurrence = Recurrence(graph, program.rates, program.n_states)
    operands = recurrence.operands
    operands += [(graph.zero, graph.zero)] * (-len(operands) % 4)
    start = [*into("f", program.rates), *into("v", recurrence.at_start)]
    later = [
        *into("f", recurrence.rates),
        *into("left", (a for a, _ in operands)),
        *into("right", (b for _, b in operands)),
    ]
    return render(
        "taylor.pyx.j2",
        program,
        n_starts=len(recurrence.at_start),
        state_quads=-(-program.n_states // 4),
        operand_quads=len(operands) // 4,
        start=emit(program, graph, start),
        later=emit(program, graph, later),
    )


PART = Part(_source, flags=("-O3",), per_instruction_set=True, prebuilt=lambda _: False)
