"""A cycle's Floquet multipliers, as logarithms so that none can underflow."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core import Array, Logs, Mask, logs_of
from ._problem import InitialValueProblem, Segment, Tangents

_AFFORDABLE_DECAY = 3000  # per period: following a faster one exactly takes too many steps
_STEEP = -20.0  # below this log, a stiff run's growth rates are more accurate than its factors


@dataclass(frozen=True)
class Orbit:
    state: Array
    period: float
    scale: Array
    present: Mask
    stiff: bool


def linearise(
    problem: InitialValueProblem, orbit: Orbit, among: Mask, rtol: float, rows: Array | None = None
) -> tuple[Segment, Array]:
    """One period with tangents that span the states `among`, and those tangents at the start."""
    if rows is None:
        rows = np.eye(len(among))[among]
        if _has_phase(problem, orbit, among):
            flow = (problem.rates(orbit.state) / orbit.scale)[among]
            rows = np.linalg.qr(flow[:, None], mode="complete").Q.T @ rows
    tangents = Tangents(rows, orbit.scale, among, orbit.stiff)
    return problem.run(orbit.state, orbit.period, rtol, tangents=tangents, factored=True), rows


def monodromy(lap: Segment, rows: Array) -> Array:
    """In scaled states."""
    product = rows
    for factor in lap.factors:
        product = factor @ product
    return lap.frame.T @ product


def floquet(
    problem: InitialValueProblem,
    orbit: Orbit,
    among: Mask,
    rtol: float,
    known: tuple[Segment, Array] | None = None,
) -> Logs:
    """Largest first, without the multiplier along the flow of an unforced cycle."""
    skipped = int(_has_phase(problem, orbit, among))
    if among.sum() <= skipped:
        return np.zeros(0, complex)
    lap, rows = known or linearise(problem, orbit, among, rtol)
    if orbit.stiff:
        orbit = replace(orbit, stiff=bool(lap.growth[-1].min() < -_AFFORDABLE_DECAY))
        # The second lap starts with the fast directions found.
        lap, rows = linearise(problem, orbit, among, rtol, lap.frame if orbit.stiff else None)
    if not lap.complete:
        return np.full(among.sum() - skipped, np.nan, complex)
    logs = logs_of(np.array([*lap.factors, rows @ lap.frame.T])[:, skipped:, skipped:])
    growth = -np.sort(-lap.growth[-1, skipped:])
    return np.where(growth < _STEEP, growth, logs) if orbit.stiff else logs


def _has_phase(problem: InitialValueProblem, orbit: Orbit, among: Mask) -> bool:
    return problem.period is None and bool((among & orbit.present).any())
