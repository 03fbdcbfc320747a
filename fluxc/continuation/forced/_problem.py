"""What a branch of forced orbits and a curve of their bifurcations have in common."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ...core import Array, Face, NewtonRule
from ..engine import Event, Node, Problem, ending
from ..records import DOUBLING, Point
from ._bordered import CRITICAL, Mode
from ._describe import Describer
from ._shooting import MOST_SEGMENTS, Shooting, Shot

# The noise is the integrator's, magnified by an orbit that repels.
NEWTON = NewtonRule(
    iterations=10, tolerance=5e-8, noise_floor=1e-5, largest_step=3.0, contraction=1.0
)
RAREST = 1e-6  # A pool that stays below this share of its size has died out.
SMALLEST_SPLIT = 2e-3  # between the halves of a doubled orbit, below which they are one
_LARGEST_TRANSFER = 300.0  # A segment that magnifies more than this is cut in two.
_LARGEST_STATE = 1e6  # times its usual size
_CLOSING = 0.3  # per unit of step: halves that approach more slowly are not about to meet


@dataclass(frozen=True)
class Solved:
    """A node's own data."""

    shot: Shot
    arrival: Array  # the tangent of the step that led here
    mode: Mode | None = None
    angle: float = 0.0


class ForcedProblem(Problem):
    first_step = 0.02
    longest_step = 0.15
    sharpest_turn = 0.7
    shortest_step = 1e-6
    precision = 1e-8
    noise = 1e-6

    def __init__(self, shooting: Shooting, kind: str) -> None:
        self.shooting, self.kind = shooting, kind
        self.larger_faces = shooting.family.faces.above(shooting.face)
        self._describer = Describer(shooting)

    @abstractmethod
    def restart(self, node: Node, u: Array, tangent: Array) -> Node | None:
        """The solution of `node` again, on other segments."""

    def faces_at_threshold(self, shot: Shot) -> list[Face]:
        """The larger faces whose added pools neither grow nor decline."""
        growth = self.shooting.invasion_growth
        return [face for face in self.larger_faces if abs(growth(shot, face)) < CRITICAL]

    def describe(self, node: Node) -> Point:
        return self.point(self.kind, node)

    def point(self, kind: str, node: Node) -> Point:
        return self._describer(kind, node.u, node.data.shot)

    def node(self, u: Array, tangent: Array, tests: Array, iterations: int, data: Solved) -> Node:
        shooting = self.shooting
        weights, nodes = shooting.weights(u), shooting.nodes(u)
        peaks = np.where(shooting.is_log, nodes, np.abs(nodes)).max(axis=0)
        largest = np.where(shooting.is_log, np.log(_LARGEST_STATE), _LARGEST_STATE)
        margins = np.concatenate(
            (
                shooting.family.margins(u),
                np.where(shooting.is_log, peaks - np.log(RAREST), 1),
                [(1 - peaks / largest).min(initial=1)],
            )
        )
        unit = tangent / np.linalg.norm(weights * tangent)
        return Node(u, unit, weights, tests, margins, iterations, data)

    def limit(self, margin: int, node: Node) -> Event:
        family, present = self.shooting.family, self.shooting.present
        pool = margin - 2 * self.shooting.free
        if pool < 0:
            side, index = divmod(margin, self.shooting.free)
            if abs(node.margins[margin]) < 10 * self.precision:
                node.u[index - self.shooting.free] = family.bounds[side, index]
            return Event(end=family.range_end(margin))
        if pool < len(present):
            return ending("boundary", f"{family.names[present[pool]]} dies out")
        return ending("unbounded", "the orbit grows without bound")

    def position(self, node: Node) -> Array:
        """The mean and spread of the states at t = 0, which a shift by whole periods keeps."""
        nodes = self.shooting.nodes(node.u)
        strobed = nodes[:: len(nodes) // self.shooting.returns]
        # The offset makes the loop's relative tolerance an absolute one, which logarithms need.
        summary = 3 + 0.1 * np.append(strobed.mean(axis=0), strobed.std(axis=0))
        return np.append(summary, node.u[-self.shooting.free :])

    def adapt(self, node: Node) -> Node:
        transfers = node.data.shot.transfers
        if (
            np.abs(transfers).max(initial=0) > _LARGEST_TRANSFER
            and len(transfers) < MOST_SEGMENTS * self.shooting.returns
            and (finer := self.shooting.refined(node.u, node.tangent))
        ):
            return self.restart(node, *finer) or node
        return node

    def reach(self, origin: Node) -> float:
        # Past the point where its halves meet, a doubled branch would retrace itself.
        split, is_closing = self._split(origin)
        return min(self.longest_step, 0.7 * split) if is_closing else self.longest_step

    def finished(self, origin: Node, node: Node) -> Event | None:
        split, is_closing = self._split(node)
        if is_closing and split < SMALLEST_SPLIT:
            return Event(end=DOUBLING)
        return None

    def _split(self, node: Node) -> tuple[float, bool]:
        """Half the distance between the orbit's two halves, and whether it is shrinking."""
        if self.shooting.returns % 2:
            return np.inf, False
        free = self.shooting.free
        weights = node.weights[:-free].reshape(2, -1).mean(axis=0)
        gap, change = (
            weights * np.subtract(*vector[:-free].reshape(2, -1))
            for vector in (node.u, node.tangent)
        )
        split = float(np.linalg.norm(gap)) / np.sqrt(2)
        return split, bool(gap @ change < -_CLOSING * np.linalg.norm(gap))
