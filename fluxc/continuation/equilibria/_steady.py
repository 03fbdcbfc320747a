"""What all curves of equilibria share: their metric, their limits and their description."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core import NEUTRAL, Array, Complex, Face, stability
from ..engine import Event, Family, Node, Problem
from ..records import End, Point
from ._metric import Metric

_SLACK = 1e-13


@dataclass(slots=True)
class NodeSpectrum:
    """What a node of such a curve carries."""

    eigenvalues: Complex
    others: Complex  # without those that the curve holds on the imaginary axis
    modes: tuple[float, ...]
    sign: int = 0  # of the corrector's determinant, which changes at a branch point
    errors: Array | None = None  # of the eigenvalues, where they differ
    extra: Any = None

    @property
    def stability(self) -> tuple[bool | None, bool]:
        return stability(self.eigenvalues, self.errors)


class SteadyProblem(Problem):
    """Equilibria on one face. The unknowns start with u = (y, q); any others have no weight."""

    position_leads = True

    def __init__(self, family: Family, face: Face, farthest: float) -> None:
        # Modes stay frozen between kinks, so a model that has them needs a field of its own.
        self.family = replace(family) if family.compiled.program.modes else family
        self.field, self.face, self.n = self.family.field, face, family.n
        self.field.frozen = self.family is not family
        self.size = self.n + len(family.ranges)
        self.present = [k for k, state in enumerate(family.kept) if state in face]
        self._pools = [state for state in sorted(face) if family.is_pool[state]]
        # Dividing these pools' rates by the pools removes the branches on which they are absent.
        self.per_capita = [
            place
            for place, state in enumerate(family.kept[k] for k in self.present)
            if state not in family.faces.around(face - {state})
        ]
        small = [_small_parameter(family, name) for name in family.ranges]
        self.metric = Metric(self.family, face, small, farthest)
        self.pace = 1.0  # a typical rate
        self._far = max(1e-5 * farthest, 10.0)
        self._idle = 0  # eigenvalues that stay on the imaginary axis along the whole curve

    def prepare(self, u: Array) -> tuple[float, ...]:
        """Measure the pace around the start, and freeze and return its modes."""
        modes = self.modes_at(u)
        aside = u + np.append(0.05 * (np.abs(u[: self.n]) + 0.3), np.zeros(self.size - self.n))
        slopes = np.abs([self.field.jacobian_at(at)[:, : self.n] for at in (u, aside)])
        products = slopes * slopes.transpose(0, 2, 1)  # These do not depend on the scaling.
        self.pace = math.sqrt(products[np.isfinite(products)].max(initial=0)) or 1.0
        return modes

    def reach(self, origin: Node) -> float:
        is_far = max(map(abs, origin.u[: self.n].tolist()), default=0) > self._far
        return self.longest_step * (6 if is_far else 1)

    def ordinary(self, node: Node | None) -> Node | None:
        """This node, or one beside it if it is special. A curve must start from such a node."""
        if node is None or (np.append(np.abs(node.tests), node.margins) > 1e-5).all():
            return node
        aside = [self.beside(node, distance) for distance in (7e-4, -7e-4)]
        inside = [each for each in aside if each and each.margins.min() >= 0]
        if not inside:
            return None
        self._idle = min(_count_neutral(each.data) for each in [node, *inside])
        return self.correct(inside[0], 0.0, inside[0].u)

    def step_from(
        self, u: Array, direction: Array, length: float, modes: tuple[float, ...]
    ) -> Node | None:
        """Like `correct`, from a place that need be no regular solution."""
        weights, none = self.metric.weights(u), np.zeros(0)
        tangent = direction / np.linalg.norm(weights * direction)
        data = NodeSpectrum(none.astype(complex), none.astype(complex), modes)
        return self.correct(
            Node(u, tangent, weights, none, none, 0, data), length, u + length * tangent
        )

    def watched(self, data: NodeSpectrum) -> Complex:
        if not self._idle:
            return data.others
        return data.others[np.sort(np.argsort(np.abs(data.others.real))[self._idle :])]

    def growth_rates(self, data: NodeSpectrum) -> list[float]:
        """The sorted real parts, magnified so that only their rounding counts as noise.

        They are continuous, and unlike a determinant they vanish at no neutral saddle.
        """
        factor = self.noise / (NEUTRAL * self.pace)
        return [value.real * factor for value in self.watched(data).tolist()]

    def crosses(self, test: int, node: Node) -> bool:
        """Whether a change of sign is a zero: no jump, no pole, and no stretch of rounding."""
        aside = [self.beside(node, distance) for distance in (1e-4, -1e-4)]
        values = [abs(each.tests[test]) for each in aside if each]
        if values and min(values) <= 1e-2 * self.noise:
            return False
        return len(values) < 2 or not abs(node.tests[test]) > 0.3 * max(values)

    def frequency(self, node: Node, value: complex) -> float:
        """The frequency of a critical eigenvalue, or 0 if it is real or a double zero."""
        omega = abs(value.imag)
        if 0 < omega < 1e-3 * self.pace:
            for each in filter(None, (self.beside(node, 1e-9), self.beside(node, -1e-9))):
                if np.abs(each.data.eigenvalues - value).min() > 0.3 * omega:
                    return 0.0
        return omega if omega > 1e-12 * self.pace else 0.0

    def beside(self, node: Node, distance: float) -> Node | None:
        return self.correct(node, distance, node.u + distance * node.tangent)

    def position(self, node: Node) -> Array:
        return node.u[: self.size]

    def describe(self, node: Node) -> Point:
        return self.point("equilibrium", node)

    def point(self, kind: str, node: Node) -> Point:
        u, eigenvalues = self.position(node), node.data.eigenvalues
        stable, degenerate = node.data.stability if kind == "equilibrium" else (None, None)
        return Point(
            kind=kind,
            parameters=self.family.parameters(u),
            state=self.metric.state(u),
            stable=stable,
            degenerate=degenerate,
            eigenvalues=eigenvalues,
        )

    def limit(self, margin: int, node: Node) -> Event:
        ranges = 2 * len(self.family.ranges)
        if margin < ranges:
            return Event(end=self.family.range_end(margin))
        if margin == ranges:
            state = self.family.kept[int(np.abs(node.u[: self.n]).argmax())]
            return Event(end=End("unbounded", f"{self.family.names[state]} grows without bound"))
        if margin <= ranges + len(self._pools):
            return self.emptied(self._pools[margin - ranges - 1], node)
        return self.kink(margin - ranges - len(self._pools) - 1, node)

    def emptied(self, pool: int, node: Node) -> Event:
        return Event(end=End("boundary", f"{self.family.names[pool]} reached 0"))

    def kink(self, guard: int, node: Node) -> Event:
        return Event(end=End("kink", "reached a kink in the rates"))

    def margins(self, u: Array) -> Array:
        """The metric's, then the distance to each kink."""
        margins = self.metric.margins(u)
        if not self.field.n_guards:
            return margins
        guards, slopes = self.field.guards_at(u[: self.size])
        moving = [*self.present, *range(self.n, self.size)]
        with np.errstate(all="ignore"):
            distances = guards / np.linalg.norm(slopes[:, moving], axis=1)
        return np.append(margins, np.nan_to_num(distances + _SLACK, nan=1, posinf=1, neginf=-1))

    def modes_at(self, u: Array) -> tuple[float, ...]:
        """Freeze the modes that hold at u."""
        is_frozen, self.field.frozen = self.field.frozen, False
        self.field.state_at(u)
        self.field.frozen = is_frozen
        return self.field.modes


def _count_neutral(data: NodeSpectrum) -> int:
    radius = np.abs(data.eigenvalues).max(initial=0)
    return int(np.sum(np.abs(data.others.real) <= NEUTRAL * radius))


def _small_parameter(family: Family, name: str) -> float:
    """The q below which a parameter is as good as zero."""
    low, high = family.ranges[name]
    usual = abs(family.given[family.slots[name]]) / (high - low)
    if low > 0 or high < 0:
        return 0.0
    return max(usual, 1e-9) if usual > 0 else 1.0
