"""`System.follow`: a single branch or curve, from a point that the user chooses."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from modelspec import InputError, UnfinishedError

from ..core import CompiledModel, RootSearch, overrides_of
from ._diagrams import assemble
from .engine import (
    Family,
    Limits,
    family_period,
    make_family,
    placed,
    read_limits,
    read_ranges,
    trace_both_ways,
)
from .equilibria import ON_FOLDS, ON_HOPFS, EquilibriumTracer, Root, loci_through, rescaled, search
from .records import Branch, Diagram, Point, Values


@np.errstate(all="ignore")  # Singular places are met on the way, and show as inf or NaN.
def follow(
    compiled: CompiledModel,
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
    family = make_family(compiled, spans, _overrides(compiled, start, parameters))
    free = _values_of_free(family)
    if not isinstance(start, Point):
        start = {name: value for name, value in start.items() if name in family.names}
    elif list(start.state) not in (family.names, list(compiled.model.states)):
        raise InputError(
            f"{start!r} has other states than {compiled.model.name}. Use its own model."
        )
    else:
        start = replace(start, state={name: start.state[name] for name in family.names})
    if period := family_period(family):
        from .forced import follow_orbit

        return assemble(*follow_orbit(family, period, start, free, limits), period)
    point = (
        _adopt(family, start, free) if isinstance(start, Point) else _converge(family, start, free)
    )
    survey = search(family, family.spread(5), 8)  # Only for the scaling.
    survey.roots.append(
        Root(free, np.array([(point.maxima or point.state)[n] for n in family.names]), False)
    )
    family = rescaled(family, survey.roots)
    method = _in_one_parameter if len(spans) == 1 else _in_two_parameters
    branches = method(family, point, limits, survey.farthest(family))
    if not branches:
        raise UnfinishedError(
            f"no curve could be started at {point!r}: it is degenerate, or does not persist when "
            "the parameters change. Start from a solution beside it."
        )
    return assemble(family, branches, [])


def _overrides(
    compiled: CompiledModel, start: object, parameters: Mapping[str, float] | None
) -> Values:
    """The parameters at the start. Totals follow the model's initial state, not the start."""
    parameters = overrides_of(parameters)
    if isinstance(start, Mapping):
        others = {name: value for name, value in start.items() if name not in compiled.model.states}
        return {**parameters, **others}
    if not isinstance(start, Point):
        raise InputError(f"cannot start from {start!r}. Give a point, or a dict of states.")
    return {**parameters, **start.parameters}


def _adopt(family: Family, start: Point, free: Values) -> Point:
    start = placed(start, free, family)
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
    return start


def _converge(family: Family, guess: Mapping[str, float], free: Values) -> Point:
    """The equilibrium near a guess."""
    state = family.compiled.initial_state(family.overrides(free) | dict(guess))
    vector, _ = family.values(free)
    solver = RootSearch(
        family.compiled, vector, family.sizes, *family.field.laws_at(family.scaled(free))
    )
    root = solver.root_near(family.faces.around(np.flatnonzero(state).tolist()), state)
    if root is None:
        raise UnfinishedError(
            "Newton's method finds no equilibrium near this state. Give a closer one, with zero "
            "for absent pools, or take one from system.equilibria()."
        )
    values = dict(zip(family.names, root[0].tolist(), strict=True))
    return Point(kind="equilibrium", parameters=free, state=values)


def _values_of_free(family: Family) -> Values:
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


def _in_one_parameter(
    family: Family, start: Point, limits: Limits, farthest: float
) -> list[Branch]:
    if start.period is not None:
        from .cycles import follow_cycle

        return [follow_cycle(family, start, limits)]
    tracer = EquilibriumTracer(family, limits, farthest)
    is_crossing = start.kind == "branch"
    for face, u in (
        tracer.exits(start) if is_crossing else [tracer.locate(start.state, start.parameters)]
    ):
        if not tracer.holds(face, u):
            tracer.add(face, u)
    return [curve.branch() for _, curve in tracer.curves]


def _in_two_parameters(
    family: Family, start: Point, limits: Limits, farthest: float
) -> list[Branch]:
    if start.kind in ("equilibrium", "cycle", "kink"):
        raise InputError(
            f"an ordinary {start.kind} has no curve in two parameters. Give one range, or start "
            "from a bifurcation."
        )
    if start.kind == "heteroclinic":
        raise InputError("heteroclinic loops are not followed in two parameters. Give one range.")
    if start.kind == "saddle-node-on-cycle":
        start = replace(start, kind="fold")
    if start.kind not in (*ON_FOLDS, *ON_HOPFS, "branch"):
        from .cycles import cycle_curves

        return cycle_curves(family, [start], limits, {})
    starts = loci_through(family, farthest, start)
    return [trace_both_ways(problem, node, limits).branch() for problem, node in starts]
