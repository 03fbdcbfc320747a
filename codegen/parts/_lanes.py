"""Rates and guards on vector registers, with a member of a sweep in each lane."""

from __future__ import annotations

from collections.abc import Sequence

from .._differentiate import tangent
from .._emit import Dialect, emit, into
from .._fusion import FUSED, fuse_products
from .._graph import Node
from .._operations import OPERATIONS, Helper, Library
from .._part import Formulas, Part, render
from .._program import Program
from .._reciprocals import share_divisions
from .._toolchain import AS_WRITTEN


class _Packs(Dialect):
    prefix = "pack_"

    def element(self, array: str, index: int) -> str:
        return f"out[{index} * stride]" if array == "out" else super().element(array, index)

    def time(self) -> str:
        return "t[0]"

    def number(self, value: float) -> str:
        return f"pack_of({super().number(value)})"

    def spelling(self, name: str) -> str | Helper | Library:
        return Helper(FUSED[name]) if name in FUSED else OPERATIONS[name].lanes


class _Balls(Dialect):
    def __init__(self, n_states: int) -> None:
        self.n_states = n_states

    def element(self, array: str, index: int) -> str:
        return f"ball_of(c[{index}])" if array == "c" else super().element(array, index)

    def time(self) -> str:
        return f"x[{self.n_states}]"

    def number(self, value: float) -> str:
        return f"ball_of(pack_of({super().number(value)}))"

    def operation(self, name: str, arguments: Sequence[str]) -> str:
        return f"ball_{name}({', '.join(arguments)})"


def _formulas(program: Program) -> Formulas:
    graph, n = program.graph.copy(), program.n_states
    guards = [guard.value for guard in program.guards]
    moving = [*(graph.leaf("state", index) for index in range(n)), graph.leaf("time")]
    slopes = tangent(graph, guards, {x: graph.leaf("u", i) for i, x in enumerate(moving)})
    kernels: dict[str, Sequence[Node]] = {
        "rates": fuse_products(graph, share_divisions(graph, program.rates)),
        "guards": guards,
        "guard_bounds": guards + slopes,
        "front_bounds": program.state_fronts,
    }
    return Formulas(graph, kernels)


def _source(program: Program) -> str:
    graph, kernels = _formulas(program)
    packs, balls = _Packs(), _Balls(program.n_states)
    used = {graph[node].name for roots in kernels.values() for node in graph.needed(roots)}
    return render(
        "lanes.pyx.j2",
        program,
        used={name: row for name, row in OPERATIONS.items() if name in used or not row.function},
        guard_bounds=emit(program, graph, into("out", kernels.pop("guard_bounds")), balls),
        front_bounds=emit(program, graph, into("out", kernels.pop("front_bounds")), balls),
        kernels={
            name: (len(nodes), emit(program, graph, into("out", nodes, packs), packs))
            for name, nodes in kernels.items()
        },
    )


PART = Part(_formulas, _source, AS_WRITTEN, per_instruction_set=True)
