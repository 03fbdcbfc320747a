"""What lives on the boundary, and how fast each absent pool grows there when it is rare."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from modelspec.language import stage

from ..core import NEUTRAL, Array, Face, Overrides, spectrum
from ._aperiodic import block_exponents
from ._coexistence import known_equilibria
from ._floquet import Orbit, floquet
from ._grouping import Group, grouped
from ._problem import InitialValueProblem, Tangents
from ._settle import settle
from ._verdict import ATTRACTORS, QUICK, THOROUGH, Verdict

_STARTS = 6  # on each face
_LAPS = 2000  # of a torus or chaos


@stage("settling on the faces")
def boundary_sets(
    problem: InitialValueProblem, faces: list[Face], parameters: Overrides
) -> list[Verdict]:
    """Every boundary equilibrium of an unforced model, and what attracts within each face."""
    if not faces:
        return []
    scale = problem.typical_sizes()
    resting = []
    for point in known_equilibria(problem.compiled, parameters):
        state = np.array([*point.state.values()])
        absent = problem.is_pool & (state == 0)
        resting.append(
            Verdict(kind="equilibrium", state=state, scale=scale, points=state[None], absent=absent)
        )
    reached = [
        settle(problem, QUICK, start)
        for face in faces
        for start in problem.starts.scattered(scale, _STARTS, problem.mask(face))
    ]
    refined = [settle(problem, THOROUGH, _onward(verdict)) for verdict in _distinct(reached)]
    on_boundary = (v for v in (*refined, *resting) if v.absent.any())
    return sorted(_distinct(on_boundary), key=_rank)


def invasion_rate(
    problem: InitialValueProblem, verdict: Verdict, pools: Iterable[int]
) -> tuple[float, float]:
    """The largest exponent among these absent pools, with its uncertainty."""
    among = problem.mask(pools)
    if verdict.kind == "equilibrium" and not problem.period:
        slopes = problem.jacobian(verdict.state)
        size = np.abs(np.nan_to_num(np.diag(slopes), posinf=0, neginf=0)).max()
        block = slopes[np.ix_(among, among)]
        rate = block.item() if block.size == 1 else spectrum(block)[0].real
        return float(rate), NEUTRAL * size
    if verdict.kind in ("equilibrium", "cycle") and (period := verdict.period or problem.period):
        orbit = Orbit(verdict.state, period, verdict.scale, ~verdict.absent, verdict.stiff)
        fine, rough = (
            floquet(problem, orbit, among, rtol)[0].real
            for rtol in (THOROUGH.fine_rtol, THOROUGH.rtol)
        )
        return fine / period, (abs(fine - rough) + THOROUGH.rtol) / period
    if verdict.kind in ("torus", "chaos") and verdict.lap:
        tangents = Tangents(among[None].astype(float), verdict.scale, among)
        segment = problem.run(_onward(verdict), _LAPS * verdict.lap, 1e-8, tangents=tangents)
        if segment.complete:
            rates, errors = block_exponents(replace(segment, hits=segment.x))
            return float(rates[0]), float(errors[0]) + 1e-8 / verdict.lap
    return np.nan, np.nan


def _onward(verdict: Verdict) -> Array:
    """The last state, without the pools that were dying out."""
    return np.where(verdict.absent, 0, verdict.state)


def _distinct(verdicts: Iterable[Verdict]) -> list[Verdict]:
    """Runs that came to nothing are kept once per face."""
    found, unsettled = [], {}
    for verdict in verdicts:
        if verdict.kind in ATTRACTORS:
            found.append(Group(verdict, []))
        else:
            unsettled[verdict.absent.tobytes()] = verdict
    return [*(group.verdict for group in grouped(found)), *unsettled.values()]


def _rank(verdict: Verdict) -> tuple[int, list[bool], bool]:
    return -verdict.absent.sum(), verdict.absent.tolist(), verdict.kind != "equilibrium"
