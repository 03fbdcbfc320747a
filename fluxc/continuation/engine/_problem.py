"""What the continuation loop needs from a kind of curve."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from ...core import Array
from ..records import End, EndKind, Point


@dataclass(slots=True)
class Node:
    """One solution, with all that is needed to step from it again at any later time."""

    u: Array  # the unknowns
    tangent: Array  # of length 1
    weights: Array  # the length of v near this node is |weights * v|
    tests: Array  # of order 1, continuous along the curve; a zero is an event; NaN is not watched
    margins: Array  # the curve ends where one of these falls below 0
    iterations: int = 0  # that the corrector took
    data: Any = None  # the problem's own: a spectrum, a mesh, frozen modes

    @property
    def normal(self) -> Array:
        """Its product with a change of u is the distance moved along the tangent."""
        return self.weights**2 * self.tangent


@dataclass(frozen=True)
class Event:
    """What the zero of a test turned out to be."""

    point: Point | None = None  # to report
    end: End | None = None  # the reason, if the curve stops here
    resume: Node | None = None  # where to go on from, if the curve has a corner here


def ending(kind: EndKind, reason: str) -> Event:
    return Event(end=End(kind, reason))


class Problem(ABC):
    """A curve of solutions. No method may depend on the order of calls."""

    kind = "equilibrium"  # or "cycle", or the bifurcation that every solution on it is
    first_step = 0.01
    longest_step = 0.06
    shortest_step = 1e-9
    sharpest_turn = 0.3  # radians between successive tangents
    precision = 1e-11  # of an event's place along the curve
    linear_share = 0.0  # of its first values, below which a measure's secant finds its zero
    noise = 1e-10  # a test that is this small at both ends of a step has no sign
    position_leads = False  # whether `position` is the first unknowns, and no other has weight

    @abstractmethod
    def correct(self, origin: Node, length: float, guess: Array) -> Node | None:
        """Solve for u with origin.normal @ (u - origin.u) = length, or give None.

        Weights, tangent and discretisation are the origin's. The new tangent points the same way.
        """

    @abstractmethod
    def classify(self, test: int, node: Node) -> Event | None:
        """Name the zero of `node.tests[test]`, or give None for a false alarm."""

    @abstractmethod
    def limit(self, margin: int, node: Node) -> Event:
        """Say why the curve ends at the zero of `node.margins[margin]`."""

    @abstractmethod
    def describe(self, node: Node) -> Point:
        """A regular solution, in the user's units."""

    def position(self, node: Node) -> Array:
        """Scaled coordinates that identify a solution, whatever its discretisation.

        They end with the free parameters.
        """
        return node.u

    def adapt(self, node: Node) -> Node:
        """The same solution, prepared as the origin of a step: on a new mesh, say."""
        return node

    def reach(self, origin: Node) -> float:
        """The longest step to try from here."""
        return self.longest_step

    def predict(self, origin: Node, length: float) -> Array:
        """A guess for `correct`."""
        return origin.u + length * origin.tangent

    def trusts(self, origin: Node, node: Node) -> bool:
        """Whether a step is short enough. If not it is halved, down to a floor."""
        return True

    def gauge(self, test: int, node: Node) -> float:
        """A measure with the sign of a test, by which its zero is located: the straighter one."""
        return float(node.tests[test])

    def hints(self, test: int) -> bool:
        """Whether this test's zero is no event, but shows where other tests may have theirs."""
        return False

    def stalled(self, node: Node) -> Event | None:
        """The end that explains why no step from `node` converges, if there is one."""
        return None

    def finished(self, origin: Node, node: Node) -> Event | None:
        """An end at `node` that needs no locating."""
        return None
