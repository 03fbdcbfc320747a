"""Dependency-free C and Fortran. Each routine is pure: it finds its own switches and forcing."""

from __future__ import annotations

import math
import re
import textwrap
from typing import Any

from modelspec import Model
from modelspec.language import require_support, table_pieces

from .._emit import Body, Dialect, emit, into
from .._graph import Node
from .._operations import OPERATIONS, Helper
from .._part import render
from .._program import Program
from ._legend import comment, legend

_FORTRAN_WIDTH = 92


class _C(Dialect):
    """The context is split: parameters `p` come from the host, `mode` and `piece` are local."""

    def __init__(self, program: Program) -> None:
        self.program = program

    def element(self, array: str, index: int) -> str:
        if array == "c":
            starts = {"piece": self.program.tables_at, "mode": self.program.modes_at, "p": 0}
            array = next(name for name, start in starts.items() if index >= start)
            index -= starts[array]
        return self.subscript(array, index)

    def subscript(self, array: str, index: int) -> str:
        return f"{array}[{index}]"

    def matrix_element(self, row: int, column: int) -> str:
        return f"out[{row} * {self.program.n_states} + {column}]"


class _Fortran(_C):
    def subscript(self, array: str, index: int) -> str:
        return f"{array}({index + 1})"

    def matrix_element(self, row: int, column: int) -> str:
        return f"out({row + 1}, {column + 1})"

    def number(self, value: float) -> str:
        if math.isnan(value):
            return "ieee_value(1.0_dp, ieee_quiet_nan)"
        if math.isinf(value):
            return f"ieee_value(1.0_dp, ieee_{'positive' if value > 0 else 'negative'}_inf)"
        return f"({value!r}_dp)" if value < 0 else f"{value!r}_dp"

    def spelling(self, name: str) -> str | Helper:
        return OPERATIONS[name].fortran


def c_files(model: Model, program: Program, prefix: str) -> dict[str, str]:
    """The text of a header and a source file, by file name."""
    require_support(model, "C export")
    values = _values(model, program, _C(program), prefix) | {"legend": legend(model)}
    return {f"{prefix}.{end}": render(f"export.{end}.j2", program, **values) for end in "hc"}


def fortran_files(model: Model, program: Program, prefix: str) -> dict[str, str]:
    """The text of a module, by file name."""
    require_support(model, "Fortran export")
    values = _values(model, program, _Fortran(program), prefix)
    values |= {"legend": legend(model, str.lower), "continued": _continued}
    return {f"{prefix}.f90": render("export.f90.j2", program, **values)}


def _values(model: Model, program: Program, dialect: _C, prefix: str) -> dict[str, Any]:
    bodies = _bodies(model, program, dialect)
    code = " ".join(value for body in bodies.values() for _, value in body.assignments)
    return {
        "prefix": prefix,
        "title": comment(model.name),
        "time_unit": comment(model.time_unit or "the model's unit"),
        "bodies": bodies,
        "helpers": set(re.findall(r"fx_(\w+)", code)),
        "tables": [table_pieces(table) for table in model.tables.values()],
    }


def _bodies(model: Model, program: Program, dialect: _C) -> dict[str, Body]:
    graph = program.graph.copy()
    modes = into("c", program.modes, dialect, start=program.modes_at)

    def body(targets: list[tuple[str, Node]]) -> Body:
        return emit(program, graph, targets, dialect, hoisted=False)

    defaults = [graph.number(parameter.value) for parameter in model.parameters.values()]
    initial = [
        graph.number(float(state.initial)) if state.initial.is_number else node
        for state, node in zip(model.states.values(), program.initial, strict=True)
    ]
    entries = [(dialect.matrix_element(i, j), node) for i, j, node in program.jacobian]
    return {
        "default_parameters": body(into("p", defaults, dialect)),
        "initial": body(into("x", initial, dialect)),
        "rates": body([*modes, *into("out", program.rates, dialect)]),
        "jacobian": body([*modes, *entries]),
        "outputs": body([*modes, *into("out", program.outputs, dialect)]),
    }


def _continued(statement: str) -> str:
    lines = textwrap.wrap(statement, _FORTRAN_WIDTH, break_long_words=False, break_on_hyphens=False)
    return " &\n      ".join(lines)
