"""Recognising the same attractor, reached from different starts."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..core import Array, distances
from ._verdict import Verdict

_PROBES = 48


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
        return bool(distances(a.state, b.state, scale) < 1e-6)
    if a.period and b.period:
        if abs(a.period - b.period) > 1e-5 * a.period:
            return False
        if len(a.points) == a.returns:  # forced
            return bool(distances(a.points, b.state, scale).min() < 1e-4)
        spacing = distances(a.points[1:], a.points[:-1], scale)
        gaps = distances(a.points[1:] + a.points[:-1], 2 * b.points[:, None], 2 * scale)
        return bool((gaps <= 0.7 * spacing + 1e-6).any(axis=1).all())
    return _covers(a.points / scale, b.points / scale) or _covers(
        b.points / scale, a.points / scale
    )


def _covers(cloud: Array, other: Array) -> bool:
    """Whether the other's points lie about as near to the cloud as its own later ones do."""
    if min(len(cloud), len(other)) < 8:
        return False
    early, late = np.array_split(cloud, [len(cloud) * 3 // 4])
    own, theirs = (
        np.quantile([distances(early, point).min() for point in _probes(points)], 0.7)
        for points in (late, other)
    )
    return bool(theirs <= 3 * own + 1e-6)


def _probes(points: Array) -> Array:
    return points[np.random.default_rng(0).integers(len(points), size=_PROBES)]
