"""A solved orbit in the user's terms."""

from __future__ import annotations

import numpy as np

from ...core import Array, multipliers_of, stability
from ...integrate import make_solver
from ..records import Point
from ._segments import sample
from ._shooting import MOST_SEGMENTS, RTOL, Shooting, Shot

_MULTIPLIER_ERROR = 100 * RTOL  # in a logarithm, gathered over all segments


class Describer:
    def __init__(self, shooting: Shooting) -> None:
        self._shooting = shooting
        self._solver = make_solver(shooting.family.compiled, rtol=RTOL)
        self._times = np.linspace(0, shooting.span, MOST_SEGMENTS * shooting.returns + 1)

    def __call__(self, kind: str, u: Array, shot: Shot) -> Point:
        shooting = self._shooting
        names, values = shooting.family.names, shooting.values(u)
        samples, extremes = sample(self._solver, shooting.states(u), values, self._times)
        logs = np.concatenate((shot.logs, shot.invasion_logs))
        stable, degenerate = stability(logs, _MULTIPLIER_ERROR) if kind == "cycle" else (None, None)
        low, high = (dict(zip(names, row, strict=True)) for row in extremes.tolist())
        return Point(
            kind=kind,
            parameters=shooting.family.parameters(u),
            state=dict(zip(names, samples[0].tolist(), strict=True)),
            stable=stable,
            degenerate=degenerate,
            period=shooting.span,
            multipliers=multipliers_of(logs),
            minima=low,
            maxima=high,
            orbit={"t": self._times.copy(), **dict(zip(names, samples.T, strict=True))},
        )
