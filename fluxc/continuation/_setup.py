"""Turning a user's request into a `Family`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ._family import Family, Ranges

if TYPE_CHECKING:
    from .._system import System


def make_family(system: System, ranges: Ranges, parameters: Mapping[str, float] | None) -> Family:
    values, start = system._values(parameters)
    names = [*system.model.states, *system.model.parameters]
    return Family(
        system=system,
        ranges=ranges,
        given=np.append(start, values),
        slots={name: index for index, name in enumerate(names)},
        sizes=np.where(start != 0, np.abs(start), 1.0),
        laws=np.zeros((0, len(start))),
        dropped=[],
    )
