"""Runs from scattered starts across the ranges, whose attractors a diagram must account for."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...core import Array, Face, SameTotals, stop_reason
from ...ensemble import MemberResults, Members, Plan, run_chunk
from ..records import Values
from ._family import Family


class Start(NamedTuple):
    parameters: Values  # the free ones
    state: Array


class _StoppedError(Exception):
    pass


def scattered_starts(
    family: Family, members: list[Values], face: Face | None = None
) -> list[Start]:
    """A seeded start for each member, on the face, around the usual sizes and with its totals."""
    present = np.isin(range(len(family.names)), list(family.faces.whole if face is None else face))
    anywhere = SameTotals(family.is_pool, np.zeros((0, len(present))), family.sizes)
    starts = []
    for parameters, state in zip(
        members, anywhere.scattered(family.sizes, len(members), present), strict=True
    ):
        if family.dropped:
            q = np.array([parameters[name] for name in family.ranges]) / family.scale[family.n :]
            like = family.field.state_at(np.append(np.zeros(family.n), q))
            totals = SameTotals(family.is_pool, family.field.laws_at(q)[0], like)
            if (fitted := totals.fitted(state, family.sizes)) is None:
                continue
            state = fitted
        starts.append(Start(parameters, state))
    return starts


def run_on_lanes(
    family: Family, starts: list[Start], times: Array, rtol: float, max_steps: int
) -> Array:
    """By start, time and state. What a run did not reach is NaN, as is all after a stop."""
    plan = Plan(until=times[-1], rtol=rtol, atol=0.0, times=times, max_steps=max_steps)
    return _run(family, starts, plan).samples


def extents_on_lanes(
    family: Family, starts: list[Start], until: float, rtol: float, max_steps: int
) -> tuple[Array, Array]:
    """Each run's last state, and the least and greatest values in its last third as two rows.

    They are NaN for a run that did not finish.
    """
    plan = Plan(until=until, rtol=rtol, atol=0.0, transient=until * 2 / 3, max_steps=max_steps)
    results = _run(family, starts, plan)
    return results.final, results.statistics[:, :, :2].transpose(0, 2, 1)


def _run(family: Family, starts: list[Start], plan: Plan) -> MemberResults:
    def tick(_: int) -> None:
        if stop_reason():
            raise _StoppedError

    if starts and not stop_reason():
        names = [*family.compiled.model.parameters, *family.names]
        rows = np.array([np.concatenate((family.values(free)[0], x)) for free, x in starts])
        members = Members(dict(zip(names, rows.T, strict=True)), {}, False)
        with suppress(_StoppedError):
            return run_chunk(plan, family.compiled, members, tick)
    return MemberResults.blank(len(starts), len(family.names), plan)
