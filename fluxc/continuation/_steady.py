"""What all curves of equilibria share: their metric, their limits and their description."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ._faces import Face, Faces
from ._family import Family
from ._problem import Array, Event, Node, Problem
from ._records import Point
from ._stability import NEUTRAL, Complex, stability

_FARTHEST = 1e6  # times the largest equilibrium found
_SMALL_STATE = 0.3  # steps are relative to a state's value, down to this share of its typical size
_SLACK = 1e-13


@dataclass(slots=True)
class Spot:
    """What a node of such a curve carries."""

    eigenvalues: Complex
    others: Complex  # without those that the curve holds on the imaginary axis
    modes: tuple[float, ...]
    sign: int = 0  # of the corrector's determinant, which changes at a branch point
    extra: Any = None


class SteadyProblem(Problem):
    """Equilibria on one face. The unknowns start with u = (y, q); any others have no weight."""

    def __init__(self, family: Family, faces: Faces, face: Face, extent: float) -> None:
        # Modes stay frozen between kinks, so a model that has them needs a field of its own.
        self.family = replace(family) if family.system._program.modes else family
        self.field, self.face, self.n = self.family.field, face, family.n
        self.field.frozen = self.family is not family
        self.size = self.n + len(family.ranges)
        self.present = [k for k, state in enumerate(family.kept) if state in face]
        self._pools = [state for state in sorted(face) if family.is_pool[state]]
        # Dividing these pools' rates by the pools removes the branches on which they are absent.
        self.per_capita = [
            place
            for place, state in enumerate(family.kept[k] for k in self.present)
            if state not in faces.around(face - {state})
        ]
        self._absent = [name for state, name in enumerate(family.names) if state not in face]
        self._farthest = _FARTHEST * extent
        self._bounds = family.bounds.tolist()
        self._sizes = family.sizes.tolist()
        self._small_parameters = [_small_parameter(family, name) for name in family.ranges]
        self._state_weight = 1 / math.sqrt(max(len(self.present), 1))
        self.pace = 1.0  # a typical rate
        self._idle = 0  # eigenvalues that stay on the imaginary axis along the whole curve

    def set_pace(self, u: Array) -> None:
        slopes = np.nan_to_num(self.field.jacobian_at(u), posinf=0, neginf=0)
        self.pace = float(np.abs(slopes).max(initial=0)) or 1.0

    def ordinary(self, node: Node | None) -> Node | None:
        """This node, or one beside it if it is special. A curve must start from such a node."""
        if node is None or min(np.abs(node.tests).min(), node.margins.min()) > 1e-5:
            return node
        aside = [self.correct(node, s, node.u + s * node.tangent) for s in (2e-3, -2e-3)]
        inside = [each for each in aside if each and each.margins.min() >= 0]
        if not inside:
            return None
        self._idle = min(_count_neutral(each.data) for each in [node, *inside])
        return self.correct(inside[0], 0.0, inside[0].u)

    def step_from(
        self, u: Array, direction: Array, length: float, modes: tuple[float, ...]
    ) -> Node | None:
        """Like `correct`, from a place that need be no regular solution."""
        weights, none = self.weights(u), np.zeros(0)
        tangent = direction / np.linalg.norm(weights * direction)
        spot = Spot(none.astype(complex), none.astype(complex), modes)
        return self.correct(
            Node(u, tangent, weights, none, none, 0, spot), length, u + length * tangent
        )

    def watched(self, spot: Spot) -> Complex:
        if not self._idle:
            return spot.others
        return spot.others[np.sort(np.argsort(np.abs(spot.others.real))[self._idle :])]

    def growth_rates(self, spot: Spot) -> list[float]:
        """The sorted real parts, magnified so that only their rounding counts as noise.

        They are continuous, and unlike a determinant they vanish at no neutral saddle.
        """
        radius = max(map(abs, spot.eigenvalues.tolist()), default=0.0)
        unit = (radius + 1e-3 * self.pace) * NEUTRAL / self.noise
        return [value.real / unit for value in self.watched(spot).tolist()]

    def vanishes(self, test: int, node: Node) -> bool:
        """Whether a change of sign is a zero, rather than a jump or a pole."""
        value = abs(node.tests[test])
        if value < 1e-8:
            return True
        aside = (self.correct(node, s, node.u + s * node.tangent) for s in (1e-5, -1e-5))
        return any(each is None or value < 0.3 * abs(each.tests[test]) for each in aside)

    def frequency(self, node: Node, value: complex) -> float:
        """The frequency of a critical eigenvalue, or 0 if it is real."""
        floor = max(1e-10 * np.abs(node.data.eigenvalues).max(), 1e3 * abs(value.real))
        return abs(value.imag) if abs(value.imag) > floor else 0.0

    def position(self, node: Node) -> Array:
        return node.u[: self.size]

    def describe(self, node: Node) -> Point:
        return self.point("equilibrium", node)

    def point(self, kind: str, node: Node) -> Point:
        u, eigenvalues = self.position(node), node.data.eigenvalues
        state = self.family.state(u)
        for name in self._absent:
            state[name] = 0.0
        for pool in self._pools:
            state[self.family.names[pool]] = max(state[self.family.names[pool]], 0.0)
        stable, degenerate = stability(eigenvalues) if kind == "equilibrium" else (None, None)
        return Point(
            kind=kind,
            parameters=self.family.parameters(u),
            state=state,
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
            return Event(end=f"{self.family.names[state]} grows without bound")
        if margin <= ranges + len(self._pools):
            return self.emptied(self._pools[margin - ranges - 1], node)
        return self.kink(margin - ranges - len(self._pools) - 1, node)

    def emptied(self, pool: int, node: Node) -> Event:
        return Event(end=f"{self.family.names[pool]} reached 0")

    def kink(self, guard: int, node: Node) -> Event:
        return Event(end="reached a kink in the rates")

    def weights(self, u: Array) -> Array:
        """A state counts relative to its value, as does a parameter far below its range's width."""
        values = u.tolist()
        weights = [self._state_weight / math.hypot(y, _SMALL_STATE) for y in values[: self.n]]
        for q, small in zip(values[self.n :], self._small_parameters, strict=False):
            weights.append(max(1.0, 0.2 / (abs(q) + small)))
        return np.array(weights + [0.0] * (len(values) - self.size))

    def margins(self, u: Array) -> list[float]:
        """Ranges, size, pools and guards, in the order that `limit` expects."""
        values, (lows, highs) = u.tolist(), self._bounds
        q = values[self.n :]
        margins = [a - b for a, b in zip(q + highs, lows + q, strict=True)]
        margins.append(1 - max(map(abs, values[: self.n]), default=0) / self._farthest)
        if self._pools:
            x = self.field.state_at(u).tolist()
            margins += [x[pool] / self._sizes[pool] + _SLACK for pool in self._pools]
        if self.field.n_guards:
            guards, slopes = self.field.guards_at(u)
            moving = [*self.present, *range(self.n, self.size)]
            with np.errstate(all="ignore"):
                distances = guards / np.linalg.norm(slopes[:, moving], axis=1)
            margins += np.nan_to_num(distances + _SLACK, nan=1, posinf=1, neginf=-1).tolist()
        return margins

    def modes_at(self, u: Array) -> tuple[float, ...]:
        """Freeze the modes that hold at u."""
        is_frozen, self.field.frozen = self.field.frozen, False
        self.field.state_at(u)
        self.field.frozen = is_frozen
        return self.field.modes


def _count_neutral(spot: Spot) -> int:
    radius = np.abs(spot.eigenvalues).max(initial=0)
    return int(np.sum(np.abs(spot.others.real) <= NEUTRAL * radius))


def _small_parameter(family: Family, name: str) -> float:
    """The q below which a parameter is as good as zero."""
    low, high = family.ranges[name]
    usual = abs(family.given[family.slots[name]]) / (high - low)
    if low > 0 or high < 0:
        return 0.0
    return max(usual, 1e-9) if usual > 0 else 1.0
