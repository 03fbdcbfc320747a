"""`System.follow`: a single branch or curve, from a point that the user chooses."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from modelspec import InputError, UnfinishedError

from ._branches import Network
from ._curve import Curve
from ._curves import ON_FOLDS, ON_HOPFS, loci_through, placed
from ._diagram import Diagram, assemble
from ._faces import Faces
from ._family import Family, Ranges
from ._loop import trace_both_ways
from ._newton import RootSearch
from ._records import Branch, Limits, Point
from ._search import FARTHEST, Root, rescaled
from ._setup import make_family, read_limits, read_ranges, require_autonomous

if TYPE_CHECKING:
    from .._system import System


def follow(
    system: System,
    start: Point | Mapping[str, float],
    ranges: Mapping[str, tuple[float, float]],
    *,
    parameters: Mapping[str, float] | None = None,
    max_steps: int = Limits.max_steps,
    max_period: float | None = None,
) -> Diagram:
    """Follow what passes through, or is born at, `start`, in both directions.

    `start` is a point of an earlier result, or rough values of states near an equilibrium.
    Give the same `parameters` as that result had.
    """
    spans, limits = read_ranges(ranges), read_limits(max_steps, max_period, 0)
    require_autonomous(system)
    if isinstance(start, Point):
        family, start = _adopt(system, start, spans, parameters)
    elif isinstance(start, Mapping):
        family, start = _converge(system, start, spans, parameters)
    else:
        raise InputError(f"cannot start from {start!r}. Give a point, or a dict of states.")
    state = np.array(list((start.maxima or start.state).values()))
    family = rescaled(family, [Root({}, state, False, True)])
    method = _in_one_parameter if len(spans) == 1 else _in_two_parameters
    branches = method(family, start, limits)
    if not branches:
        raise UnfinishedError(
            f"no curve could be started at {start!r}: it is degenerate, or does not persist when "
            "the parameters change. Start from a solution beside it."
        )
    return assemble(family, branches, [])


def _adopt(
    system: System, start: Point, spans: Ranges, parameters: Mapping[str, float] | None
) -> tuple[Family, Point]:
    if list(start.state) != list(system.model.states):
        raise InputError(f"{start!r} has other states than {system.model.name}. Use its own model.")
    family = make_family(system, spans, {**(parameters or {}), **start.parameters})
    start = placed(start, _values_of_free(family), family)
    if start.period is None or start.kind in ON_HOPFS:
        u = family.unknowns(start.state, start.parameters)
        slopes = np.abs(np.nan_to_num(family.field.jacobian_at(u), posinf=0, neginf=0))
        drift = np.abs(family.field.state_at(u) - list(start.state.values())) / family.sizes
        is_steady = np.abs(family.field.rates_at(u)) <= 1e-6 * slopes @ (np.abs(u) + 1e-2) + 1e-14
        if not is_steady.all() or drift.max() > 1e-6:
            raise InputError(
                f"{start!r} is no equilibrium for these parameter values. Pass the same "
                "parameters= as for the result that it comes from."
            )
    return family, start


def _converge(
    system: System,
    guess: Mapping[str, float],
    spans: Ranges,
    parameters: Mapping[str, float] | None,
) -> tuple[Family, Point]:
    """The equilibrium near a guess. Totals follow the model's initial state, not the guess."""
    others = {name: value for name, value in guess.items() if name not in system.model.states}
    family = make_family(system, spans, {**(parameters or {}), **others})
    free = _values_of_free(family)
    state = system.initial_state({name: guess[name] for name in guess if name not in others})
    q = np.array(list(free.values())) / family.scale[family.n :]
    vector, _ = family.values(free)
    search = RootSearch(system._kernels, vector, family.sizes, *family.field.laws_at(q))
    root = search.root_near(Faces(family).around(np.flatnonzero(state).tolist()), state)
    if root is None:
        raise UnfinishedError(
            "Newton's method finds no equilibrium near this state. Give a closer one, with zero "
            "for absent pools, or take one from system.equilibria()."
        )
    values = dict(zip(family.names, root.tolist(), strict=True))
    return family, Point(kind="equilibrium", parameters=free, state=values)


def _values_of_free(family: Family) -> dict[str, float]:
    """The values that the free parameters have before they vary."""
    values, vector, start = {}, *family.values({})
    current = np.concatenate((start, vector, replace(family, ranges={}).field.laws_at([])[1]))
    for name, (low, high) in family.ranges.items():
        values[name] = value = float(current[family.slots[name]])
        if not low <= value <= high:
            raise InputError(
                f"the start has {name} = {value:g}, outside {low:g} to {high:g}. Widen the range."
            )
    return values


def _in_one_parameter(family: Family, start: Point, limits: Limits) -> list[Branch]:
    if start.period is not None:
        from .cycles import follow_cycle

        return [follow_cycle(family, start, limits)]
    network = Network(family, limits, FARTHEST)
    is_crossing = start.kind == "branch"
    for face, u in (
        network.exits(start) if is_crossing else [network.locate(start.state, start.parameters)]
    ):
        if not network.holds(face, u):
            network.add(face, u)
    return [curve.branch("equilibrium") for _, curve in network.curves]


def _in_two_parameters(family: Family, start: Point, limits: Limits) -> list[Branch]:
    if start.kind in ("equilibrium", "cycle", "kink"):
        raise InputError(
            f"an ordinary {start.kind} has no curve in two parameters. Give one range, or start "
            "from a bifurcation."
        )
    if start.kind not in (*ON_FOLDS, *ON_HOPFS, "branch"):
        from .cycles import cycle_curves

        return cycle_curves(family, [start], limits, {})
    curves: list[tuple[str, Curve]] = [
        (problem.kind, trace_both_ways(problem, node, limits))
        for problem, node in loci_through(family, Faces(family), FARTHEST, start)
    ]
    return [curve.branch(kind) for kind, curve in curves]
