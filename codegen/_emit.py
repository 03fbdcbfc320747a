"""From graph nodes to straight-line statements, valid in both Cython and C."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass

from ._graph import Graph, Node
from ._operations import OPERATIONS, Helper, Library
from ._program import Program

_LONGEST_INLINE = 70  # characters; keeps lines readable and the compilers' recursion shallow


@dataclass(frozen=True)
class Body:
    """Local names to declare, and assignments as (target, value)."""

    locals: tuple[str, ...]
    assignments: tuple[tuple[str, str], ...]


class Dialect:
    """How inputs and operations are spelled. Subclass it for another layout or language."""

    prefix = "fx_"  # of the functions that templates define

    def element(self, array: str, index: int) -> str:
        return f"{array}[{index}]"

    def time(self) -> str:
        return "t"

    def number(self, value: float) -> str:
        text = (
            repr(value) if math.isfinite(value) else str(value).upper().replace("INF", "INFINITY")
        )
        return f"({text})" if value < 0 else text

    def spelling(self, name: str) -> str | Helper | Library:
        return OPERATIONS[name].c

    def operation(self, name: str, arguments: Sequence[str]) -> str:
        text = self.spelling(name)
        if not isinstance(text, str):
            return f"{self.prefix}{name}({', '.join(map(_bare, arguments))})"
        return text.format(*(arguments if text.startswith("(") else map(_bare, arguments)))


def emit(
    program: Program,
    graph: Graph,
    targets: Iterable[tuple[str, Node]],
    dialect: Dialect | None = None,
    *,
    hoisted: bool = True,
) -> Body:
    """Statements that set each target, from `program.graph` or an extended copy of it.

    A target is stored as soon as its value exists, so a mode is in the context before any
    node that reads it. With `hoisted`, derived constants are read instead of computed.
    """
    dialect = dialect or Dialect()
    slots = program.constant_slots if hoisted else {}
    stores: dict[Node, list[str]] = {}
    for target, node in targets:
        stores.setdefault(node, []).append(target)
    order = _depth_first(graph, stores, slots)
    readers = Counter(a for node in order if node not in slots for a in graph[node].arguments)
    read = _reader(program, graph, dialect, slots)

    text: dict[Node, str] = {}
    names: list[str] = []
    assignments: list[tuple[str, str]] = []
    for node in order:
        name, arguments, _ = graph[node]
        if node in slots or not arguments:
            text[node] = read(node)
        else:
            text[node] = dialect.operation(name, [text[argument] for argument in arguments])
            shared = readers[node] + len(stores.get(node, ())) > 1
            if shared or (readers[node] and len(text[node]) > _LONGEST_INLINE):
                names.append(f"s{len(names)}")
                assignments.append((names[-1], _bare(text[node])))
                text[node] = names[-1]
        assignments += [(target, _bare(text[node])) for target in stores.get(node, ())]
    return Body(tuple(names), tuple(assignments))


def into(
    array: str, nodes: Iterable[Node], dialect: Dialect | None = None, start: int = 0
) -> list[tuple[str, Node]]:
    """Targets that fill consecutive elements of an array."""
    element = (dialect or Dialect()).element
    return [(element(array, index), node) for index, node in enumerate(nodes, start)]


def _depth_first(graph: Graph, roots: Iterable[Node], known: Container[Node]) -> list[Node]:
    """An order of evaluation that computes each value close to its first use."""
    order: dict[Node, None] = {}
    pending = [(root, False) for root in roots][::-1]
    while pending:
        node, is_ready = pending.pop()
        if is_ready or node in known:
            order[node] = None
        elif node not in order:
            pending.append((node, True))
            pending += [(argument, False) for argument in reversed(graph[node].arguments)]
    return list(order)


def _reader(
    program: Program, graph: Graph, dialect: Dialect, slots: Mapping[Node, int]
) -> Callable[[Node], str]:
    offsets = program.leaf_offsets

    def read(node: Node) -> str:
        name, _, value = graph[node]
        if node in slots:
            return dialect.element("c", slots[node])
        if name in offsets:
            return dialect.element("c", offsets[name] + int(value))
        if name == "number":
            return dialect.number(value)
        if name == "time":
            return dialect.time()
        return dialect.element("x" if name == "state" else name, int(value))

    return read


def _bare(text: str) -> str:
    """Drop the brackets round a whole operation. Only those start with a bracket."""
    return text[1:-1] if text.startswith("(") else text
