"""A solved orbit in the user's terms."""

from __future__ import annotations

import numpy as np

from ...core import Array, logs_of, multipliers_of, stability
from ...integrate import make_solver, record
from ..records import Point
from ._shooting import MOST_SEGMENTS, RTOL, Shooting, Shot

_MULTIPLIER_ERROR = 100 * RTOL  # in a logarithm, gathered over all segments
_ZOOM = 401  # samples between the neighbours of a peak
_MOST_RIVALS = 3  # peaks so alike that the samples cannot rank them


class Describer:
    def __init__(self, shooting: Shooting) -> None:
        self._shooting = shooting
        self._solver = make_solver(shooting.family.compiled, rtol=RTOL)

    def __call__(self, kind: str, u: Array, shot: Shot) -> Point:
        shooting = self._shooting
        names, values = shooting.family.names, shooting.values(u)
        times, samples = self._samples(u, values)
        logs = np.concatenate((logs_of(shot.transfers), logs_of(shot.transverse)))
        stable, degenerate = stability(logs, _MULTIPLIER_ERROR) if kind == "cycle" else (None, None)
        low, high = (
            {name: self._extreme(times, samples, values, i, sign) for i, name in enumerate(names)}
            for sign in (-1, 1)
        )
        return Point(
            kind=kind,
            parameters=shooting.family.parameters(u),
            state=dict(zip(names, samples[:, 0].tolist(), strict=True)),
            stable=stable,
            degenerate=degenerate,
            period=shooting.span,
            multipliers=multipliers_of(logs),
            minima=low,
            maxima=high,
            orbit={"t": times, **dict(zip(names, samples, strict=True))},
        )

    def _samples(self, u: Array, values: Array) -> tuple[Array, Array]:
        """Evenly spaced states. Each segment starts afresh, since a saddle orbit repels."""
        starts = self._shooting.states(u)
        times = np.linspace(0, self._shooting.span, MOST_SEGMENTS * self._shooting.returns + 1)
        pieces = [
            self._run(start, values, segment)
            for start, segment in zip(starts, times[:-1].reshape(len(starts), -1), strict=True)
        ]
        return times, np.hstack([*pieces, starts[:1].T])

    def _extreme(self, times: Array, samples: Array, values: Array, state: int, sign: int) -> float:
        series = sign * samples[state, :-1]
        best, bend = series.max(), 2 * series - np.roll(series, 1) - np.roll(series, -1)
        is_peak = (series > np.roll(series, 1)) & (series >= np.roll(series, -1))
        rivals = np.flatnonzero(is_peak & (series + bend >= best))
        for peak in rivals[np.argsort(-series[rivals])][:_MOST_RIVALS]:
            before = (peak - 1) % len(series)
            around = times[before] + np.linspace(0, 2 * times[1], _ZOOM)
            best = max(best, np.nanmax(sign * self._run(samples[:, before], values, around)[state]))
        return float(sign * best)

    def _run(self, start: Array, values: Array, times: Array) -> Array:
        states = np.full((len(start), len(times)), np.nan)
        states[:, 0] = start
        if len(times) > 1:
            self._solver.start(times[0], start, values)
            reached = record(self._solver, times[1:])
            states[:, 1 : 1 + reached.shape[1]] = reached
        return states
