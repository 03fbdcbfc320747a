"""What a branch of forced orbits and a curve of their bifurcations have in common."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from ...core import Array, Face, NewtonRule, stop_reason
from ..engine import Event, Node, Problem, ending
from ..records import DOUBLING, Point, failure
from ._bordered import CRITICAL, Mode
from ._describe import Describer
from ._shooting import FEWEST_SEGMENTS, MOST_SEGMENTS, Shooting, Shot

# The noise is the integrator's, magnified by an orbit that repels.
NEWTON = NewtonRule(
    iterations=10, tolerance=5e-8, noise_floor=1e-5, largest_step=3.0, contraction=1.0
)
RAREST = 1e-6  # A pool that stays below this share of its size has died out.
SMALLEST_SPLIT = 2e-3  # between the halves of a doubled orbit, below which they are one
_LARGEST_TRANSFER = 300.0  # A segment that magnifies more than this is cut in two.
_LARGEST_JOINED = 60.0  # Two that magnify less than this together become one.
_LARGEST_CHANGE, _AIMED_CHANGE = 0.25, 0.17  # of an orbit's whole path in one step
_LARGEST_STATE = 1e6  # times its usual size
_CLOSING = 0.3  # per unit of step: halves that approach more slowly are not about to meet


@dataclass(frozen=True)
class Solved:
    """A node's own data."""

    shot: Shot
    arrival: Array  # the tangent of the step that led here
    mode: Mode | None = None
    angle: float = 0.0
    bend: Array | float = 0.0  # the tangent's change per unit of length, on that step
    pace: float = 0.0  # and the path's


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

    def predict(self, origin: Node, length: float) -> Array:
        return np.asarray(origin.u + length * (origin.tangent + 0.5 * length * origin.data.bend))

    def is_prediction(self, origin: Node, length: float, guess: Array) -> bool:
        """Any other guess was interpolated within a step, and is close already."""
        return length > 0 and np.array_equal(guess, self.predict(origin, length))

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
        weights, path = shooting.weights(u), data.shot.path
        peaks = np.where(shooting.is_log, path, np.abs(path)).max(axis=0)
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
        if stopped := self.stalled(node):  # The limit may not have been located.
            return stopped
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

    def stalled(self, node: Node) -> Event | None:
        reason = stop_reason()
        return Event(end=failure(f"stopped by {reason}")) if reason else None

    def position(self, node: Node) -> Array:
        """The mean and spread of the states at t = 0, which a shift by whole periods keeps."""
        strobed = self.shooting.strobes(node.u)
        # The offset makes the loop's relative tolerance an absolute one, which logarithms need.
        summary = 3 + 0.1 * np.append(strobed.mean(axis=0), strobed.std(axis=0))
        return np.append(summary, node.u[-self.shooting.free :])

    def adapt(self, node: Node) -> Node:
        shooting, transfers, stride = self.shooting, node.data.shot.transfers, 1
        if np.abs(transfers).max(initial=0) > _LARGEST_TRANSFER:
            can_split = len(transfers) < MOST_SEGMENTS * shooting.returns
            finer = shooting.refined(node.u, node.tangent) if can_split else None
            return (finer and self.restart(node, *finer)) or node
        while transfers.size and len(transfers) > FEWEST_SEGMENTS * shooting.returns:
            transfers = transfers[1::2] @ transfers[::2]
            if np.abs(transfers).max() > _LARGEST_JOINED:
                break
            stride *= 2
        if stride == 1:
            return node
        coarser = (shooting.thinned(vector, stride) for vector in (node.u, node.tangent))
        return self.restart(node, *coarser) or node

    def trusts(self, origin: Node, node: Node) -> bool:
        # Orbits on different sheets of a fold may be alike at the few nodes, but not all year.
        return self._change(origin, node) < _LARGEST_CHANGE

    def arrived(self, origin: Node, length: float, node: Node) -> Node:
        """The node at the end of a step, with what that tells about the next."""
        bend, pace = (node.tangent - origin.tangent) / length, self._change(origin, node) / length
        node.data = replace(node.data, bend=bend, pace=pace)
        return node

    def _change(self, origin: Node, node: Node) -> float:
        """The distance between two orbits along their whole paths."""
        before, after = origin.data.shot.path, node.data.shot.path
        weights = self.shooting.node_weights(np.maximum(before, after))
        return float(np.linalg.norm(weights * (after - before)))

    def reach(self, origin: Node) -> float:
        longest = min(self.longest_step, _AIMED_CHANGE / max(origin.data.pace, 1e-9))
        # Past the point where its halves meet, a doubled branch would retrace itself.
        split, is_closing = self._split(origin)
        return min(longest, 0.7 * split) if is_closing else longest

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
