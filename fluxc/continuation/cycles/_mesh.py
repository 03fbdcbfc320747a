"""Meshes that spread the error evenly, with a point on every switch."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from .._problem import Array
from ._cycle import NODES, Cycle, node_times
from ._measure import evaluate, switch_times

FEWEST_INTERVALS = 10
MOST_INTERVALS = 1500
_AIM = 0.1  # error of a new mesh, which leaves room for the orbit to change
_MOST_COARSENING, _MOST_REFINING = 0.4, 6.0  # new intervals per old one
_WASTEFUL = 0.75  # a mesh is redone if this share of its intervals would do
_GRAZING = 1e-5  # switches closer than this share of the period get no mesh points


def needs_new_mesh(cycle: Cycle) -> bool:
    if cycle.errors.max() > 1:
        return True
    return bool(FEWEST_INTERVALS < cycle.count > _wanted(cycle).sum() / _WASTEFUL)


def remeshed(cycle: Cycle, change: Array) -> tuple[Cycle, Array]:
    """The cycle on a better mesh, and a change to it on that mesh."""
    knots = np.append(cycle.starts, cycle.period)
    progress = np.append(0, _wanted(cycle).cumsum())
    progress *= np.clip(progress[-1], FEWEST_INTERVALS, MOST_INTERVALS) / progress[-1]
    breaks = _breaks(cycle)
    if breaks[0] > 0:
        knots = np.append(knots, knots[1:] + cycle.period)
        progress = np.append(progress, progress[1:] + progress[-1])
    marks = np.interp(breaks, knots, progress).tolist()
    levels = [np.linspace(a, b, max(math.ceil(b - a - 1e-9), 1), False) for a, b in pairwise(marks)]
    points = np.interp(np.concatenate([*levels, marks[-1:]]), progress, knots)
    durations = np.diff(points)
    times = points[0] + node_times(durations)
    values, stretches, q = cycle.split(change)
    delays = np.interp(points, knots, _delays(cycle, stretches, len(knots)))
    moved = (evaluate(values, cycle.durations, times).ravel(), np.diff(delays) / durations, q)
    return cycle.space.cycle(cycle.at(times), durations, cycle.q), np.concatenate(moved)


def _wanted(cycle: Cycle) -> Array:
    """How many intervals each should become."""
    pieces = (cycle.errors / _AIM) ** (1 / NODES)
    return np.minimum(np.maximum(pieces, _MOST_COARSENING), _MOST_REFINING)  # type: ignore[no-any-return]


def _breaks(cycle: Cycle) -> list[float]:
    """Times that must be mesh points, over one period from the first of them."""
    times = switch_times(cycle.space.flow, cycle.u)
    if times:
        is_brief = np.diff([*times, times[0] + cycle.period]) < _GRAZING * cycle.period
        times = np.array(times)[~(is_brief | np.roll(is_brief, 1))].tolist()
    return [*times, times[0] + cycle.period] if times else [0.0, cycle.period]


def _delays(cycle: Cycle, stretches: Array, size: int) -> Array:
    return np.append(0, np.resize(stretches * cycle.durations, size - 1).cumsum())
