"""Curves of Hopf points in two parameters."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...core import Array
from ..engine import Event, Node
from ..records import End, Point
from ._loci import Locus, without
from ._normal_form import hopf_coefficient, with_criticality
from ._steady import NodeSpectrum

_SLOWEST = 1e-9  # the kappa below which the Lyapunov coefficient is rounding


class Hopf(Locus):
    """The unknowns end with (v, w, kappa), where A v = w and A w = -kappa v, for A = J / rate.

    Unlike the frequency, kappa passes smoothly through zero at a Bogdanov-Takens point. The
    curve ends there, since the neutral saddles beyond are no bifurcations.
    """

    kind = "hopf"
    _rate = 1.0

    def start(self, u: Array, omega: float) -> Node | None:
        """Start from the eigenvalue i omega, or from a double zero."""
        self.prepare(u)
        block = self._block(u)
        if len(block) < 2 or not np.isfinite(block).all():
            return None
        if omega:
            vector = np.linalg.svd(block - 1j * omega * np.eye(len(block)))[2][-1]
            plane = np.column_stack((vector.real, vector.imag))
        else:
            plane = np.linalg.svd(block @ block)[2][-2:].T
        self._rate = float(np.linalg.norm(block @ np.linalg.qr(plane)[0], 2)) or self.pace
        return self.begin(np.concatenate((u, *self._basis(u, plane), [(omega / self._rate) ** 2])))

    def equations(self, u: Array, anchor: Array) -> tuple[Array, Array]:
        at, m, (v, w) = u[: self.size], len(self.present), self._vectors(u)
        moving, identity, kappa = self.moving(at), np.eye(m), u[-1]
        slopes = self.field.jacobian_at(at)[self.present]
        a = slopes[:, self.present] / self._rate
        frame = self._vectors(anchor)
        matrix, full = np.zeros((3 * m + 2, 3 * m + 3)), np.zeros(self.n)
        matrix[:m, : m + 2] = slopes[:, moving]
        for row, vector in ((m, v), (2 * m, w)):
            full[self.present] = vector / self._rate
            along = self.field.jacobian_along(at, full)
            matrix[row : row + m, : m + 2] = along[self.present][:, moving]
            matrix[row : row + m, row + 2 : row + m + 2] = a
        matrix[m : 2 * m, 2 * m + 2 : -1] = -identity
        matrix[2 * m : 3 * m, m + 2 : 2 * m + 2] = kappa * identity
        matrix[2 * m : 3 * m, -1] = v
        matrix[3 * m :, m + 2 : 2 * m + 2] = frame
        rates = self.field.rates_at(at)[self.present]
        return np.concatenate((rates, a @ v - w, a @ w + kappa * v, frame @ (v - frame[0]))), matrix

    def adapt(self, node: Node) -> Node:
        """Keep v away from the eigenvector that the plane has at a Bogdanov-Takens point."""
        self.field.modes = node.data.modes
        at, vectors = node.u[: self.size], self._vectors(node.u)
        v, w = self._basis(at, vectors.T)
        lengths = np.linalg.norm(vectors, axis=1)
        if lengths[1] > 0.5 * lengths[0] * np.linalg.norm(w):
            return node
        u = np.concatenate((at, v, w, node.u[-1:]))
        return self.correct(replace(node, u=u), 0.0, u) or node

    def reach(self, origin: Node) -> float:
        """Slow down as kappa falls, since the Lyapunov coefficient is undefined past zero."""
        if origin.tangent[-1] >= 0:
            return super().reach(origin)
        return min(
            super().reach(origin), max(1e-4, -0.7 * float(origin.u[-1] / origin.tangent[-1]))
        )

    def margins(self, u: Array) -> Array:
        return np.append(super().margins(u), u[-1])

    def limit(self, margin: int, node: Node) -> Event:
        if margin < len(node.margins) - 1:
            return super().limit(margin, node)
        return Event(self.point("bogdanov-takens", node), End("other", "Bogdanov-Takens point"))

    def examine(self, u: Array, data: NodeSpectrum, origin: NodeSpectrum) -> list[float]:
        at, root = u[: self.size], self._rate * complex(-u[-1]) ** 0.5
        data.others = without(data.eigenvalues, root, -root)
        coefficient = math.nan
        if u[-1] > _SLOWEST:
            jacobian = self.field.jacobian_at(at)[:, : self.n]
            data.extra = hopf_coefficient(self.field, at, jacobian, root.imag)
            coefficient = data.extra[0] / (self._rate + 1e-3 * data.extra[1])
        return [coefficient, *self.growth_rates(data)]

    def special(self, test: int, node: Node) -> Event | None:
        point = replace(self.describe(node), criticality=None, lyapunov_coefficient=None, note=None)
        if test == 0:
            return Event(replace(point, kind="generalized-hopf"))
        if omega := self.frequency(node, self.watched(node.data)[test - 1]):
            note = f"the second period is {2 * math.pi / omega:.8g}"
            return Event(replace(point, kind="double-hopf", note=note))
        return Event(replace(point, kind="fold-hopf"))

    def describe(self, node: Node) -> Point:
        point = super().describe(node)
        if node.data.extra is None:
            return point
        omega = self._rate * math.sqrt(node.u[-1])
        return with_criticality(point, self.family, self.position(node), omega, node.data.extra)

    def _block(self, u: Array) -> Array:
        return self.field.jacobian_at(u)[np.ix_(self.present, self.present)]

    def _vectors(self, u: Array) -> Array:
        return u[self.size : -1].reshape(2, -1)

    def _basis(self, u: Array, plane: Array) -> tuple[Array, Array]:
        """The unit vector of the plane that A stretches most, and its image."""
        frame = np.linalg.qr(plane)[0]
        image = self._block(u) @ frame / self._rate
        mix = np.linalg.svd(image, full_matrices=False)[2][0]
        return frame @ mix, image @ mix
