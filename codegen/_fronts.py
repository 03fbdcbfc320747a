"""Finding the narrow features of the rates: smooth steps, and the flanks of peaks.

Each is given by a coordinate that passes through zero there, and in which it is about 1 wide.
The solvers let no step carry such a coordinate from far on one side to far on the other.
"""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ._graph import Graph, Node, Uses
from ._patterns import GENTLE_POWER
from ._processes import terms_of

_STEPS = ("tanh", "erf", "erfc", "atan")


class _Front(NamedTuple):
    coordinate: Node
    is_peak: bool


def fronts_of(graph: Graph, rates: Sequence[Node]) -> tuple[Node, ...]:
    """A lone step in a state is left out: it cannot hide, since its two sides differ."""
    takeovers = functools.cache(lambda total: list(_takeovers(graph, total)))  # Many share one.
    inputs_of = functools.cache(functools.partial(_inputs, graph))
    at = {
        node: found
        for node in graph.needed(rates)
        if graph.is_continuous_input(node) and (found := list(_fronts_at(graph, node, takeovers)))
    }
    kept: set[Node] = set()
    for rate in rates if at else ():
        fronts = {front for node in graph.needed([rate]) for front in at.get(node, ())}
        inputs = {front: inputs_of(front.coordinate) for front in fronts}
        readers = Counter(leaf for leaves in inputs.values() for leaf in leaves)
        kept |= {
            front.coordinate
            for front, leaves in inputs.items()
            if front.is_peak
            or graph.uses[front.coordinate] & Uses.TIME
            or any(readers[leaf] > 1 for leaf in leaves)
        }
    return tuple(sorted(kept))


def _fronts_at(g: Graph, node: Node, takeovers: Callable[[Node], list[_Front]]) -> Iterator[_Front]:
    name, arguments, _ = g[node]
    if name in (*_STEPS, "cosh"):
        yield _Front(arguments[0], name == "cosh" or _can_turn(g, arguments[0]))
    elif name == "exp":
        terms = terms_of(g, arguments[0])
        steep = [_takeover(g, g.magnitude(c), term, any_power=True) for c, term in terms]
        yield from filter(None, steep)
        # A peak that is not one power, such as a Gaussian multiplied out, shows in the exponent.
        is_one_power = any(steep) and sum(g.is_continuous_input(term) for _, term in terms) == 1
        if not is_one_power and _can_turn(g, arguments[0]):
            yield _Front(arguments[0], True)
    elif name == "log1p":
        yield from takeovers(g.add(g.one, arguments[0]))
    elif name in ("div", "sqrt", "log", "pow"):
        yield from takeovers(_as_power(g, arguments[name == "div"])[0])
    base, exponent = _as_power(g, node)
    if g[base].name in ("sin", "cos") and g.uses[base] & Uses.STATE and _is_high(g, exponent):
        yield _Front(g.mul(exponent, g.sub(g.mul(base, base), g.one)), True)


def _takeovers(g: Graph, total: Node) -> Iterator[_Front]:
    """Where a steep term of a sum outgrows the others."""
    if g[total].name not in ("add", "sub") or not g.is_continuous_input(total):
        return
    terms = terms_of(g, total)
    for index, (weight, term) in enumerate(terms):
        if _takeover(g, g.one, term):
            others = g.sum([g.mul(*pair) for k, pair in enumerate(terms) if k != index])
            if front := _takeover(g, g.div(weight, others), term):
                yield front


def _takeover(g: Graph, weight: Node, term: Node, *, any_power: bool = False) -> _Front | None:
    """Where weight * term passes 1, if it does so within a small part of its argument's size."""
    if not g.is_continuous_input(term):
        return None
    name, arguments, _ = g[term]
    if name == "select" and g[arguments[1]].name == "number":  # a ratio that is kept finite
        return _takeover(g, weight, arguments[2])
    if name == "exp":
        return _Front(g.add(arguments[0], g.apply("log", weight)), _can_turn(g, arguments[0]))
    if name == "pow" and not g.is_continuous_input(arguments[0]):  # such as 10**u
        growth = g.mul(arguments[1], g.apply("log", arguments[0]))
        return _takeover(g, weight, g.apply("exp", growth))
    base, exponent = _as_power(g, term)
    is_shifted = any(g[n].name in ("sub", "add", "log", "sin", "cos") for n in _moving(g, base))
    if exponent == g.one or not (any_power or is_shifted or _is_high(g, exponent)):
        return None
    scaled = g.mul(base, g.power(weight, g.div(g.one, exponent)))
    return _Front(g.mul(exponent, g.sub(scaled, g.one)), is_shifted)


def _as_power(g: Graph, node: Node) -> tuple[Node, Node]:
    """Base and exponent, also where a whole power has become products."""
    name, arguments, _ = g[node]
    if name == "pow" and not g.is_continuous_input(arguments[1]):
        return arguments[0], arguments[1]
    if name == "mul":
        first = _as_power(g, arguments[0])
        second = first if arguments[0] == arguments[1] else _as_power(g, arguments[1])
        if first[0] == second[0]:
            return first[0], g.add(first[1], second[1])
    return node, g.one


def _is_high(g: Graph, exponent: Node) -> bool:
    return g[exponent].name != "number" or abs(g[exponent].value) > GENTLE_POWER


def _can_turn(g: Graph, root: Node) -> bool:
    """Whether the node may rise and fall again while an input only rises."""
    for node in _moving(g, root):
        name, arguments, _ = g[node]
        if name in ("sin", "cos", "cosh"):
            return True
        if name == "mul" and _inputs(g, arguments[0]) & _inputs(g, arguments[1]):
            return True
    return False


def _moving(g: Graph, root: Node) -> list[Node]:
    nodes = g.needed([root], stop=lambda node: not g.is_continuous_input(node))
    return [node for node in nodes if g.is_continuous_input(node)]


def _inputs(g: Graph, root: Node) -> set[Node]:
    return {node for node in _moving(g, root) if not g[node].arguments}
