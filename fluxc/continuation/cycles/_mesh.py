"""Meshes that spread the error evenly, with a point on every switch."""

from __future__ import annotations

import math
from itertools import accumulate, pairwise

import numpy as np

from ...core import Array
from ._cycle import NODES, Cycle, node_times
from ._measure import evaluate, switch_times

FEWEST_INTERVALS = 10
MOST_INTERVALS = 1500
_AIM = 0.1  # error of a new mesh, which leaves room for the orbit to change
_MOST_COARSENING, _MOST_REFINING = 0.4, 6.0  # new intervals per old one
_WASTEFUL = 0.75  # a mesh is redone if this share of its intervals would do
_GRAZING = 0.01  # switches closer than this share of the orbit's length get no mesh points


def misses_switches(cycle: Cycle) -> bool:
    return len(_switches(cycle)) != len(cycle.pins)


def needs_new_mesh(cycle: Cycle) -> bool:
    if cycle.error > 1 or misses_switches(cycle):
        return True
    return bool(FEWEST_INTERVALS < cycle.count > _wanted(cycle).sum() / _WASTEFUL)


def remeshed(cycle: Cycle, change: Array) -> tuple[Cycle, Array]:
    """The cycle on a better mesh, and a change to it on that mesh."""
    values, stretches, q = cycle.split(change)
    # Running totals over two periods, since the new mesh may start anywhere.
    totals = np.zeros((3, 2 * cycle.count + 1))
    totals[:, 1 : cycle.count + 1] = cycle.durations, _wanted(cycle), stretches * cycle.durations
    totals[:, cycle.count + 1 :] = totals[:, 1 : cycle.count + 1]
    knots, progress, delays = totals.cumsum(axis=1)
    wanted = progress[cycle.count]
    progress *= min(max(wanted, FEWEST_INTERVALS), MOST_INTERVALS) / wanted
    switches = _switches(cycle)
    breaks = switches or [cycle.starts[cycle.count // 2] if cycle.pins else 0.0]
    marks = np.interp([*breaks, breaks[0] + cycle.period], knots, progress).tolist()
    counts = [max(math.ceil(b - a - 1e-9), 1) for a, b in pairwise(marks)]
    corners = [0, *accumulate(counts)]
    levels = np.interp(np.arange(corners[-1] + 1), corners, marks)
    points, delays = np.interp(levels, progress, knots), np.interp(levels, progress, delays)
    durations = points[1:] - points[:-1]
    times = points[0] + node_times(durations)
    moved = evaluate(values, cycle.durations, times).ravel(), (delays[1:] - delays[:-1]) / durations
    pins = corners[: len(switches)]
    return cycle.space.cycle(cycle.at(times), durations, cycle.q, pins), np.concatenate((*moved, q))


def _wanted(cycle: Cycle) -> Array:
    """How many intervals each should become."""
    pieces = (cycle.errors / _AIM) ** (1 / NODES)
    return np.minimum(np.maximum(pieces, _MOST_COARSENING), _MOST_REFINING)


def _switches(cycle: Cycle) -> list[float]:
    """The times of those that need a mesh point. Points on a grazing pair would collide."""
    times = switch_times(cycle.space.flow, cycle.u)
    if not times:
        return times
    points = cycle.values.reshape(cycle.count * NODES, -1)
    swings = np.ptp(points, axis=0)
    moves = np.abs(np.diff(points, axis=0, append=points[:1])) / (swings + 1e-3 * swings.max())
    path = np.append(0, moves.sum(axis=1).cumsum())
    places = np.interp(times, np.append(node_times(cycle.durations), cycle.period), path / path[-1])
    is_brief = np.diff(places, append=places[0] + 1) < _GRAZING
    return np.array(times)[~(is_brief | np.roll(is_brief, 1))].tolist()  # type: ignore[no-any-return]
