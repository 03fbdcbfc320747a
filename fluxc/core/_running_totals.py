"""Leaving out the states that only keep count, which would keep the others from coming to rest."""

from __future__ import annotations

import functools
from collections.abc import Collection, Mapping
from typing import NamedTuple

from modelspec.language import without_states

from ._compiled import CompiledModel
from ._options import Overrides, overrides_of


class Reduction(NamedTuple):
    compiled: CompiledModel
    parameters: Overrides
    left_out: list[str]

    @property
    def notes(self) -> list[str]:
        names = ", ".join(self.left_out)
        if len(self.left_out) > 1:
            return [f"{names} are left out: they are running totals, which no other rate reads"]
        return [f"{names} is left out: it is a running total, which no rate reads"] * bool(names)


def without_running_totals(
    compiled: CompiledModel,
    parameters: Overrides,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    *,
    named: Collection[object] = (),
    only_monotone: bool = False,
) -> Reduction:
    """A state that the user has `named` stays. So, if asked, does one that can swing both ways."""
    program, names = compiled.program, list(compiled.model.states)
    if not program.unread_states:
        return Reduction(compiled, parameters, [])
    given = overrides_of(parameters)
    values = {name: given[name] for name in compiled.model.parameters if name in given}
    structure = compiled.structure(compiled.values(values)[0], ranges)
    totals = {
        state
        for state in structure.running_totals
        if names[state] not in (*named, *(ranges or ()))
        and (structure.is_monotone(state) or not only_monotone)
    }
    left_out = [names[state] for state in program.unread_among(totals)]
    if len(left_out) in (0, len(names)):
        return Reduction(compiled, parameters, [])
    rest = {name: value for name, value in given.items() if name not in left_out}
    return Reduction(_without(compiled, tuple(left_out)), rest, left_out)


@functools.lru_cache(maxsize=4)
def _without(compiled: CompiledModel, names: tuple[str, ...]) -> CompiledModel:
    return CompiledModel(without_states(compiled.model, names), compiled.backend)
