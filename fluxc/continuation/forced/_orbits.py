"""A branch of forced orbits in one parameter."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...core import Array, Newton, crossing_tests, logs_of
from ..engine import Event, Node, ending
from ._bordered import torus_angle
from ._problem import NEWTON, ForcedProblem, Solved
from ._shooting import Shooting, Shot

_FOLD, _FLIP, _TORUS, _TURN = range(4)  # the tests; those of invasion follow
_ROUGH_STEP = 3e-3  # after which the integration must be accurate
_SHORT_STEP = 1e-5  # of Newton's method, whose error afterwards is about its square
_SIDESTEP = 0.01  # to either side of a point, to see what changes there
_CLEAR = 0.05  # a test this far from zero keeps its sign through such a short step
# From a rough guess, long steps are shortened and need not contract.
_PATIENT = replace(NEWTON, iterations=35, largest_step=math.inf, contraction=math.inf)


class OrbitProblem(ForcedProblem):
    def __init__(self, shooting: Shooting, largest_multiplier: float) -> None:
        super().__init__(shooting, "cycle")
        self._largest_multiplier = largest_multiplier

    def correct(self, origin: Node, length: float, guess: Array) -> Node | None:
        level = float(origin.normal @ origin.u) + length
        return self.solve(guess, origin.normal, level, origin.tangent)

    def restart(self, node: Node, u: Array, tangent: Array) -> Node | None:
        return self.step_off(u, tangent, 0.0)

    def step_off(self, u: Array, direction: Array, length: float) -> Node | None:
        """The solution at a distance from u, on a branch that leaves in about this direction."""
        weights = self.shooting.weights(u)
        tangent = direction / np.linalg.norm(weights * direction)
        normal = weights**2 * tangent
        return self.solve(u + length * tangent, normal, float(normal @ u) + length, tangent)

    def converge(self, guess: Array) -> Node | None:
        """The orbit near a rough guess, at the guess's parameter value."""
        normal = np.append(np.zeros(len(guess) - 1), 1)
        return self.solve(guess, normal, guess[-1], normal, patient=True)

    def solve(
        self, u: Array, normal: Array, level: float, arrival: Array, *, patient: bool = False
    ) -> Node | None:
        """Newton's method on the plane normal @ u = level."""
        newton, rough = Newton(_PATIENT if patient else NEWTON), True
        for iteration in newton:
            shot = self.shooting.shoot(u, rough=rough)
            if shot is None:
                return None
            step, (tangent,) = shot.solve()
            slope = normal @ tangent
            if not (np.isfinite(step).all() and abs(slope) > 0):
                return None
            step = step + (level - normal @ (u + step)) / slope * tangent
            size = float(np.abs(step).max())
            has_converged = newton.has_converged(size)
            if size < _SHORT_STEP and not rough:
                # The last step is taken, but the tests are from before it. Only near a zero
                # does that matter.
                tests = self._tests(shot, self.shooting.weights(u) * tangent / slope)
                if has_converged or not (np.abs(np.delete(tests, _TURN)) < _CLEAR).any():
                    data = Solved(shot, arrival)
                    return self.node(u + step, tangent / slope, tests, iteration - 1, data)
            u = u + step * NEWTON.largest_step / max(size, NEWTON.largest_step)
            if rough and size < _ROUGH_STEP:
                rough = False
                newton.restart()
        return None

    def classify(self, test: int, node: Node) -> Event | None:
        if test == _TORUS and torus_angle(node.data.shot.transfers) is None:
            return None  # Two real multipliers whose product is 1.
        kind = {_FLIP: "period-doubling", _TORUS: "torus"}.get(test, "cycle-branch")
        if test in (_FOLD, _TURN) and not self._branches_cross(node):
            return Event(point=self.point("cycle-fold", node)) if test == _FOLD else None
        return Event(point=self.point(kind, node))

    def _branches_cross(self, node: Node) -> bool:
        """At a fold the branch turns and a multiplier passes 1. At a crossing only one happens."""
        before, after = (
            self.step_off(node.u, node.data.arrival, s) for s in (-_SIDESTEP, _SIDESTEP)
        )
        if before is None or after is None:
            return False
        sides = np.array([before.tests, after.tests])[:, [_FOLD, _TURN]]
        passes, turns = sides.prod(axis=0) < 0
        return bool(np.abs(sides).min() > 10 * self.noise and passes != turns)

    def repels(self, node: Node) -> bool:
        """Whether the orbit is too unstable to be worth following."""
        logs = logs_of(node.data.shot.transfers)
        return bool(logs.size and logs[0].real > math.log(self._largest_multiplier))

    def finished(self, origin: Node, node: Node) -> Event | None:
        if self.repels(node):
            return ending("other", f"a multiplier exceeds {self._largest_multiplier:g}")
        return super().finished(origin, node)

    def _tests(self, shot: Shot, direction: Array) -> Array:
        invasions = [self.shooting.invasion_growth(shot, face) for face in self.larger_faces]
        turn = direction[-1] / np.linalg.norm(direction)
        return np.array([*crossing_tests(logs_of(shot.transfers)), turn, *np.arcsinh(invasions)])
