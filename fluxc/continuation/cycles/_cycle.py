"""A cycle as piecewise polynomials, and the coordinates in which it is held."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from modelspec import InputError

from ...core import NEUTRAL, Array, multipliers_of, stability
from ..engine import Family
from ..records import Point, Values
from ._collocation import Collocation
from ._floquet import Spectrum, spectrum
from ._flow import Flow
from ._measure import asymmetry, course, evaluate, extrema, mesh_errors, signature, timing
from ._scheme import NODE_PLACES
from ._variational import Variational
from ._work import costs

NODES = len(NODE_PLACES)
_TOLERANCE = 1e-8  # of the polynomials, as a share of the amplitude
MULTIPLIER_ERROR = 1e-7  # in a logarithm, on a mesh of that tolerance
_STIFF_ERROR = 1e-5  # the same, where the fastest decay is not resolved
_TINY = np.finfo(float).tiny


class Shape(NamedTuple):
    """Measures in the units of step lengths."""

    gaps: Array  # between mesh points and those half a period on
    asymmetry: float  # their length
    amplitude: float


class Space:
    """Coordinates for the cycles that have the same pools absent.

    Pools are held as logarithms, so that they stay positive and accurate however deep they dip.
    """

    def __init__(self, family: Family, states: Array, q: Array) -> None:
        """`states` are rows of all states, in the user's units, on or near one such cycle."""
        self.family = family = _dropping_large_pools(family, states)
        y = states[:, family.kept] / family.scale[: family.n]
        is_pool = family.is_pool[family.kept]
        present = np.flatnonzero(~is_pool | (y > 0).any(axis=0)).tolist()
        samples = y[:: max(len(y) // 4, 1)]
        logarithmic = [is_pool[k] and not _can_drain(family, k, samples, q) for k in present]
        self.flow = Flow(family.field, present, logarithmic)
        self.collocation = Collocation(self.flow)
        self.variational = Variational(self.flow)
        self.costs = costs(family, len(present))
        self.columns = [family.kept[k] for k in present]  # among all states
        self.sizes = family.sizes[self.columns]
        safe = [family.kept[k] for k in self.flow.absent]
        safe += [k for k, is_log in zip(self.columns, logarithmic, strict=True) if is_log]
        self.drainable = [k for k in np.flatnonzero(family.is_pool).tolist() if k not in safe]

    def coordinates(self, states: Array) -> Array:
        y = states[..., self.columns] / self.sizes
        return np.where(self.flow.logarithmic, np.log(np.maximum(y, _TINY)), y)

    def cycle(self, values: Array, durations: Array, q: Array, pins: Sequence[int] = ()) -> Cycle:
        return Cycle(self, np.concatenate((values.ravel(), np.log(durations), q)), pins)


class Cycle:
    """The vector u is [values at the nodes, by interval | log of each duration | q]."""

    def __init__(self, space: Space, u: Array, pins: Sequence[int] = ()) -> None:
        """`pins` are the mesh points that are held on a switch."""
        self.space, self.u, self.pins = space, u, pins
        self.count = (len(u) - space.flow.n_free) // (NODES * space.flow.n + 1)
        self.values, _, self.q = self.split(u)
        self.durations, self.period = timing(space.flow, u)

    def moved_to(self, u: Array) -> Cycle:
        return Cycle(self.space, u, self.pins)

    def split(self, vector: Array) -> tuple[Array, Array, Array]:
        """The three parts of any vector on this mesh."""
        size = self.count * NODES * self.space.flow.n
        values = vector[:size].reshape(self.count, NODES, -1)
        return values, vector[size : size + self.count], vector[size + self.count :]

    def lengthening(self, change: Array) -> float:
        """The change in the log of the period."""
        first = self.values.size
        return float(change[first : first + self.count].dot(self.durations)) / self.period

    def at(self, times: Array) -> Array:
        return evaluate(self.values, self.durations, times)

    @cached_property
    def starts(self) -> Array:
        return _starts(self.durations)

    @cached_property
    def weights(self) -> Array:
        return self.space.collocation.weights(self.u)

    @cached_property
    def states(self) -> Array:
        """All states, in the user's units, as one row per node."""
        return self.space.flow.states(self.u)

    @cached_property
    def errors(self) -> Array:
        """Of each interval, where 1 is the most that is wanted."""
        return mesh_errors(self.space.flow, self.u, _TOLERANCE)

    @cached_property
    def error(self) -> float:
        return float(self.errors.max())

    @cached_property
    def spectrum(self) -> Spectrum:
        return spectrum(self.space.variational, self.u, self.space.costs)

    @cached_property
    def position(self) -> Array:
        """Coordinates that depend on neither mesh nor phase."""
        return signature(self.states, self.space.family.sizes, self.durations, self.q)

    @cached_property
    def shape(self) -> Shape:
        return Shape(*asymmetry(self.space.flow, self.u, self.weights))

    @property
    def parameters(self) -> Values:
        return self.space.family.parameters(self.u)

    def point(self, kind: str = "cycle") -> Point:
        names = self.space.family.names
        least, greatest = self.extents.tolist()
        rows = course(self.space.flow, self.u, self.states)
        logs = np.concatenate((self.spectrum.own, self.spectrum.transverse))
        # Multipliers approach 1 with the square of the amplitude, and so does their error.
        error = MULTIPLIER_ERROR * min(1, 100 * self.shape.amplitude**2) + NEUTRAL
        error += _STIFF_ERROR * self.spectrum.is_stiff
        stable, degenerate = stability(logs, error) if kind == "cycle" else (None, None)
        return Point(
            kind=kind,
            parameters=self.parameters,
            state=dict(zip(names, rows[1:, 0].tolist(), strict=True)),
            stable=stable,
            degenerate=degenerate,
            period=self.period,
            multipliers=multipliers_of(np.concatenate((logs, (0,)))),
            minima=dict(zip(names, least, strict=True)),
            maxima=dict(zip(names, greatest, strict=True)),
            orbit=dict(zip(("t", *names), rows, strict=True)),
        )

    @cached_property
    def extents(self) -> Array:
        """The least and the greatest value of every state, as two rows."""
        space = self.space
        bounds = np.zeros((2, len(space.family.names)))
        if space.family.dropped:
            bounds = extrema(self.states.reshape(self.count, NODES, -1))
        own = extrema(self.values)
        bounds[:, space.columns] = np.exp(own, out=own, where=space.flow.logarithmic) * space.sizes
        return bounds


def node_times(durations: Array) -> Array:
    times: Array = _starts(durations)[:, None] + durations[:, None] * NODE_PLACES
    return times.ravel()


def cycle_of_point(family: Family, point: Point) -> Cycle:
    """The inverse of `Cycle.point`."""
    orbit = point.orbit or {}
    lengths = {len(orbit.get(name, ())) for name in ("t", *family.names)}
    if len(lengths) > 1 or min(lengths) % NODES != 1 or not (np.diff(orbit["t"]) > 0).all():
        raise InputError(
            f"{point} carries no orbit of this model. Start from a Hopf point, or from a cycle "
            "of one of this model's diagrams."
        )
    states = np.array([orbit[name][:-1] for name in family.names]).T
    return cycle_of_states(
        family,
        states,
        np.diff(orbit["t"][::NODES]),
        family.scaled(point.parameters),
    )


def cycle_of_states(family: Family, states: Array, durations: Array, q: Array) -> Cycle:
    """From all states at the nodes."""
    space = Space(family, states, q)
    return space.cycle(space.coordinates(states), durations, q)


def _starts(durations: Array) -> Array:
    ends: Array = durations.cumsum()
    return ends - durations


def _can_drain(family: Family, pool: int, samples: Array, q: Array) -> bool:
    """Whether the model draws on this pool even when it is empty."""
    for y in samples:
        u = np.append(y, q)
        u[pool] = 0
        if family.field.rates_at(u)[pool] < 0:
            return True
    return False


def _dropping_large_pools(family: Family, states: Array) -> Family:
    """A pool that follows from a total is only accurate beside that total, so it must be large."""
    if not family.dropped:
        return family
    least = np.where(family.is_pool, states.min(axis=0), np.abs(states).max(axis=0))
    return family.dropping(np.maximum(least, 1e-100 * family.sizes))
