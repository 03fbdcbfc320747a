"""The kernel IR: a graph of arithmetic in which equal subexpressions are one node."""

from __future__ import annotations

import enum
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from modelspec import InputError

from ._operations import OPERATIONS

MAX_OPERATIONS = 1_000_000

Node: TypeAlias = int  # An index into the graph. Arguments always precede their users.


class Uses(enum.IntFlag):
    """The kinds of input that a node depends on."""

    NOTHING = 0
    PARAMETER = 1
    STATE = 2
    TIME = 4
    MODE = 8
    PIECE = 16
    DIRECTION = 32


# Arithmetic on flags is slow, so the graph does it on their values.
_ALL_USES = [Uses(bits) for bits in range(2 * max(Uses))]
_FIXED, _MOVING = Uses.PARAMETER.value, (Uses.STATE | Uses.TIME).value


class Operation(NamedTuple):
    """`name` applied to `arguments`. Leaves have none, and `value` holds a number or an index."""

    name: str
    arguments: tuple[Node, ...] = ()
    value: float = 0


# The inputs of a kernel. "piece" is a slot of a forcing table; u, v and w are directions.
LEAVES = {
    "number": Uses.NOTHING,
    "parameter": Uses.PARAMETER,
    "state": Uses.STATE,
    "time": Uses.TIME,
    "mode": Uses.MODE,
    "piece": Uses.PIECE,
    "u": Uses.DIRECTION,
    "v": Uses.DIRECTION,
    "w": Uses.DIRECTION,
}


class Graph:
    """Builds nodes, applying only the simplifications that cannot change a finite value."""

    def __init__(self) -> None:
        self.operations: list[Operation] = []
        self.uses: list[Uses] = []
        self._known: dict[Operation, Node] = {}
        # Other forms of a node's function. A twin's derivatives cannot overflow, and the written
        # form is the plain algebra in which terms can be seen to cancel.
        self.twins: dict[Node, Node] = {}
        self.written: dict[Node, Node] = {}
        self.truncated: set[Node] = set()  # series that hold only close to their centre
        self.zero: Node = self.number(0)
        self.one: Node = self.number(1)

    def copy(self) -> Graph:
        """A graph to extend, so that one part's source never depends on another part."""
        other = Graph()
        other.operations, other.uses = self.operations.copy(), self.uses.copy()
        other._known = self._known.copy()
        other.twins, other.written, other.truncated = self.twins, self.written, self.truncated
        return other

    def __getitem__(self, node: Node) -> Operation:
        return self.operations[node]

    def number(self, value: float) -> Node:
        return self.leaf("number", math.nan if math.isnan(value) else float(value))

    def leaf(self, name: str, value: float = 0) -> Node:
        return self._intern(Operation(name, (), value), LEAVES[name])

    def apply(self, name: str, *arguments: Node) -> Node:
        row = OPERATIONS.get(name)
        if row is None or row.arity != len(arguments):
            raise ValueError(f"OPERATIONS has no row {name!r} of {len(arguments)} arguments")
        # Source is hashed, so it holds no result of the library, which varies between machines.
        is_fixed = not self.uses[arguments[-1]]._value_
        if is_fixed and not row.function and all(self[each].name == "number" for each in arguments):
            value = row.value(*(self[each].value for each in arguments))
            if math.isfinite(value):
                return self.number(value)
        return self.verbatim(name, arguments)

    def verbatim(self, name: str, arguments: tuple[Node, ...]) -> Node:
        """Neither checked nor simplified."""
        uses = 0
        for argument in arguments:
            uses |= self.uses[argument]._value_
        return self._intern(Operation(name, arguments), _ALL_USES[uses])

    def is_constant(self, node: Node) -> bool:
        """Whether the parameters alone fix the node's value."""
        return self.uses[node]._value_ <= _FIXED

    def is_continuous_input(self, node: Node) -> bool:
        """Whether the node can change within a step."""
        return bool(self.uses[node]._value_ & _MOVING)

    def neg(self, a: Node) -> Node:
        negative, size = self._signed(a)
        return size if negative else self.apply("neg", a)

    def add(self, a: Node, b: Node) -> Node:
        if self.zero in (a, b):
            return a if b == self.zero else b
        for first, second in ((a, b), (b, a)):
            negative, size = self._signed(second)
            if negative:
                return self.sub(first, size)
        return self.apply("add", min(a, b), max(a, b))

    def sub(self, a: Node, b: Node) -> Node:
        if self.zero in (a, b):
            return a if b == self.zero else self.neg(b)
        negative, size = self._signed(b)
        return self.add(a, size) if negative else self.apply("sub", a, b)

    def mul(self, a: Node, b: Node) -> Node:
        if self.zero in (a, b):
            return self.zero
        (a_negative, a), (b_negative, b) = self._signed(a), self._signed(b)
        if self.one in (a, b):
            size = a if b == self.one else b
        else:
            size = self.apply("mul", min(a, b), max(a, b))
        return self.neg(size) if a_negative != b_negative else size

    def div(self, a: Node, b: Node) -> Node:
        if a == self.zero or b == self.one:
            return a
        negative, size = self._signed(a)
        return self.neg(self.apply("div", size, b)) if negative else self.apply("div", a, b)

    def scale(self, a: Node, b: Node) -> Node:
        if self[a].name == "number" or (self[b].name == "number" and math.isfinite(self[b].value)):
            return self.mul(a, b)
        return self.apply("scale", a, b)

    def select(self, condition: Node, a: Node, b: Node) -> Node:
        if self[condition].name == "number":
            return a if self[condition].value else b
        return a if a == b else self.apply("select", condition, a, b)

    def power(self, base: Node, exponent: Node) -> Node:
        """Small whole powers become products, which vectorise and are exact at zero."""
        name, _, value = self[exponent]
        if name != "number" or not (abs(value) == 0.5 or (abs(value) <= 64 and value % 1 == 0)):
            return self.apply("pow", base, exponent)
        if value < 0:
            return self.div(self.one, self.power(base, self.number(-value)))
        if value == 0.5:
            return self.apply("sqrt", base)
        if value <= 1:
            return base if value else self.one
        half = self.power(base, self.number(value // 2))
        square = self.mul(half, half)
        return self.mul(square, base) if value % 2 else square

    def magnitude(self, a: Node) -> Node:
        """|a| without a mode, for a function that is smooth in spite of it."""
        return self.select(self.apply("less", a, self.zero), self.neg(a), a)

    def polynomial(self, coefficients: Sequence[float], a: Node) -> Node:
        """By Horner's rule. The constant term comes first."""
        value = self.zero
        for coefficient in reversed(coefficients):
            value = self.add(self.mul(value, a), self.number(coefficient))
        return value

    def with_twins(self, roots: Sequence[Node]) -> list[Node]:
        """The same functions, with every node that has a twin replaced by it."""
        return self.substituted(roots, self.twins)

    def substituted(self, roots: Sequence[Node], others: Mapping[Node, Node]) -> list[Node]:
        new: dict[Node, Node] = {}
        pending = list(roots) if others else []
        while pending:
            node = pending.pop()
            if node in new:
                continue
            name, arguments, _ = self[node]
            parts = (others[node],) if node in others else arguments
            if missing := [part for part in parts if part not in new]:
                pending += [node, *missing]
            elif node in others:
                new[node] = new[parts[0]]
            else:
                changed = tuple(new[part] for part in parts)
                new[node] = node if changed == arguments else self.apply(name, *changed)
                if node in self.truncated:
                    self.truncated = self.truncated | {new[node]}
        return [new.get(root, root) for root in roots]

    def sum(self, terms: Sequence[Node]) -> Node:
        return self._balanced(self.add, terms, self.zero)

    def product(self, factors: Sequence[Node]) -> Node:
        return self._balanced(self.mul, factors, self.one)

    def needed(
        self, roots: Iterable[Node], stop: Callable[[Node], bool] = lambda _: False
    ) -> list[Node]:
        """The nodes behind `roots` in order of evaluation, not looking behind a `stop` node."""
        seen: set[Node] = set()
        pending = list(roots)
        while pending:
            node = pending.pop()
            if node not in seen:
                seen.add(node)
                if not stop(node):
                    pending.extend(self.operations[node].arguments)
        return sorted(seen)

    def _balanced(
        self, combine: Callable[[Node, Node], Node], nodes: Sequence[Node], empty: Node
    ) -> Node:
        # A tree has a shorter chain of dependent instructions than a left fold.
        if len(nodes) <= 1:
            return nodes[0] if nodes else empty
        middle = (len(nodes) + 1) // 2
        return combine(
            self._balanced(combine, nodes[:middle], empty),
            self._balanced(combine, nodes[middle:], empty),
        )

    def _signed(self, node: Node) -> tuple[bool, Node]:
        name, arguments, value = self.operations[node]
        if name == "number" and value < 0:
            return True, self.number(-value)
        return (True, arguments[0]) if name == "neg" else (False, node)

    def _intern(self, operation: Operation, uses: Uses) -> Node:
        node = self._known.setdefault(operation, len(self.operations))
        if node == len(self.operations):
            if node >= MAX_OPERATIONS:
                raise InputError(
                    f"the model and its derivatives need over {MAX_OPERATIONS:,} operations. "
                    "Use fewer states, or couple fewer of them to each other."
                )
            self.operations.append(operation)
            self.uses.append(uses)
        return node
