"""From a model to a program: each flux is translated once and combined by its stoichiometry."""

from __future__ import annotations

import heapq

import sympy

from modelspec import InputError, Model
from modelspec.language import Location, require_support

from ._differentiate import gradients
from ._fronts import fronts_of
from ._graph import Graph, Node, Uses
from ._program import Program
from ._switches import Switches
from ._translate import Translator, UnsupportedError


def lower(model: Model) -> Program:
    require_support(model, "compiling")
    graph = Graph()
    switches = Switches(graph)
    translator = Translator(model, graph, switches)

    def translate(formula: sympy.Expr, owner: str, location: Location | None) -> Node:
        switches.owner = owner
        try:
            return translator(formula)
        except UnsupportedError as error:
            raise InputError(f"{owner} uses {error}.", location) from None
        except RecursionError:
            raise InputError(f"{owner} is nested too deeply. Simplify it.", location) from None

    index = {state.symbol: k for k, state in enumerate(model.states.values())}
    terms: list[list[Node]] = [[] for _ in index]
    outputs, stoichiometry, equations = [], [], []
    for flux in model.fluxes.values():
        owner, switches.flux = f"flux {flux.name!r}", flux.name
        outputs.append(rate := translate(flux.rate, owner, flux.location))
        shares = []
        for state, coefficient in flux.changes.items():
            shares.append((index[state], share := translate(coefficient, owner, flux.location)))
            terms[index[state]].append(graph.mul(share, rate))
        stoichiometry.append(tuple(shares))
    switches.flux = None
    for name, equation in model.equations.items():
        owner = f"the equation of {name}"
        rate = translate(equation.rate, owner, equation.location)
        terms[index[equation.state]].append(rate)
        equations.append((index[equation.state], rate))
    for name, named in {**model.expressions, **model.tables}.items():
        outputs.append(translate(model[name], f"expression {name}", named.location))
    initial = [
        graph.zero
        if state.initial.is_number
        else translate(state.initial, f"the initial value of {state.name}", state.location)
        for state in model.states.values()
    ]

    delays = _delays(graph)
    rates = [_sum_slowest_last(graph, parts, delays) for parts in terms]
    states = [graph.leaf("state", index) for index in range(len(rates))]
    jacobian = [
        (row, column, value)
        for row, partials in enumerate(gradients(graph, rates, states))
        for column, value in sorted(partials.items())
    ]
    hot = [*rates, *(value for *_, value in jacobian), *(guard.value for guard in switches.guards)]
    fronts = fronts_of(graph, rates)
    return Program(
        graph=graph,
        n_states=len(states),
        n_parameters=len(model.parameters),
        n_tables=len(model.tables),
        is_pool=tuple(state.is_pool for state in model.states.values()),
        initial=tuple(initial),
        rates=tuple(rates),
        outputs=tuple(outputs),
        stoichiometry=tuple(stoichiometry),
        equations=tuple(equations),
        modes=tuple(switches.modes),
        guards=tuple(switches.guards),
        fronts=fronts,
        constants=_worth_hoisting(graph, [*hot, *fronts]),
        jacobian=tuple(jacobian),
        autonomous=not _reads_time(graph, rates, switches.modes),
    )


def _delays(graph: Graph) -> list[int]:
    """Roughly how long each node keeps the processor waiting, in additions."""
    delays: list[int] = []
    for node, (name, arguments, _) in enumerate(graph.operations):
        own = {"neg": 0, "add": 1, "sub": 1, "mul": 1}.get(name, 4)
        waits = arguments and not graph.is_constant(node)
        delays.append(own + max(delays[argument] for argument in arguments) if waits else 0)
    return delays


def _sum_slowest_last(graph: Graph, terms: list[Node], delays: list[int]) -> Node:
    """Each stage of a step waits for the rates of the last, so their latency sets the pace."""
    queue = sorted((delays[term], term) for term in terms)
    while len(queue) > 1:
        (_, first), (delay, second) = heapq.heappop(queue), heapq.heappop(queue)
        heapq.heappush(queue, (delay + 1, graph.add(first, second)))
    return queue[0][1] if queue else graph.zero


def _worth_hoisting(graph: Graph, roots: list[Node]) -> tuple[Node, ...]:
    """The largest subexpressions that the parameters alone fix."""
    return tuple(
        node
        for node in graph.needed(roots, stop=graph.is_constant)
        if graph.is_constant(node) and graph[node].arguments
    )


def _reads_time(graph: Graph, rates: list[Node], modes: list[Node]) -> bool:
    seen: set[Node] = set()
    pending = rates
    while pending:
        if any(graph.uses[node] & (Uses.TIME | Uses.PIECE) for node in pending):
            return True
        read = {node for node in graph.needed(pending) if graph[node].name == "mode"} - seen
        seen |= read
        pending = [modes[int(graph[node].value)] for node in read]
    return False
