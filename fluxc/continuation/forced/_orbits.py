"""A branch of forced orbits in one parameter."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core import Array, Newton, crossing_tests, stop_reason
from ..engine import Event, Node
from ..records import End
from ._bordered import torus_angle
from ._problem import NEWTON, ForcedProblem, Solved
from ._shooting import RTOL, Effort, Shooting, Shot

_FOLD, _FLIP, _TORUS, _TURN = range(4)  # the tests; those of invasion follow
_ROUGH_ERROR = 3e-3  # below which the integration must be more accurate
_FAIR_NOISE = 1e-3  # After a shorter step, the integrator's own error could be the larger.
_CHORD_STEP = 1.0  # after which the same slopes are tried again, since states alone cost far less
_CHORD_GAIN = 0.4  # the largest ratio of successive steps at which that goes on
_CHORD_ERROR = 1e-5  # at which it ends
_SHORT_STEP = 5e-5  # of Newton's method, whose error afterwards is about its square
_TEST_SHARE = 1e-3  # of a test's value: a shorter step leaves it good enough to seek its zero
_SIDESTEP = 0.01  # to either side of a point, to see what changes there
_CLEAR = 0.05  # a test this far from zero keeps its sign through such a short step
# Chaos holds countless unstable orbits of three periods and more. A diagram leaves such a branch
# once it repels this strongly.
_LARGEST_MULTIPLIER = 100.0
REPELLING = End("other", f"a multiplier exceeds {_LARGEST_MULTIPLIER:g}")
# From a rough guess, long steps are shortened and need not contract.
_PATIENT = replace(NEWTON, iterations=35, largest_step=math.inf, contraction=math.inf)


class Move(NamedTuple):
    """A step of Newton's method within a plane."""

    step: Array
    tangent: Array  # of the branch, as far as it takes to rise by 1 above the plane
    size: float


def _move(shot: Shot, u: Array, normal: Array, level: float) -> Move | None:
    step, kernel = shot.solve()
    slope = float(normal.dot(kernel[0]))
    if not 0 < abs(slope) < math.inf or not math.isfinite(height := normal.dot(u + step)):
        return None
    tangent = kernel[0] / slope
    step += (level - height) * tangent
    return Move(step, tangent, float(np.abs(step).max()))


class OrbitProblem(ForcedProblem):
    def __init__(self, shooting: Shooting, *, prunes: bool) -> None:
        super().__init__(shooting, "cycle")
        self._prunes = prunes

    def correct(self, origin: Node, length: float, guess: Array) -> Node | None:
        level = float(origin.normal @ origin.u) + length
        is_step = self.is_prediction(origin, length, guess)
        effort = Effort.ROUGH if is_step else Effort.FINE
        node = self.solve(guess, origin.normal, level, origin.tangent, effort=effort)
        return self.arrived(origin, length, node) if node and is_step else node

    def restart(self, node: Node, u: Array, tangent: Array) -> Node | None:
        return self.step_off(u, tangent, 0.0, Effort.FAIR)

    def step_off(
        self, u: Array, direction: Array, length: float, effort: Effort = Effort.ROUGH
    ) -> Node | None:
        """The solution at a distance from u, on a branch that leaves in about this direction."""
        weights = self.shooting.weights(u)
        tangent = direction / np.linalg.norm(weights * direction)
        normal = weights**2 * tangent
        level = float(normal @ u) + length
        return self.solve(u + length * tangent, normal, level, tangent, effort=effort)

    def converge(self, guess: Array) -> Node | None:
        """The orbit near a rough guess, at the guess's parameter value."""
        normal = np.append(np.zeros(len(guess) - 1), 1)
        return self.solve(guess, normal, guess[-1], normal, patient=True)

    def solve(
        self,
        u: Array,
        normal: Array,
        level: float,
        arrival: Array,
        *,
        patient: bool = False,
        effort: Effort = Effort.ROUGH,
    ) -> Node | None:
        """Newton's method on the plane normal @ u = level, with more effort as it closes in."""
        newton = Newton(_PATIENT if patient else NEWTON)
        for iteration in newton:
            shot = None if stop_reason() else self.shooting.shoot(u, effort)
            if shot is None or (move := _move(shot, u, normal, level)) is None:
                return None
            if effort is Effort.FAIR:  # Its slopes will do, but not its residuals.
                move = self._chord(u, shot, Effort.FINE_STATES, normal, level)
                if move is None:
                    return None
            step, tangent, size = move
            has_converged = newton.has_converged(size)
            u, needed = u + step * NEWTON.largest_step / max(size, NEWTON.largest_step), effort
            if effort is not Effort.ROUGH and size < _SHORT_STEP:
                # The last step is taken, but the tests are from before it. Only near a zero
                # does that matter.
                tests = self._tests(shot, self.shooting.weights(u) * tangent)
                clearance = min(abs(x) for x in (1, *tests[:_TURN], *tests[_TURN + 1 :]))
                if (
                    has_converged or size < _TEST_SHARE * clearance
                    if effort is Effort.FINE
                    else clearance > _CLEAR
                ):
                    return self.node(u, tangent, tests, iteration - 1, Solved(shot, arrival))
                needed = Effort.FINE
            elif size < _CHORD_STEP:
                states = Effort.FAIR_STATES if size > _FAIR_NOISE else Effort.FINE_STATES
                u, error = self._closer(u, shot, states, size, normal, level)
                if effort is Effort.ROUGH and error < _ROUGH_ERROR:
                    needed = Effort.FAIR
                elif size < _ROUGH_ERROR and error > _CHORD_ERROR:
                    needed = Effort.FINE  # Near a singular point, the slopes' own error tells.
            if needed is not effort:
                effort = needed
                newton.restart()
        return None

    def _closer(
        self, u: Array, shot: Shot, effort: Effort, size: float, normal: Array, level: float
    ) -> tuple[Array, float]:
        """Go on with old slopes while that gains quickly. Also gives the error that is left."""
        error = size
        while error > _CHORD_ERROR:
            move = self._chord(u, shot, effort, normal, level)
            if move is None or move.size > _CHORD_GAIN * size:
                break
            u, error, size = u + move.step, move.size**2 / size, move.size
        return u, error

    def _chord(
        self, u: Array, shot: Shot, effort: Effort, normal: Array, level: float
    ) -> Move | None:
        again = self.shooting.reshoot(u, shot, effort)
        return _move(again, u, normal, level) if again else None

    def classify(self, test: int, node: Node) -> Event | None:
        if stop_reason():
            return None  # The search for the zero was cut short.
        if test == _TORUS and torus_angle(node.data.shot.logs) is None:
            return None  # Two real multipliers whose product is 1.
        kind = {_FLIP: "period-doubling", _TORUS: "torus"}.get(test, "cycle-branch")
        if test in (_FOLD, _TURN) and not self._branches_cross(node):
            return Event(point=self.point("cycle-fold", node)) if test == _FOLD else None
        return Event(point=self.point(kind, node))

    def _branches_cross(self, node: Node) -> bool:
        """At a fold the branch turns and a multiplier passes 1. At a crossing only one happens."""
        # A quick look rules out most. It may also leap to another sheet, so a closer one follows.
        looks = ((_SIDESTEP, Effort.ROUGH), (0.4 * _SIDESTEP, Effort.FINE))
        return all(self._only_one_changes(node, *look) for look in looks)

    def _only_one_changes(self, node: Node, length: float, effort: Effort) -> bool:
        before, after = (
            self.step_off(node.u, node.data.arrival, s, effort) for s in (-length, length)
        )
        if before is None or after is None:
            return False
        sides = np.array([before.tests, after.tests])[:, [_FOLD, _TURN]]
        passes, turns = sides.prod(axis=0) < 0
        return bool(np.abs(sides).min() > 1e-3 * length and passes != turns)

    def repels(self, node: Node) -> bool:
        """Whether the orbit is too unstable to be worth following."""
        logs = node.data.shot.logs
        return bool(self._prunes and logs.size and logs[0].real > math.log(_LARGEST_MULTIPLIER))

    def finished(self, origin: Node, node: Node) -> Event | None:
        if self.repels(node):
            return Event(end=REPELLING)
        return super().finished(origin, node)

    def _tests(self, shot: Shot, direction: Array) -> Array:
        invasions = [self.shooting.invasion_growth(shot, face) for face in self.larger_faces]
        turn = direction[-1] / np.linalg.norm(direction)
        tests = np.array([*crossing_tests(shot.logs), turn, *np.arcsinh(invasions)])
        # The integrator cannot tell less from zero, so a search for one may end there.
        tests[_FOLD:_TURN][np.abs(tests[_FOLD:_TURN]) < 0.1 * RTOL] = 0
        return tests
