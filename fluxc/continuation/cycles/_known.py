"""The stable solutions of a diagram, for telling without any solving whether a run is at one."""

from __future__ import annotations

import numpy as np

from ...core import Array, Mask
from ..engine import Curve, Family, Node
from ..records import Branch, Point
from ._problems import cycle_at

_FLOOR = 1e-3  # of a state's usual size; smaller differences tell no attractors apart
_SAME_LAP = 0.03  # of the cycle's spread


class KnownAttractors:
    """Short stretches of stable solutions, each by q and the states' extents at both its ends."""

    def __init__(self, family: Family, equilibria: list[Branch], cycles: list[Curve]) -> None:
        self._sizes = family.sizes
        (name,), width = family.ranges, family.scale[-1]
        places, extents = [np.empty((0, 2))], [np.empty((0, 2, 2, len(family.names)))]
        for branch in equilibria:
            points = branch.solutions
            if pairs := [(k - 1, k) for k in range(1, len(points)) if _attracts(points, k)]:
                states = np.array([list(point.state.values()) for point in points])[pairs]
                places.append(np.array([point.parameters[name] for point in points])[pairs] / width)
                extents.append(np.stack((states, states), axis=2))
        self._steps = [
            (cycle_at(step.origin), cycle_at(step.end))
            for curve in cycles
            for step in curve.steps
            if _is_stable(step.origin) and _is_stable(step.end)
        ]
        if self._steps:
            places.append(np.array([(a.u[-1], b.u[-1]) for a, b in self._steps]))
            extents.append(np.array([(a.extents, b.extents) for a, b in self._steps]))
        self._places, self._extents = np.concatenate(places), np.concatenate(extents)
        self._spans = np.ptp(self._extents, axis=(0, 1, 2)) if len(self._places) else self._sizes

    def has_any(self, q: float) -> bool:
        return bool(((self._places - q).prod(axis=1) <= 0).any())

    def match(self, q: Array, extents: Array, tolerance: float) -> Mask:
        """For each run, whether a stable solution at its q has these least and greatest values.

        The tolerance is a share of each state's value, or of its span in the diagram if less.
        """
        offsets = self._places - q[:, None, None]
        runs, stretches = np.nonzero(offsets[..., 0] * offsets[..., 1] <= 0)
        before, after = offsets[runs, stretches].T
        shares = before / np.where(before == after, 1, before - after)
        first, last = self._extents[stretches].transpose(1, 0, 2, 3)
        known = first + shares[:, None, None] * (last - first)
        scale = np.minimum(np.abs(known).max(axis=1), self._spans) * tolerance
        gaps = np.abs(extents[runs] - known).max(axis=1)
        is_known = np.zeros(len(q), bool)
        is_known[runs[(gaps < scale + _FLOOR * self._sizes).all(axis=1)]] = True
        return is_known

    def resembles(self, position: Array) -> bool:
        """Whether a stable cycle has much this `Cycle.position`."""
        size = len(self._sizes)
        for first, last in self._steps:
            low, high = first.u[-1] - position[-1], last.u[-1] - position[-1]
            if low * high < 0:
                a, b = first.position, last.position
                gaps = np.abs(a + low / (low - high) * (b - a) - position)
                spread = position[size : 2 * size].max()
                if max(gaps[: 2 * size].max() / spread, 4 * gaps[2 * size]) < _SAME_LAP:
                    return True
        return False


def _attracts(points: tuple[Point, ...], k: int) -> bool:
    """Whether the branch is stable between this solution and the one before."""
    a, b = points[k - 1].stable, points[k].stable
    return bool(a or b) and a is not False and b is not False


def _is_stable(node: Node) -> bool:
    spectrum = cycle_at(node).spectrum
    return all(logs[0].real < 0 for logs in (spectrum.own, spectrum.transverse) if len(logs))
