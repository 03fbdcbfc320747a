"""Multiple shooting (Stoer and Bulirsch, Introduction to Numerical Analysis, section 7.3.5).

The unknowns u are the scaled states at the start of each segment, then the free parameters. Pools
enter by their logarithms, so that Newton's method keeps them positive over any number of decades.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core import LARGEST_LOG, Array, Face, Mask, logs_of
from ...integrate import make_solver
from ..cycles import solve_cyclic
from ..engine import Family, WorkMeter

SEGMENTS = 24  # per period at first
MOST_SEGMENTS = 192
RTOL = 1e-9
_ROUGH_RTOL = 1e-5  # for Newton iterates that are still far off
_MOST_STEPS = 20_000  # per segment; only a wild Newton iterate needs more
_RARE_WEIGHT = 0.03  # what a factor of e in a rare pool counts, beside a state's whole size
_FLOOR = 0.02  # of its size, added to a pool that is fed
_NUDGE = 1e-6


@dataclass(frozen=True)
class Shot:
    """x[j + 1] = transfers[j] @ x[j] + columns[j] @ q + residuals[j], to first order."""

    transfers: Array
    columns: Array
    residuals: Array
    transverse: Array  # the transfer matrices of the absent pools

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
        self._floors = np.where(np.isin(self.present, list(fed)), _FLOOR, 0.0)
        self.free = len(family.ranges)
        self._sizes = family.sizes[self.present]
        self._solvers = [
            make_solver(family.compiled, rtol=rtol, tangents=family.n + self.free)
            for rtol in (RTOL, _ROUGH_RTOL)
        ]
        for solver in self._solvers:
            solver.max_steps = _MOST_STEPS

    @property
    def span(self) -> float:
        return self.returns * self.period

    def nodes(self, u: Array) -> Array:
        """The states in u, one row per segment."""
        if not self.present:
            return np.zeros((SEGMENTS * self.returns, 0))
        return u[: -self.free].reshape(-1, len(self.present))

    def unknowns(self, states: Array, parameters: dict[str, float]) -> Array:
        """From all states in the user's units, one row per segment."""
        q = np.array([parameters[name] for name in self.family.ranges])
        return np.append(self._scaled(states), q / self.family.scale[self.family.n :])

    def states(self, u: Array) -> Array:
        """All states in the user's units, one row per segment."""
        matrix, offset = self.family.embedding(u[-self.free :])
        return self._embedded(self._kept(u), matrix, offset)

    def values(self, u: Array) -> Array:
        """The model's parameter vector. Unlike `Family.parameters`, it snaps to no range's end."""
        family = self.family
        free = u[-self.free :] * family.scale[family.n :]
        return family.values(dict(zip(family.ranges, free.tolist(), strict=True)))[0]

    def weights(self, u: Array) -> Array:
        nodes = self.nodes(u)
        abundance = np.exp(np.minimum(nodes, 0))
        weights = np.where(self.is_log, np.maximum(abundance, _RARE_WEIGHT), 1.0)
        return np.append(weights / np.sqrt(max(nodes.size, 1)), np.ones(self.free))

    def shoot(self, u: Array, *, rough: bool = False) -> Shot | None:
        """Integrate every segment with its tangents. None if one fails."""
        with np.errstate(all="ignore"):
            starts, directions, scales = self._linearised_starts(u)
            if not np.isfinite(directions).all() or (starts[:, self.family.is_pool] < 0).any():
                return None
            ends = self._integrate(starts, self.values(u), directions, rough=rough)
            if ends is None:
                return None
            order, count = self.present + self.absent, len(self.present)
            residuals = self._scaled(ends[:, 0]) - np.roll(self.nodes(u), -1, axis=0)
            scales[:, :count] = self._units(ends[:, 0])
            slopes = ends[:, 1:, order].transpose(0, 2, 1) / scales[:, :, None]
        if not (np.isfinite(slopes).all() and np.isfinite(residuals).all()):
            return None
        return Shot(
            transfers=slopes[:, :count, :count],
            columns=slopes[:, :count, len(order) :],
            residuals=residuals,
            transverse=slopes[:, count:, count : len(order)],
        )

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
        starts, directions, _ = self._linearised_starts(u)
        middles = self._integrate(starts, self.values(u), directions, share=0.5)
        if middles is None:
            return None
        both = np.stack((self.nodes(u), self._scaled(middles[:, 0])), axis=1)
        return np.append(both, u[-self.free :])

    def _integrate(
        self,
        starts: Array,
        values: Array,
        directions: Array,
        *,
        share: float = 1.0,
        rough: bool = False,
    ) -> Array | None:
        """For each segment, its last state and then its last tangents."""
        solver, length = self._solvers[rough], self.span / len(starts)
        self._meter.spend(len(starts) / (2 if rough else 1))
        ends = []
        for index, (start, seeds) in enumerate(zip(starts, directions, strict=True)):
            solver.start(index * length, start, values, seeds)
            if solver.run_to((index + share) * length):
                return None
            ends.append(solver.vector())
        return np.reshape(ends, (len(starts), -1, starts.shape[1]))

    def _linearised_starts(self, u: Array) -> tuple[Array, Array, Array]:
        """Each segment's state; its change, and the parameters', per unknown; the states' units."""
        family, q, kept = self.family, u[-self.free :], self._kept(u)
        matrix, offset = family.embedding(q)
        starts = self._embedded(kept, matrix, offset)
        order, n_states = self.present + self.absent, starts.shape[1]
        scales = np.tile(family.sizes[order], (len(starts), 1))
        scales[:, : len(self.present)] = self._units(starts)
        per_unit = (matrix / family.sizes[family.kept])[:, [family.kept.index(i) for i in order]]
        directions = np.zeros((len(starts), len(order) + self.free, family.totals_at))
        directions[:, : len(order), :n_states] = scales[:, :, None] * per_unit.T
        for index, name in enumerate(family.ranges):
            direction = directions[:, len(order) + index]
            if n_states <= family.slots[name] < family.totals_at:
                direction[:, family.slots[name]] = family.scale[family.n + index]
            if family.dropped:
                nudge = _NUDGE * np.eye(self.free)[index]
                (above, high), (below, low) = (
                    family.embedding(q + nudge),
                    family.embedding(q - nudge),
                )
                direction[:, :n_states] = (kept @ (above - below).T + high - low) / (2 * _NUDGE)
        return starts, directions, scales

    def _kept(self, u: Array) -> Array:
        """The family's own scaled states."""
        nodes = self.nodes(u)
        kept = np.zeros((len(nodes), self.family.n))
        pools = np.maximum(np.exp(np.minimum(nodes, LARGEST_LOG)) - self._floors, 0)
        columns = [self.family.kept.index(index) for index in self.present]
        kept[:, columns] = np.where(self.is_log, pools, nodes)
        return kept

    def _embedded(self, kept: Array, matrix: Array, offset: Array) -> Array:
        states: Array = kept @ matrix.T + offset
        # A pool found by subtraction from its total may miss zero by rounding.
        for index in self.family.dropped:
            if self.family.is_pool[index]:
                column = states[:, index]
                column[(column < 0) & (column > -1e-12 * self.family.sizes[index])] = 0
        return states

    def _scaled(self, states: Array) -> Array:
        scaled = states[:, self.present] / self._sizes
        with np.errstate(all="ignore"):
            return np.where(self.is_log, np.log(scaled + self._floors), scaled)

    def _units(self, states: Array) -> Array:
        """The change of each present state per unit of its unknown."""
        pools = states[:, self.present] + self._floors * self._sizes
        return np.where(self.is_log, pools, self._sizes)
