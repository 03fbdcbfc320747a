"""Cutting a long kernel into short functions.

The time that Cython and C compilers spend on a function grows faster than its length.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

from ._emit import Body

_LONGEST_WHOLE = 300  # assignments
_STAGE_LENGTH = 24
_LONGEST_OPTIMISED = 2000  # assignments
_LOCAL = re.compile(r"\bs\d+\b")


@dataclass(frozen=True)
class Stages:
    """Bodies to run in order. They hand values on through the array `kept`."""

    bodies: tuple[Body, ...]
    n_kept: int
    is_huge: bool  # so long that optimising it would take most of the build


def stages(body: Body) -> Stages | None:
    """The stages of a long body, or None if it is short enough to stay whole."""
    if len(body.assignments) <= _LONGEST_WHOLE:
        return None
    runs = [
        body.assignments[start : start + _STAGE_LENGTH]
        for start in range(0, len(body.assignments), _STAGE_LENGTH)
    ]
    kept: dict[str, str] = {}
    for run in runs:
        own = {target for target, _ in run}
        for name in (name for _, value in run for name in _LOCAL.findall(value)):
            if name not in own:
                kept.setdefault(name, f"kept[{len(kept)}]")

    def moved(text: str) -> str:
        return _LOCAL.sub(lambda name: kept.get(name[0], name[0]), text)

    bodies = (
        Body(
            tuple(target for target, _ in run if _LOCAL.fullmatch(target) and target not in kept),
            tuple((moved(target), moved(value)) for target, value in run),
        )
        for run in runs
    )
    return Stages(tuple(bodies), len(kept), len(body.assignments) > _LONGEST_OPTIMISED)
