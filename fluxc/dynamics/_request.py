"""Checking what the user asked for."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from modelspec import InputError, Model
from modelspec.language import number, positive, suggest

from ..core import CompiledModel, Overrides, without_running_totals
from ._problem import InitialValueProblem
from ._verdict import SearchSettings


def problem_of(compiled: CompiledModel, parameters: Overrides) -> InitialValueProblem:
    return InitialValueProblem(compiled, *compiled.values(parameters))


def lasting(settings: SearchSettings, until: float | None) -> SearchSettings:
    if until is None:
        return settings
    return replace(settings, until=positive(until, "until", located=False))


def state_index(model: Model, name: object) -> int:
    if not isinstance(name, str) or name not in model.states:
        raise InputError(f"{model.name} has no state {name!r}. {suggest(str(name), model.states)}")
    return list(model.states).index(name)


def require_plane(model: Model, names: Sequence[str]) -> None:
    if len(names) > 2:
        raise InputError(f"a plane cannot show {len(names)} states. Name one or two.")
    for name in names:
        state_index(model, name)


def axes(given: Mapping[str, ArrayLike], how_many: int, steps: int) -> dict[str, ArrayLike]:
    """The values on each axis. A tuple of two numbers is a range, to be cut into `steps`."""
    if not isinstance(given, Mapping) or len(given) != how_many:
        example = ", ".join(['"a": (0.1, 0.5)', '"b": [1, 2, 4]'][:how_many])
        raise InputError(f"give {how_many} named range or list of values, such as {{{example}}}.")
    values = dict(given)
    for name, ends in given.items():
        if isinstance(ends, tuple) and len(ends) == 2:
            low, high = (number(end, f"an end of {name}'s range", located=False) for end in ends)
            values[name] = np.linspace(low, high, steps)
    return values


def settling_part(
    compiled: CompiledModel, parameters: Overrides, *arguments: object
) -> tuple[CompiledModel, Overrides]:
    """Without the running totals that can only grow, of which it warns.

    One that an argument names, as a string or as a key of a dict or of a list of dicts, stays.
    """
    parts = (part for each in arguments for part in (each if isinstance(each, list) else [each]))
    named = [name for part in parts for name in (part if isinstance(part, Mapping) else [part])]
    reduction = without_running_totals(compiled, parameters, named=named, only_monotone=True)
    for note in reduction.notes:
        warnings.warn(f"{note}.", stacklevel=4)
    return reduction[:2]
