"""Recognising the same attractor, reached from different starts."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..core import Array, distances
from ._verdict import Verdict

_PROBES = 48
# Equilibria are converged to rounding, but cycles only to the tolerance of the integration.
_SAME_STATE, _SAME_PERIOD, _SAME_RETURN = 1e-6, 1e-5, 1e-4
_BESIDE = 0.7  # chords from a chord's middle: a point of the same cycle is within half of one
_TYPICAL, _AS_NEAR = 0.7, 3  # the quantile of the gaps to a cloud, and the factor allowed in it


@dataclass(frozen=True)
class Group:
    verdict: Verdict
    members: list[int]


def grouped(groups: Iterable[Group]) -> list[Group]:
    merged: list[Group] = []
    for group in groups:
        twin = next((other for other in merged if is_same(other.verdict, group.verdict)), None)
        if twin:
            twin.members.extend(group.members)
        else:
            merged.append(Group(group.verdict, list(group.members)))
    return merged


def is_same(a: Verdict, b: Verdict) -> bool:
    """A continuum of neutral solutions counts as one."""
    if a.kind != b.kind or (a.absent != b.absent).any():
        return a.kind == b.kind == "unbounded"
    if a.kind == "unbounded" or (a.in_family and b.in_family):
        return True
    scale = np.maximum(a.scale, b.scale)
    if a.kind == "equilibrium":
        return bool(distances(a.state, b.state, scale) < _SAME_STATE)
    if a.period and b.period:
        if abs(a.period - b.period) > _SAME_PERIOD * a.period:
            return False
        if len(a.points) == a.returns:  # forced
            return bool(distances(a.points, b.state, scale).min() < _SAME_RETURN)
        spacing = distances(a.points[1:], a.points[:-1], scale)
        gaps = distances(a.points[1:] + a.points[:-1], 2 * b.points[:, None], 2 * scale)
        return bool((gaps <= _BESIDE * spacing + _SAME_STATE).any(axis=1).all())
    first, second = a.points / scale, b.points / scale
    return _covers(first, second) or _covers(second, first)


def _covers(cloud: Array, other: Array) -> bool:
    """Whether the other's points lie about as near to the cloud as its own later ones do."""
    if min(len(cloud), len(other)) < 8:
        return False
    early, late = np.array_split(cloud, [len(cloud) * 3 // 4])
    own, theirs = (
        np.quantile([distances(early, x).min() for x in _probes(points)], _TYPICAL)
        for points in (late, other)
    )
    return bool(theirs <= _AS_NEAR * own + _SAME_STATE)


def _probes(points: Array) -> Array:
    return points[np.random.default_rng(0).integers(len(points), size=_PROBES)]
