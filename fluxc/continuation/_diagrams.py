"""A whole bifurcation diagram from parameter ranges alone."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from modelspec import InputError

from ..core import CompiledModel, stop_reason
from ..results import axis_label, with_unit
from . import _autonomous
from ._series import Series
from .engine import (
    Family,
    Limits,
    broken_constraint_notes,
    distinct_points,
    family_period,
    make_family,
    read_limits,
    read_ranges,
)
from .records import Branch, Diagram


@np.errstate(all="ignore")  # Singular places are met on the way, and show as inf or NaN.
def diagram(
    compiled: CompiledModel,
    ranges: Mapping[str, tuple[float, float]],
    *,
    parameters: Mapping[str, float] | None = None,
    cycles: bool = True,
    max_steps: int = Limits.max_steps,
    max_period: float | None = None,
    doublings: int = Limits.doublings,
) -> Diagram:
    """`System.diagram` describes the arguments."""
    spans, limits = read_ranges(ranges), read_limits(max_steps, max_period, doublings)
    family = make_family(compiled, spans, parameters)
    period = family_period(family)
    if period is None:
        method = _autonomous.one_parameter if len(spans) == 1 else _autonomous.two_parameters
        return assemble(*method(family, limits, cycles))
    if not cycles:
        raise InputError(
            f"{compiled.model.name} is forced, so it has cycles and no equilibria. Allow cycles."
        )
    from .forced import forced_diagram, forced_plane

    forced_method = forced_diagram if len(spans) == 1 else forced_plane
    return assemble(*forced_method(family, period, limits), period)


def empty_diagram(
    compiled: CompiledModel,
    ranges: Mapping[str, tuple[float, float]],
    parameters: Mapping[str, float] | None = None,
) -> Diagram:
    """One without branches, which refuses at once what the real one would after the work."""
    family = make_family(compiled, read_ranges(ranges), parameters)
    return assemble(family, [], [], family_period(family))


def assemble(
    family: Family, branches: list[Branch], notes: list[str], period: float | None = None
) -> Diagram:
    model = family.compiled.model
    labels = {name: axis_label(model, name) for name in [*model.states, *family.ranges, "t"]}
    for name in family.ranges:
        if name in model.states:
            labels[f"initial {name}"] = f"initial {labels[name]}"
    given = {name: float(family.given[family.slots[name]]) for name in model.parameters}
    gaps = [*notes, *_unexplained_changes(branches)]
    if reason := stop_reason():
        gaps.insert(0, f"stopped by {reason}, so this is only what was done by then")
    return Diagram(
        model=model.name,
        ranges=family.ranges,
        parameters={name: value for name, value in given.items() if name not in family.ranges},
        points=tuple(distinct_points(family, branches)),
        branches=tuple(branches),
        notes=(*family.notes, *gaps, *broken_constraint_notes(family)),
        _gaps=tuple(gaps),
        _evaluator=Series(family, period),
        forcing_period=period,
        _labels=labels,
        _period_label=with_unit("period", model.time_unit),
    )


def _unexplained_changes(branches: list[Branch]) -> Iterator[str]:
    """A multiplier can cross the unit circle too steeply for its zero to be located."""
    places = []
    for branch in branches:
        last = None  # the latest solution of known stability since a bifurcation
        for solution in branch.solutions:
            if solution.kind != branch.kind:
                last = None
            elif (
                solution.stable is not None
                and not solution.degenerate
                and len(solution.parameters) == 1
            ):
                if last and last.stable != solution.stable:
                    ((name, value),) = solution.parameters.items()
                    places.append(f"{name} = {value:.6g}")
                last = solution
    if places:
        where = ", ".join(dict.fromkeys(places))
        yield f"stability changes near {where}, but no bifurcation could be located there"
