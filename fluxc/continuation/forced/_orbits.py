"""A branch of forced orbits in one parameter."""

from __future__ import annotations

import math

import numpy as np

from .._faces import Faces
from .._problem import Array, Event, Node
from ..cycles._periodic_schur import crossing_tests
from ._bordered import mode_near
from ._floquet import invasion_growth, logs_of, torus_angle
from ._problem import MOST_ITERATIONS, ForcedProblem, Solved, has_converged
from ._shooting import Shooting, Shot

_FOLD, _FLIP, _TORUS = range(3)  # the tests; those of invasion follow
_SHORT_STEP = 3e-6  # of Newton's method, whose error afterwards is about its square
_LARGEST_MOVE = 2.0  # of any unknown in one iteration


class OrbitProblem(ForcedProblem):
    def __init__(self, shooting: Shooting, faces: Faces, largest_multiplier: float) -> None:
        super().__init__(shooting, "cycle")
        self._largest_multiplier = largest_multiplier
        self.larger_faces = faces.above(shooting.face)

    def correct(self, origin: Node, length: float, guess: Array) -> Node | None:
        normal = origin.weights**2 * origin.tangent
        return self.solve(guess, normal, normal @ origin.u + length, origin.tangent)

    def restart(self, node: Node, u: Array, tangent: Array) -> Node | None:
        return self.step_off(u, tangent, 0.0)

    def step_off(self, u: Array, direction: Array, length: float) -> Node | None:
        """The solution at a distance from u, on a branch that leaves in about this direction."""
        weights = self.shooting.weights(u)
        tangent = direction / np.linalg.norm(weights * direction)
        normal = weights**2 * tangent
        return self.solve(u + length * tangent, normal, normal @ u + length, tangent)

    def converge(self, guess: Array) -> Node | None:
        """The orbit near a rough guess, at the guess's parameter value."""
        normal = np.append(np.zeros(len(guess) - 1), 1)
        return self.solve(guess, normal, guess[-1], normal, patience=25)

    def solve(
        self, u: Array, normal: Array, level: float, arrival: Array, patience: int = 0
    ) -> Node | None:
        """Newton's method on the plane normal @ u = level. Without patience it must contract."""
        previous = math.inf
        for iteration in range(MOST_ITERATIONS + patience):
            shot = self.shooting.shoot(u)
            if shot is None:
                return None
            step, (tangent,) = shot.solve()
            slope = normal @ tangent
            if not (np.isfinite(step).all() and abs(slope) > 0):
                return None
            step = step + (level - normal @ (u + step)) / slope * tangent
            size, move = np.linalg.norm(self.shooting.weights(u) * step), np.abs(step).max()
            if size < _SHORT_STEP:
                # The last step is taken, but the tests are from before it. Only near a zero
                # does that matter.
                tests = self._tests(shot)
                if has_converged(float(size), previous) or not (np.abs(tests) < 0.05).any():
                    data = Solved(shot, arrival)
                    return self.node(u + step, tangent / slope, tests, iteration, data)
            if not patience and (move > _LARGEST_MOVE or (iteration > 1 and size > previous)):
                return None
            u, previous = u + step * min(1, _LARGEST_MOVE / move), float(size)
        return None

    def classify(self, test: int, node: Node) -> Event | None:
        shot = node.data.shot
        if test == _TORUS and torus_angle(logs_of(shot.transfers)) is None:
            return None  # Two real multipliers whose product is 1.
        kind = {_FLIP: "period-doubling", _TORUS: "torus"}.get(test, "cycle-branch")
        if test == _FOLD and _parameter_unfolds(shot):
            kind = "cycle-fold"
        return Event(point=self.point(kind, node))

    def repels(self, node: Node) -> bool:
        """Whether the orbit is too unstable to be worth following."""
        logs = logs_of(node.data.shot.transfers)
        return bool(logs.size and logs[0].real > math.log(self._largest_multiplier))

    def finished(self, origin: Node, node: Node) -> Event | None:
        if self.repels(node):
            return Event(end=f"a multiplier exceeds {self._largest_multiplier:g}")
        return super().finished(origin, node)

    def _tests(self, shot: Shot) -> Array:
        invasions = [invasion_growth(self.shooting, shot, face) for face in self.larger_faces]
        return np.append(crossing_tests(logs_of(shot.transfers)), np.arcsinh(invasions))


def _parameter_unfolds(shot: Shot) -> bool:
    """At a multiplier of 1, whether the branch turns. If not, another branch crosses it."""
    mode = mode_near(shot.transfers, 0.0)
    if mode is None:
        return False
    terms = mode.left / np.abs(mode.left).max() * shot.columns[:, :, 0]
    return bool(abs(terms.sum()) > 1e-6 * (1 + np.abs(terms).sum()))
