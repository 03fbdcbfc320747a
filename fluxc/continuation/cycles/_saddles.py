"""What a cycle becomes as its period grows without bound."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import dgeev

from modelspec.display import spelled

from ...core import Array, Complex, distances, equilibrium_near, spectrum
from ..engine import Event, Family, ending
from ..records import End, Point
from ._cycle import NODES, Cycle
from ._measure import slowest_place

_SLOW = 0.3  # amplitudes that the orbit would cover in a period at its lowest speed
_STOPPED = 1e-4  # the same, at a corner of a loop
_LINGERING = 0.3  # of the mean speed; a cycle that is nowhere slower is beside no saddle
_SPIRAL = 0.3  # a frequency, over its rate of decay, below which folds soon drown in rounding
_LEAST_SWING = 1e-3  # of the largest, so that a state that hardly moves does not set the speed
_NEAR = 0.02  # amplitudes from an equilibrium
_TOUCHING = 1e-4  # the same, from the saddle of a loop, or between two points that are one
_REACHED = 1e-8  # the same, where rounding would soon hide the gap
# A drift is the change of the scaled parameters per unit of the log of the period.
_EXACT_DRIFT = 1e-8  # The parameters are then about twenty times closer than this.
_CLOSE_DRIFT = 1e-6
LARGEST_DRIFT = 1e-4
_HYPERBOLIC = 15  # the slowest rate at a saddle, times the period
_ENDLESS = 1e4  # the same, where a loop is approached too slowly to wait for
_NEWBORN = 100  # the same, at most, at an equilibrium just past a saddle-node


@dataclass(frozen=True, eq=False)
class SlowPoint:
    """A place where a cycle all but stops."""

    u: Array  # (y, q) of the equilibrium there, or else of the slowest point
    eigenvalues: Complex  # largest real part first
    own: Complex  # those that belong to the cycle's own states
    swings: Array  # the cycle's amplitude in each of y
    is_inside: bool  # no pool of the cycle is empty there
    distance: float | None  # in amplitudes; None if there is no equilibrium
    speed: float = 0.0  # in amplitudes per period

    @property
    def slowest_eigenvalue(self) -> complex:
        return complex(self.own[np.abs(self.own.real).argmin()])

    @property
    def slowest_rate(self) -> float:
        return abs(self.slowest_eigenvalue.real)

    @property
    def is_saddle(self) -> bool:
        return self.distance is not None and bool(self.own.real.max() > 0 > self.own.real.min())

    @property
    def is_reached(self) -> bool:
        """Logarithms resolve any gap to a boundary, so only a point inside is ever reached."""
        return self.is_inside and self.distance is not None and self.distance < _REACHED


@lru_cache(maxsize=8)
def slow_points(cycle: Cycle) -> list[SlowPoint]:
    """Each such place once, the slowest first."""
    family = cycle.space.family
    y = (cycle.states / family.sizes).T[family.kept].copy()  # numpy reduces long rows faster
    swings = y.max(axis=1) - y.min(axis=1)
    swings = np.maximum(swings, _LEAST_SWING * swings.max())
    y = y.reshape(family.n, cycle.count, NODES)
    speeds = (np.abs(np.diff(y)) / swings[:, None, None]).max(axis=0).sum(axis=1) / cycle.durations
    around = np.concatenate((speeds[-1:], speeds, speeds[:1]))
    is_lowest = speeds <= np.minimum(around[:-2], around[2:])
    slow = np.flatnonzero(is_lowest & (speeds * cycle.period < _SLOW))
    found: list[SlowPoint] = []
    for j in slow[speeds[slow].argsort()]:
        point = _slow_point_near(cycle, y[:, j].T, swings, cycle.q)
        point = replace(point, speed=speeds[j] * cycle.period)
        if all(
            distances(point.u[: family.n], other.u[: family.n], swings) > _TOUCHING
            for other in found
        ):
            found.append(point)
    return found


def spiral_frequency(cycle: Cycle) -> float:
    """How fast the slowest mode turns where the cycle is slowest, or 0 if it hardly does."""
    family, present = cycle.space.family, cycle.space.flow.present
    if len(present) < 3:
        return 0.0
    u, speed = slowest_place(cycle.space.flow, cycle.u)
    if speed > _LINGERING:
        return 0.0
    slopes = family.field.jacobian_at(u)[present][:, present]
    if not np.isfinite(slopes).all():
        return 0.0
    real, imaginary, *_ = dgeev(slopes, compute_vl=False, compute_vr=False)
    decay, frequency = min(zip(map(abs, real.tolist()), map(abs, imaginary.tolist()), strict=True))
    return float(frequency) if frequency > _SPIRAL * decay else 0.0


def infinite_period_end(cycle: Cycle, drift: Array, size: float) -> Event | None:
    """The end of a branch whose period grows, once it is clear which end it is.

    `size` is a bound on the drift.
    """
    found = slow_points(cycle)
    saddles = [point for point in found if point.is_saddle]
    saddles = [saddle for saddle in saddles if saddle.slowest_rate * cycle.period > _HYPERBOLIC]
    corners = _corners(found, saddles)
    loop = f"heteroclinic loop of {len(corners)} saddles"
    exact = _CLOSE_DRIFT if any(saddle.is_reached for saddle in saddles) else _EXACT_DRIFT
    if saddles and size < exact and min(saddle.distance or 0 for saddle in saddles) < _TOUCHING:
        if len(corners) == 1:
            return Event(homoclinic_point(cycle, saddles[0]), End("homoclinic", "homoclinic orbit"))
        end = End("heteroclinic", f"{loop} at {_place(cycle, 0, 10)}")
        return Event(_loop_point("heteroclinic", cycle, saddles[0], 0), end)
    if size < _CLOSE_DRIFT and cycle.space.family.margins(cycle.u).min() < 10 * _CLOSE_DRIFT:
        return unbounded(cycle, drift)
    # The distance to a saddle-node falls with the square of the period, so it is half the drift.
    # A canard is as slow and as flat, but meets no equilibrium beyond that distance.
    if size < _CLOSE_DRIFT:
        for point in (point for point in found if _appears(cycle, point, cycle.q + 2 * drift)):
            end = End("saddle-node", f"saddle-node on the cycle at {_place(cycle, drift / 2, 7)}")
            return Event(_loop_point("saddle-node-on-cycle", cycle, point, drift / 2), end)
    if len(corners) > 1 and min(each.slowest_rate for each in saddles) * cycle.period > _ENDLESS:
        marked = _loop_point("heteroclinic", cycle, saddles[0], drift)
        return Event(
            replace(marked, note="extrapolated, since the cycles approach the loop slowly"),
            End("heteroclinic", f"{loop} near {_place(cycle, drift, 5)}"),
        )
    return None


def _corners(found: list[SlowPoint], saddles: list[SlowPoint]) -> list[SlowPoint]:
    """The saddles, and other places where the cycle stops: the rates may be singular there."""
    corners = list(saddles)
    for point in found if saddles else ():
        n = len(point.swings)
        gap = min(float(distances(point.u[:n], other.u[:n], point.swings)) for other in corners)
        if point.speed < _STOPPED and gap > _NEAR:
            corners.append(point)
    return corners


def unbounded(cycle: Cycle, drift: Array) -> Event:
    """The place is extrapolated for a distance that falls in proportion to the period."""
    return ending(
        "infinite-period", f"the period grows without bound near {_place(cycle, drift, 4)}"
    )


def homoclinic_point(cycle: Cycle, saddle: SlowPoint) -> Point:
    return _loop_point("homoclinic", cycle, saddle, 0)


def _loop_point(kind: str, cycle: Cycle, saddle: SlowPoint, shift: Array | float) -> Point:
    """`shift` leads from the cycle's q to the loop's."""
    family = cycle.space.family
    state = family.state(saddle.u)
    return replace(
        cycle.point(kind),
        parameters=family.parameters(cycle.q + shift),
        state=state,
        saddle=state,
        eigenvalues=saddle.eigenvalues,
        period=None,
        multipliers=None,
    )


def _place(cycle: Cycle, shift: Array | float, digits: int) -> str:
    return spelled(cycle.space.family.parameters(cycle.q + shift), digits)


def _appears(cycle: Cycle, point: SlowPoint, q: Array) -> bool:
    """Whether there is no equilibrium at this place, but one with a rate near zero at q."""
    if point.distance is not None:
        return False
    there = _slow_point_near(cycle, np.tile(point.u[: -len(q)], (NODES, 1)), point.swings, q)
    return there.distance is not None and there.slowest_rate * cycle.period < _NEWBORN


def equilibrium_beside(
    family: Family, u: Array, scale: Array, reach: float, tolerance: float = 1e-11
) -> Array | None:
    """The scaled states of the equilibrium within reach of u = (y, q)."""
    field, y, q = family.field, u[: family.n], u[family.n :]
    return equilibrium_near(
        lambda y: field.rates_at(np.concatenate((y, q))),
        lambda y: field.jacobian_at(np.concatenate((y, q)))[:, : len(y)],
        y,
        scale,
        family.is_pool[family.kept] & (y == 0),  # The others may cross zero on the way.
        reach=reach,
        tolerance=tolerance,
    )


def _slow_point_near(cycle: Cycle, nodes: Array, swings: Array, q: Array) -> SlowPoint:
    family, present = cycle.space.family, cycle.space.flow.present
    u, distance = np.append(nodes[NODES // 2], q), None
    reach = 5 * _NEAR + distances(nodes, nodes[NODES // 2], swings).max()
    root = equilibrium_beside(family, u, swings, reach)
    if root is not None and (gap := float(distances(nodes, root, swings).min())) < _NEAR:
        u[: family.n], distance = np.where(np.abs(root) < 1e-15 * swings, 0, root), gap
    slopes = family.field.jacobian_at(u)[:, : family.n]
    slopes = slopes if np.isfinite(slopes).all() else np.nan_to_num(slopes)
    is_inside = bool((u[present][cycle.space.flow.logarithmic] > 0).all())
    eigenvalues = spectrum(slopes)
    own = spectrum(slopes[present][:, present]) if len(present) < family.n else eigenvalues
    return SlowPoint(u, eigenvalues, own, swings, is_inside, distance)
