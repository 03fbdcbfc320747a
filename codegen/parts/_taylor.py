"""Taylor coefficients of the solution, to any order."""

from __future__ import annotations

from collections.abc import Sequence

from .._emit import emit, into
from .._graph import Node
from .._part import Formulas, Part, render
from .._program import Program
from .._recurrence import Recurrence


def _formulas(program: Program) -> Formulas:
    """The first two come from the state, and the others from the recurrence's u, v and w."""
    graph = program.graph.copy()
    recurrence = Recurrence(graph, program.rates, program.n_states)
    operands = recurrence.operands
    operands += [(graph.zero, graph.zero)] * (-len(operands) % 4)
    kernels: dict[str, Sequence[Node]] = {
        "rates": program.rates,
        "v": recurrence.at_start,
        "f": recurrence.rates,
        "left": [a for a, _ in operands],
        "right": [b for _, b in operands],
    }
    return Formulas(graph, kernels)


def _source(program: Program) -> str:
    graph, kernels = _formulas(program)
    start = [*into("f", kernels["rates"]), *into("v", kernels["v"])]
    later = [target for name in ("f", "left", "right") for target in into(name, kernels[name])]
    return render(
        "taylor.pyx.j2",
        program,
        n_starts=len(kernels["v"]),
        state_quads=-(-program.n_states // 4),
        operand_quads=len(kernels["left"]) // 4,
        start=emit(program, graph, start),
        later=emit(program, graph, later),
    )


PART = Part(_formulas, _source, ("-O3",), per_instruction_set=True, prebuilt=lambda _: False)
