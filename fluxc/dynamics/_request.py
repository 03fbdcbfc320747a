"""Checking what the user asked for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from modelspec import InputError, Model
from modelspec.language import number, positive, suggest

from ._motion import Motion
from ._verdict import Effort

if TYPE_CHECKING:
    from ..system import System

Overrides = Mapping[str, float] | None


def motion_of(system: System, parameters: Overrides) -> Motion:
    return Motion(system, *system._values(parameters))


def lasting(effort: Effort, until: float | None) -> Effort:
    if until is None:
        return effort
    return replace(effort, until=positive(until, "until", located=False))


def count(value: object, what: str, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        raise InputError(f"{what} must be a whole number from 1 to {most:,}, not {value!r}.")
    return int(value)


def state_index(model: Model, name: object) -> int:
    if not isinstance(name, str) or name not in model.states:
        raise InputError(f"{model.name} has no state {name!r}. {suggest(str(name), model.states)}")
    return list(model.states).index(name)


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
