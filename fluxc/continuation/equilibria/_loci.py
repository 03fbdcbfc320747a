"""Curves in two parameters on which an equilibrium keeps a critical eigenvalue.

The unknowns are (y, q), then the critical vectors. Solving for those too, rather than for a
determinant, keeps each system regular at the points of codimension two and well scaled when stiff.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import replace

import numpy as np

from ...core import Array, Complex, Face, Newton, NewtonRule, spectrum
from ..engine import Event, Family, Node
from ..records import Point
from ._branch_points import crossing_system
from ._steady import NodeSpectrum, SteadyProblem

_NEWTON = NewtonRule(iterations=8, tolerance=1e-10, largest_step=10.0, contraction=2.0)
_SAME_START = 1e-3  # in step lengths; a start that is corrected further is on another curve
_CONSISTENT = 1e-8  # of the pace: what least squares may leave of equations that have a solution
TURNS = 2  # The first tests are the tangent's two q, so that the curve's extremes are exact.


class Locus(SteadyProblem):
    longest_step = 0.04
    sharpest_turn = 0.2

    @abstractmethod
    def equations(self, u: Array, anchor: Array) -> tuple[Array, Array]:
        """Residual, and Jacobian in `moving(u)`. The vectors are normalised against `anchor`."""

    def examine(self, u: Array, data: NodeSpectrum, origin: NodeSpectrum) -> list[float]:
        """The tests after `TURNS`. This may fill in `data`."""
        return []

    def special(self, test: int, node: Node) -> Event | None:
        """Classify a zero of one of those tests."""
        return None

    def begin(self, u: Array) -> Node | None:
        """An ordinary node near u, or None if no curve passes there."""
        modes = self.modes_at(u[: self.size])
        _, matrix = self.equations(u, u)
        if not np.isfinite(matrix).all():
            return None
        _, singular, right = np.linalg.svd(matrix / _row_sizes(matrix)[:, None])
        tangent = np.zeros(len(u))
        tangent[self.moving(u)] = right[-1]
        if singular[len(right) - 2] < 1e-12 or np.abs(tangent[: self.size]).max() < 1e-9:
            return None
        node = self.step_from(u, tangent * np.sign(tangent[self.size - 1] or 1), 0.0, modes)
        if node is None or np.abs(node.weights * (node.u - u)).max() > _SAME_START:
            return None
        return self.ordinary(node)

    def moving(self, u: Array) -> list[int]:
        return [*self.present, *range(self.n, len(u))]

    def correct(self, origin: Node, length: float, guess: Array) -> Node | None:
        self.field.modes = origin.data.modes
        u, moving = guess.copy(), self.moving(guess)
        normal = origin.normal
        weights = np.where(origin.weights > 0, origin.weights, 1 / (1 + np.abs(u)))
        sizes = 1e-3 * np.abs(u) + 1 / weights
        newton = Newton(_NEWTON)
        for iteration in newton:
            residual, matrix = self.equations(u, origin.u)
            for row in self.per_capita:
                matrix[row, row] -= residual[row] / (u[self.present[row]] or math.inf)
            targets = np.zeros((len(residual) + 1, 2))
            targets[:-1, 0], targets[-1] = -residual, (length - normal @ (u - origin.u), 1)
            solved = _solve(np.vstack((matrix, normal[moving])), targets)
            if solved is None:
                return None
            u[moving] += solved[:, 0]
            if newton.has_converged(float(np.abs(solved[:, 0] / sizes[moving]).max())):
                is_square = len(residual) < len(moving)
                is_consistent = is_square or np.abs(residual).max() < _CONSISTENT * self.pace
                is_regular = is_consistent and bool(np.isfinite(solved[:, 1]).all())
                return self._node(u, solved[:, 1], iteration, origin) if is_regular else None
        return None

    def classify(self, test: int, node: Node) -> Event | None:
        self.field.modes = node.data.modes
        if test < TURNS:
            point = self.describe(node)
            return Event(replace(point, note=f"turning point in {list(point.parameters)[test]}"))
        return self.special(test - TURNS, node) if self.crosses(test, node) else None

    def describe(self, node: Node) -> Point:
        return self.point(self.kind, node)

    def _node(self, u: Array, direction: Array, iterations: int, origin: Node) -> Node | None:
        weights, tangent = self.metric.weights(u), np.zeros(len(u))
        if not np.isfinite(weights).all():  # A parameter is 0, which its range excludes.
            return None
        tangent[self.moving(u)] = direction
        tangent /= np.linalg.norm(weights * tangent)
        eigenvalues = spectrum(self.field.jacobian_at(u[: self.size])[:, : self.n])
        data = NodeSpectrum(eigenvalues, eigenvalues[:0], origin.data.modes)
        turns = (weights * tangent)[self.n : self.size].tolist()
        tests = np.array(turns + self.examine(u, data, origin.data))
        return Node(u, tangent, weights, tests, self.margins(u), iterations - 1, data)


class ZeroEigenvalue(Locus):
    """A diagonal block of the Jacobian has the null vector v."""

    def __init__(self, family: Family, face: Face, farthest: float, block: Face) -> None:
        super().__init__(family, face, farthest)
        self.block = [k for k, state in enumerate(family.kept) if state in block]
        self._square = np.ix_(self.block, self.block)

    def start(self, u: Array) -> Node | None:
        self.prepare(u)
        block = self.field.jacobian_at(u)[self._square]
        if not block.size or not np.isfinite(block).all():
            return None
        return self.begin(np.append(u, np.linalg.svd(block)[2][-1]))

    def equations(self, u: Array, anchor: Array) -> tuple[Array, Array]:
        at, v, v0 = u[: self.size], u[self.size :], anchor[self.size :]
        m, moving = len(self.present), self.moving(at)
        slopes = self.field.jacobian_at(at)
        matrix = np.zeros((m + len(v) + 1, len(moving) + len(v)))
        matrix[:m, : m + 2] = slopes[self.present][:, moving]
        matrix[m:-1, : m + 2] = self.field.jacobian_along(at, self.lifted(v))[self.block][:, moving]
        matrix[m:-1, m + 2 :] = block = slopes[self._square]
        matrix[-1, m + 2 :] = v0
        rates = self.field.rates_at(at)[self.present]
        return np.concatenate((rates, block @ v, [v0 @ (v - v0)])), matrix

    def lifted(self, v: Array) -> Array:
        full = np.zeros(self.n)
        full[self.block] = v
        return full


class Invasion(ZeroEigenvalue):
    """Where pools that are absent from an equilibrium neither grow nor decline."""

    kind = "branch"


class Fold(ZeroEigenvalue):
    kind = "fold"

    def __init__(self, family: Family, face: Face, farthest: float) -> None:
        super().__init__(family, face, farthest, face)

    def examine(self, u: Array, data: NodeSpectrum, origin: NodeSpectrum) -> list[float]:
        at, v = u[: self.size], u[self.size :] / np.linalg.norm(u[self.size :])
        left = np.linalg.svd(self.field.jacobian_at(at)[self._square])[0][:, -1]
        data.extra = left = -left if origin.extra is not None and left @ origin.extra < 0 else left
        data.others = without(data.eigenvalues, 0)
        curvature = self.field.derivative_at(at, self.lifted(v), self.lifted(v))[self.block]
        return [1e3 * left @ curvature / self.pace, left @ v, *self.growth_rates(data)]

    def special(self, test: int, node: Node) -> Event | None:
        if test < 2:
            return Event(self.point(("cusp", "bogdanov-takens")[test], node))
        others = self.watched(node.data)
        omega = self.frequency(node, critical := others[test - 2])
        # The second zero of a Bogdanov-Takens point is real, or else the conjugate of the first.
        if not omega or critical.conjugate() not in others:
            return None
        return Event(replace(self.point("fold-hopf", node), period=2 * math.pi / omega))


class Crossing(Locus):
    """A branch point that persists, as symmetry or a trivial solution makes it."""

    kind = "branch"

    def start(self, u: Array) -> Node | None:
        self.prepare(u)
        slopes = self.field.jacobian_at(u)[np.ix_(self.present, self.moving(u))]
        if not slopes.size or not np.isfinite(slopes).all():
            return None
        return self.begin(np.append(u, np.linalg.svd(slopes)[0][:, -1]))

    def equations(self, u: Array, anchor: Array) -> tuple[Array, Array]:
        left, normal = u[self.size :], anchor[self.size :]
        residual, matrix = crossing_system(self.field, self.present, u[: self.size], left)
        row = np.append(np.zeros(len(left) + 2), normal) * self.pace
        return np.append(residual, self.pace * normal @ (left - normal)), np.vstack((matrix, row))


def without(eigenvalues: Complex, *values: complex) -> Complex:
    """The eigenvalues, less the one nearest to each of these values."""
    for value in values:
        eigenvalues = np.delete(eigenvalues, np.abs(eigenvalues - value).argmin())
    return eigenvalues


def _row_sizes(matrix: Array) -> Array:
    """What to divide rows by. An overdetermined system has rows that vanish, so it is left."""
    sizes = np.abs(matrix).max(axis=1)
    if matrix.shape[0] > matrix.shape[1]:
        sizes[:-1] = sizes[:-1].max()
    return np.array(sizes + 1e-300)


def _solve(matrix: Array, targets: Array) -> Array | None:
    sizes = _row_sizes(matrix)[:, None]
    if not (np.isfinite(sizes).all() and np.isfinite(targets).all()):
        return None
    try:
        if matrix.shape[0] > matrix.shape[1]:
            return np.asarray(np.linalg.lstsq(matrix / sizes, targets / sizes)[0], float)
        return np.asarray(np.linalg.solve(matrix / sizes, targets / sizes), float)
    except np.linalg.LinAlgError:
        return None
