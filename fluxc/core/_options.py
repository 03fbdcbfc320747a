"""Checking the options that several analyses take."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from typing import Any, TypeAlias

from modelspec import InputError

Overrides: TypeAlias = Mapping[str, float] | None  # values of parameters and initial values

MAX_STEPS = 2000  # of a diagram, in each direction of a branch
DOUBLINGS = 3  # levels of period-doubled branches that a diagram follows


def overrides_of(given: Overrides) -> Mapping[str, float]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f'parameters must be a dict such as {{"d": 1.5}}, not {given!r}.')
    return given or {}


def whole_number(value: Any, what: str, least: int = 1, most: int | None = None) -> int:
    """An integer within the bounds. A float such as 1e6 counts, and a bool does not."""
    whole = int(value) if isinstance(value, float) and value.is_integer() else value
    is_whole = hasattr(whole, "__index__") and not isinstance(whole, bool)
    if not is_whole or whole < least or (most is not None and whole > most):
        span = f", at least {least}" if most is None else f" from {least} to {most:,}"
        raise InputError(f"{what} is {value!r}. Give a whole number{span}.")
    return operator.index(whole)
