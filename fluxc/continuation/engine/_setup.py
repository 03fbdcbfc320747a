"""Turning a user's request into a `Family`."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from modelspec import InputError
from modelspec.language import broken_constraints, formula_text, number, positive, stage

from ...core import Array, CompiledModel, whole_number, without_running_totals
from ..records import Ranges
from ._family import Family
from ._limits import Limits

_MOST_STATES = 1000


@stage("structure and scales")
def make_family(
    compiled: CompiledModel, ranges: Ranges, parameters: Mapping[str, float] | None
) -> Family:
    """The reduced family, scaled by the initial state. `parameters` may also set totals."""
    compiled, parameters, _ = reduction = without_running_totals(compiled, parameters, ranges)
    model = compiled.model
    if len(model.states) > _MOST_STATES:
        raise InputError(
            f"{model.name} has {len(model.states)} states, and the dense solvers for equilibria "
            f"take at most {_MOST_STATES}. Use simulate or sweep."
        )
    slots = {name: index for index, name in enumerate([*model.states, *model.parameters])}
    totals = {}
    if isinstance(parameters, Mapping):
        totals = {k: v for k, v in parameters.items() if k not in slots and is_total_name(k)}
        parameters = {name: value for name, value in parameters.items() if name not in totals}
    vector, start = compiled.values(parameters)
    given = np.append(start, vector)
    for name, state in model.states.items():
        if not state.initial.is_number and name not in (parameters or {}):
            given[slots[name]] = np.nan
    structure, sizes = compiled.structure(vector, ranges), _first_sizes(compiled, vector, start)
    # A sum is total_X, after its leading state X. A lone one is also `total`.
    names, leading = list(model.states), structure.leading_states
    sums = {f"total_{names[state]}": len(given) + k for k, state in enumerate(leading)}
    family = Family(
        compiled=compiled,
        ranges=ranges,
        given=np.append(given, np.full(len(sums), np.nan)),
        slots=({"total": len(given)} if len(sums) == 1 else {}) | sums | slots,
        sizes=sizes,
        structure=structure,
        dropped=leading,
        notes=reduction.notes,
    ).dropping(sizes)
    for name in [*ranges, *totals]:
        _require_known(family, name)
    for name, value in totals.items():
        family.given[family.slots[name]] = number(value, f"the value of {name}", located=False)
    for name in ranges:
        _require_effect(family, name)
    return family


def is_total_name(name: object) -> bool:
    return isinstance(name, str) and name.partition("_")[0] == "total"


def read_ranges(ranges: Any) -> Ranges:
    if not isinstance(ranges, Mapping) or len(ranges) not in (1, 2):
        raise InputError(
            f'give the range of one or two parameters, such as {{"d": (0.5, 2.0)}}, not {ranges!r}.'
        )
    return {name: _read_range(name, span) for name, span in ranges.items()}


def read_limits(max_steps: Any, max_period: Any, doublings: Any) -> Limits:
    if max_period is not None:
        max_period = positive(max_period, "max_period", located=False)
    return Limits(
        max_steps=whole_number(max_steps, "max_steps", 1, 1_000_000),
        max_period=max_period,
        doublings=whole_number(doublings, "doublings", 0, 10),
    )


def broken_constraint_notes(family: Family) -> list[str]:
    """A note for each declared constraint that fails in a corner of the ranges."""
    model = family.compiled.model
    broken: dict[str, None] = {}
    if not model.constraints:
        return []
    for corner in itertools.product(*family.ranges.values()):
        vector, _ = family.values(dict(zip(family.ranges, corner, strict=True)))
        member = model.with_values(dict(zip(model.parameters, vector.tolist(), strict=True)))
        for constraint, _message in broken_constraints(member):
            broken[formula_text(constraint.relation)] = None
    return [f"the constraint {relation} fails in a part of the range" for relation in broken]


def _read_range(name: str, span: Any) -> tuple[float, float]:
    if not isinstance(span, tuple | list | np.ndarray) or len(span) != 2:
        raise InputError(f"the range of {name} is {span!r}. Give a pair, (low, high).")
    low, high = (number(end, f"an end of the range of {name}", located=False) for end in span)
    if not low < high:
        raise InputError(f"the range of {name} runs from {low:g} to {high:g}. Give low, then high.")
    if not 1e-9 * max(abs(low), abs(high), 1e-250) < high - low < math.inf:
        raise InputError(
            f"the range of {name} is too narrow or too wide for floating point. Change its width."
        )
    return low, high


def _require_known(family: Family, name: str) -> None:
    if name in family.slots:
        return
    if not is_total_name(name):
        family.compiled.model.with_values({name: 0})  # This raises, with a suggestion.
    totals = [known for known, slot in family.slots.items() if slot >= family.totals_at]
    raise InputError(
        f"{family.compiled.model.name} has no parameter or conserved total {name!r}. "
        + (f"Its totals are: {', '.join(totals)}." if totals else "It conserves no sum of states.")
    )


def _require_effect(family: Family, name: str) -> None:
    slot = family.slots[name]
    if [family.slots[other] for other in family.ranges].count(slot) > 1:
        raise InputError(f"{' and '.join(family.ranges)} are the same total. Vary one of them.")
    if slot >= len(family.names):
        return
    if family.is_pool[slot] and family.ranges[name][0] < 0:
        raise InputError(f"pool {name} cannot start below zero. Begin its range at 0 or more.")
    if not family.laws[:, slot].any():
        raise InputError(
            f"{name} is a state in no conserved total, so its initial value moves no equilibrium. "
            "Vary a parameter."
        )


def _first_sizes(compiled: CompiledModel, vector: Array, start: Array) -> Array:
    """The initial values. A state that starts at zero takes what flows into it."""
    sizes = np.abs(start)
    for _ in range(min(len(sizes), 20)):
        if sizes.all():
            return sizes
        slopes = np.abs(
            np.nan_to_num(compiled.kernels.jacobian(0, sizes, vector), posinf=0, neginf=0)
        )
        flows = np.abs(compiled.kernels.rates(0, sizes, vector)) + slopes @ sizes
        pace = np.sqrt((slopes * slopes.T).max())
        if pace > 0:
            sizes = np.where((sizes == 0) & np.isfinite(flows), flows / pace, sizes)
    return np.where(sizes > 0, sizes, np.median(sizes[sizes > 0]) if sizes.any() else 1.0)
