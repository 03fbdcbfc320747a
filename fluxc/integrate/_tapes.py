"""The pieces of a program's graph that the solver bounds with intervals."""

from __future__ import annotations

from collections.abc import Sequence

from codegen import OPERATIONS, Graph, Node, Program, Uses

from ._intervals import Tape

_LINEAR = ("add", "sub", "neg")


def tape(program: Program, roots: Sequence[Node]) -> Tape:
    graph = program.graph
    hoisted, offsets = program.constant_slots, program.leaf_offsets
    position = {node: i for i, node in enumerate(graph.needed(roots, stop=hoisted.__contains__))}

    def instruction(node: Node) -> tuple[str, Sequence[int], float]:
        name, arguments, value = graph[node]
        if node in hoisted:
            return "context", [hoisted[node]], 0
        if name in offsets:
            return "context", [offsets[name] + int(value)], 0
        if name == "state":
            return name, [int(value)], 0
        if name == "mul" and arguments[0] == arguments[1]:
            name = "square"
        return name, [position[argument] for argument in arguments], value

    return Tape([instruction(node) for node in position], [position[root] for root in roots])


def driving_guards(program: Program, roots: Sequence[Node]) -> list[int]:
    """The guards of the modes that `roots` depend on, directly or through other modes."""
    graph = program.graph
    modes: set[int] = set()
    pending = list(roots) if program.modes else []
    while pending:
        read = {int(graph[n].value) for n in graph.needed(pending) if graph[n].name == "mode"}
        pending = [program.modes[mode] for mode in read - modes]
        modes |= read
    return [index for index, guard in enumerate(program.guards) if guard.mode in modes]


def possible_pulses(program: Program) -> list[Node]:
    """The functions of time alone whose peaks could fall between the stages of a step."""
    if program.autonomous:
        return []
    graph = program.graph
    linear: set[Node] = set()
    gentle: set[Node] = set()
    found = []
    for node in graph.needed(program.rates):
        if graph.uses[node] & Uses.STATE or not graph.uses[node] & Uses.TIME:
            continue
        name, arguments, _ = graph[node]
        moving = [argument for argument in arguments if graph.uses[argument] & Uses.TIME]
        keeps_shape = name == "time" or _is_linear(graph, node, moving)
        if keeps_shape and linear.issuperset(moving):
            linear.add(node)
            gentle.add(node)
        elif (name in ("sin", "cos") and linear.issuperset(moving)) or (
            gentle.issuperset(moving) and (keeps_shape or _extends_cubic(graph, node, linear))
        ):
            gentle.add(node)
        elif OPERATIONS[name].taylor != "flat":  # A choice between equal forms is no peak.
            found.append(node)
    return found


def _is_linear(graph: Graph, node: Node, moving: list[Node]) -> bool:
    name, arguments, _ = graph[node]
    if name in ("mul", "div"):
        return len(moving) == 1 and (name == "mul" or moving[0] == arguments[0])
    return name in _LINEAR or (name == "select" and arguments[0] not in moving)


def _extends_cubic(graph: Graph, node: Node, linear: set[Node]) -> bool:
    """Whether the node is a step of Horner's rule for a table, whose knots end steps anyway."""
    name, arguments, _ = graph[node]
    return name == "mul" and any(
        argument in linear and graph.uses[argument] & Uses.PIECE for argument in arguments
    )
