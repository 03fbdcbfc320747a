"""The regimes of a model's switches: a winner for each Min or Max, a piece of each Piecewise."""

from __future__ import annotations

import functools
import itertools
import math

import numpy as np

from codegen import Node, Program, Uses

from ...core import Array, CompiledModel, Face
from ..engine import Family

Choice = dict[int, float]  # the modes that select one alternative of a switch

_MOST_REGIMES = 20_000  # on one face; beyond it they are drawn at random
_MOST_ALTERNATIVES = 64  # of one switch


def regimes(family: Family, face: Face) -> tuple[Array, bool]:
    """A row of modes for each regime, NaN where the state decides; and whether that is all."""
    if not family.compiled.program.modes:
        return np.zeros((0, 0)), True
    return _regimes(family.compiled, face)


@functools.lru_cache(maxsize=64)
def _regimes(compiled: CompiledModel, face: Face) -> tuple[Array, bool]:
    program = compiled.program
    switches = [
        choices for node in _switches(program, face) if (choices := _choices(program, node))
    ]
    counts = [len(choices) for choices in switches]
    if is_whole := math.prod(counts) <= _MOST_REGIMES:
        picks = np.array(list(itertools.product(*map(range, counts))), int)
    else:
        draws = _MOST_REGIMES * 10**2 // max(len(face), 10) ** 2 // 4
        picks = np.random.default_rng(0).integers(counts, size=(draws, len(counts)))
    rows = np.full((len(picks), len(program.modes)), np.nan)
    for choices, column in zip(switches, picks.T, strict=True):
        for index, choice in enumerate(choices):
            rows[np.ix_(column == index, list(choice))] = list(choice.values())
    return rows, is_whole


def _switches(program: Program, face: Face) -> list[Node]:
    """The outermost switches on a state that bear on the face: no absent pool multiplies them."""
    graph = program.graph
    vanishes: set[Node] = set()
    rates = [program.rates[state] for state in face]
    for node in graph.needed(rates):
        name, arguments, value = graph[node]
        factors = arguments if name == "mul" else arguments[:1] if name in ("div", "neg") else ()
        if (name == "state" and value not in face) or vanishes.intersection(factors):
            vanishes.add(node)
    needed = graph.needed(rates, stop=vanishes.__contains__)
    found = [node for node in needed if _is_switch(program, node)]
    inner = {branch for node in found for branch in graph[node].arguments[1:]}
    return [node for node in found if node not in inner]


def _is_switch(program: Program, node: Node) -> bool:
    name, arguments, _ = program.graph[node]
    if name != "select" or program.graph.uses[arguments[0]] != Uses.MODE:
        return False
    return program.graph[arguments[0]].name == "mode" and bool(program.states_read[arguments[0]])


def _choices(program: Program, root: Node) -> list[Choice]:
    choices: list[Choice] = []
    pending: list[tuple[Node, Choice]] = [(root, {})]
    while pending and len(choices) < _MOST_ALTERNATIVES:
        node, choice = pending.pop()
        if _is_switch(program, node):
            condition, *branches = program.graph[node].arguments
            mode = int(program.graph[condition].value)
            pending += [(b, choice | {mode: v}) for b, v in zip(branches, (1.0, 0.0), strict=True)]
        else:
            choices.append(choice)
    return choices
