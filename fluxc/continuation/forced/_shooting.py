"""Multiple shooting (Stoer and Bulirsch, Introduction to Numerical Analysis, section 7.3.5).

The unknowns u are the scaled states at the start of each segment, then the free parameters. Pools
enter by their logarithms, so that Newton's method keeps them positive over any number of decades.

Segments are as long as the orbit's sensitivity allows. Each further node is one more place at which
a moving bloom bends the branch, and so shortens its steps. Multipliers need short stretches, since
a product hides what shrinks, so the tangents start anew in each of a segment's pieces.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

import numpy as np

from ...core import Array, Face, Logs, Mask, logs_of
from ...integrate import Solver, make_solver
from ..cycles import solve_cyclic
from ..engine import Family, WorkMeter
from ._segments import Segments

SEGMENTS = 24  # per period, from a rough guess; and the fewest pieces
FEWEST_SEGMENTS = 3
MOST_SEGMENTS = 192
RTOL = 1e-9
_MOST_STEPS = 60_000  # per piece; only a wild Newton iterate needs more
_RARE_WEIGHT = 0.03  # what a factor of e in a rare pool counts, beside a state's whole size
_FLOOR = 0.02  # of its size, added to a pool that is fed
_NUDGE = 1e-6
_TRACE = 1e-100  # of its size: an absent pool's stand-in, where slopes have no value at zero
_ABRUPT = 1e6  # growth in a segment, as a logarithm, that shows an infinite slope
_CAPPED = 30.0  # what stands for such growth


class Effort(Enum):
    """How segments are integrated. `work` is roughly what a piece costs, beside a fine one."""

    ROUGH = 1e-5, True, 0.4  # for Newton iterates that are still far off
    FAIR = 1e-6, True, 0.5  # for multipliers that are far from the unit circle
    FINE = RTOL, True, 1.0
    FAIR_STATES = 1e-7, False, 0.1  # The slopes of another shot serve with these.
    FINE_STATES = RTOL, False, 0.2

    def __init__(self, rtol: float, has_tangents: bool, work: float) -> None:
        self.rtol, self.has_tangents, self.work = rtol, has_tangents, work


@dataclass(frozen=True)
class Shot:
    """x[j + 1] = transfers[j] @ x[j] + columns[j] @ q + residuals[j], to first order."""

    transfers: Array
    columns: Array
    residuals: Array
    pieces: Array  # the transfer matrix of each piece
    transverse: Array  # those of the absent pools
    path: Array  # the node at each piece's end

    @cached_property
    def logs(self) -> Logs:
        """Of the multipliers within the face, largest first."""
        return logs_of(self.pieces)

    @cached_property
    def invasion_logs(self) -> Logs:
        return logs_of(self.transverse)

    @cached_property
    def growth(self) -> float:
        """The logarithm of the largest multiplier's modulus. Below zero, the orbit is stable."""
        both = (self.logs, self.invasion_logs)
        return max((float(logs[0].real) for logs in both if logs.size), default=-math.inf)

    def solve(self, deficiency: int = 0) -> tuple[Array, Array]:
        """One Newton step, and the rows that span all others."""
        free = self.columns.shape[2]
        if not self.residuals.size:
            return np.zeros(free), np.eye(free)
        step, kernel, _ = solve_cyclic(self.transfers, self.columns, self.residuals, deficiency)
        return step, kernel


class Shooting:
    """Orbits that repeat after `returns` periods, with the states of `face` present.

    The pools in `fed` can be refilled from zero. That would make their logarithms leap, so a
    floor is added to them first.
    """

    def __init__(
        self, family: Family, period: float, meter: WorkMeter, returns: int, face: Face, fed: Face
    ) -> None:
        self.family, self.period, self.returns = family, period, returns
        self.face, self.fed, self._meter = face, fed, meter
        self.present = [index for index in family.kept if index in face]
        self.absent = [index for index in family.kept if index not in face]
        self.is_log: Mask = family.is_pool[self.present]
        self.free = len(family.ranges)
        self._order = self.present + self.absent
        self._scales = family.scale[family.n :]
        self._values = family.given[len(family.names) : family.totals_at]
        slots = [family.slots[name] - len(family.names) for name in family.ranges]
        self._slots = [slot if 0 <= slot < len(self._values) else -1 for slot in slots]
        is_found_pool = family.is_pool & np.isin(range(len(family.names)), family.dropped)
        self._segments = Segments(
            self._order,
            family.is_pool,
            self._slots,
            family.sizes[self._order],
            np.where(np.isin(self.present, list(fed)), _FLOOR, 0.0),
            self._scales,
            # A pool found by subtraction from its total may miss zero by rounding.
            np.where(is_found_pool, 1e-12 * family.sizes, 0.0),
        )
        self._fixed_embedding = None if family.dropped else self._embedding_at(family.bounds[0])
        self._solvers: dict[Effort, Solver] = {}

    @property
    def span(self) -> float:
        return self.returns * self.period

    def nodes(self, u: Array) -> Array:
        """The states in u, one row per segment."""
        if not self.present:
            return np.zeros((SEGMENTS * self.returns, 0))
        return u[: -self.free].reshape(-1, len(self.present))

    def strobes(self, u: Array) -> Array:
        """The nodes after each whole period."""
        nodes = self.nodes(u)
        return nodes[:: len(nodes) // self.returns]

    def scaled(self, states: Array) -> Array:
        """Nodes, from all states in the user's units."""
        return self._segments.nodes(states)

    def unknowns(self, states: Array, parameters: dict[str, float]) -> Array:
        """From all states in the user's units, one row per segment."""
        q = np.array([parameters[name] for name in self.family.ranges])
        return np.append(self.scaled(states), q / self._scales)

    def states(self, u: Array) -> Array:
        """All states in the user's units, one row per segment."""
        return self._segments.states(self.nodes(u), self._embedding(u))

    def values(self, u: Array) -> Array:
        """The model's parameter vector. Unlike `Family.parameters`, it snaps to no range's end."""
        values = self._values.copy()
        for slot, value in zip(self._slots, u[-self.free :] * self._scales, strict=True):
            if slot >= 0:
                values[slot] = value
        return values

    def weights(self, u: Array) -> Array:
        return np.concatenate((self.node_weights(self.nodes(u)).ravel(), [1.0] * self.free))

    def node_weights(self, nodes: Array) -> Array:
        abundance = np.exp(np.minimum(nodes, 0))
        weights = np.where(self.is_log, np.maximum(abundance, _RARE_WEIGHT), 1.0)
        return weights / math.sqrt(max(nodes.size, 1))

    def shoot(self, u: Array, effort: Effort = Effort.FINE) -> Shot | None:
        """Integrate every segment with its tangents. None if one fails."""
        ends = self._integrate(u, effort)
        if ends is None and self.absent:
            ends = self._beside_face(u, effort)
        if ends is None:
            return None
        (path, slopes), count, kept = ends, len(self.present), len(self._order)
        transfers, columns = slopes[:, :count, :count], slopes[:, :count, kept:]
        pieces, segments = transfers, len(self.nodes(u))
        while len(transfers) > segments:
            columns = transfers[1::2] @ columns[::2] + columns[1::2]
            transfers = transfers[1::2] @ transfers[::2]
        transverse = slopes[:, count:, count:kept]
        return Shot(transfers, columns, self._misses(u, path), pieces, transverse, path)

    def reshoot(self, u: Array, shot: Shot, effort: Effort) -> Shot | None:
        """The residuals at u, with the slopes of a shot from nearby."""
        ends = self._integrate(u, effort)
        return ends and replace(shot, residuals=self._misses(u, ends[0]))

    def in_pieces(self, u: Array, shot: Shot) -> Array:
        """The same orbit, with a node for each piece."""
        return np.append(np.roll(shot.path, 1, axis=0), u[-self.free :])

    def thinned(self, u: Array, stride: int) -> Array:
        """Unknowns, or a tangent, with one node kept in so many."""
        return np.append(self.nodes(u)[::stride], u[-self.free :])

    def invaders(self, larger: Face) -> list[int]:
        """The pools that a larger face adds, as places among the absent ones."""
        return [k for k, index in enumerate(self.absent) if index in larger]

    def invasion_growth(self, shot: Shot, larger: Face) -> float:
        """The logarithm of the factor by which those pools grow while rare."""
        rows = self.invaders(larger)
        return float(logs_of(shot.transverse[:, rows][:, :, rows])[0].real) if rows else np.nan

    def refined(self, u: Array, tangent: Array) -> tuple[Array, Array] | None:
        """The same orbit and tangent on twice as many segments."""
        nudge = _NUDGE / np.abs(tangent).max()
        here, there = self._halved(u), self._halved(u + nudge * tangent)
        return None if here is None or there is None else (here, (there - here) / nudge)

    def _halved(self, u: Array) -> Array | None:
        ends = self._integrate(u, Effort.FINE_STATES, pieces=2)
        if ends is None:
            return None
        return np.append(np.stack((self.nodes(u), ends[0][::2]), axis=1), u[-self.free :])

    def _misses(self, u: Array, path: Array) -> Array:
        nodes = self.nodes(u)
        pieces = len(path) // len(nodes)
        return np.asarray(path[pieces - 1 :: pieces] - np.concatenate((nodes[1:], nodes[:1])))

    def _integrate(
        self, u: Array, effort: Effort, *, pieces: int = 1, traces: Array | None = None
    ) -> tuple[Array, Array] | None:
        if effort not in self._solvers:
            tangents = self.family.n + self.free if effort.has_tangents else 0
            solver = make_solver(self.family.compiled, rtol=effort.rtol, tangents=tangents)
            solver.max_steps, self._solvers[effort] = _MOST_STEPS, solver
        nodes, solver = self.nodes(u), self._solvers[effort]
        count = max(len(nodes), SEGMENTS * self.returns)
        self._meter.spend(effort.work * count)
        # Rough slopes give no multipliers. But an invader may outgrow a double in a whole segment.
        if effort.has_tangents and (effort is not Effort.ROUGH or self.absent):
            pieces = count // len(nodes)
        embedding, length = self._embedding(u), self.span / (len(nodes) * pieces)
        values = self.values(u)
        return self._segments.shoot(solver, nodes, embedding, values, length, pieces, traces)

    def _beside_face(self, u: Array, effort: Effort) -> tuple[Array, Array] | None:
        """The slopes as limits from inside, for rates such as sqrt(P) that have none at P = 0.

        A pool whose growth per head has no finite limit stays at zero, and gets a multiplier
        that is huge or tiny.
        """
        states, values = self.states(u), self.values(u)
        length, rates = self.span / len(states), self.family.compiled.kernels.rates
        states[:, self.absent] = traces = _TRACE * self.family.sizes[self.absent]
        changes = np.array([rates(k * length, x, values) for k, x in enumerate(states)])
        with np.errstate(over="ignore"):
            growth = changes[:, self.absent] * length / traces
        is_abrupt = (np.abs(growth) > _ABRUPT).any(axis=0)
        ends = self._integrate(u, effort, traces=np.where(is_abrupt, 0, traces))
        if ends is not None:
            rows = len(self.present) + np.flatnonzero(is_abrupt)
            total = np.clip(growth[:, is_abrupt].sum(axis=0), -_CAPPED, _CAPPED)
            ends[1][:, rows, rows] = np.exp(total / len(ends[1]))
        return ends

    def _embedding(self, u: Array) -> Array:
        fixed = self._fixed_embedding
        return self._embedding_at(u[-self.free :]) if fixed is None else fixed

    def _embedding_at(self, q: Array) -> Array:
        """All states from the kept ones, and the slopes of that map, as `Segments` takes them."""
        family = self.family
        columns = [family.kept.index(index) for index in self._order]

        def affine(q: Array) -> Array:
            matrix, offset = family.embedding(q)
            return np.column_stack((matrix[:, columns] / family.sizes[self._order], offset))

        nudges = _NUDGE * np.eye(self.free)
        slopes = ((affine(q + nudge) - affine(q - nudge)) / (2 * _NUDGE) for nudge in nudges)
        return np.array([affine(q), *slopes])
