"""Curves of folds, flips, torus points and invasion thresholds of forced orbits."""

from __future__ import annotations

import math
from dataclasses import fields

import numpy as np

from ...core import Array, Complex, Newton, stop_reason
from ..engine import Event, Node, ending
from ._bordered import Mode, mode_near, torus_angle
from ._problem import NEWTON, ForcedProblem, Solved
from ._shooting import Effort, Shooting, Shot

_ANGLES = {"cycle-fold": 0.0, "cycle-branch": 0.0, "period-doubling": math.pi}
_NEAREST_RESONANCE = 0.01  # radians; a torus curve is singular where its multipliers meet
_ANGLE_WEIGHT = 1e-2  # in a Newton step, since the angle is noisier than the orbit
_NUDGES = {Effort.FAIR: 3e-4, Effort.FINE: 1e-5}
_FAIR_STEP = 3e-3  # of Newton's method, after which the integration must be accurate
_SHORT_STEP = 1e-5  # after which the error is about its square


class LocusProblem(ForcedProblem):
    """The orbit's equations, and a zero `Mode.gap`. A torus curve adds its angle as an unknown."""

    longest_step = 0.08

    def __init__(self, shooting: Shooting, kind: str) -> None:
        super().__init__(shooting, kind)
        self._invaders: list[int] = []  # among the absent pools, on an invasion threshold

    def start(self, u: Array) -> Node | None:
        """A first node, from a bifurcation found in one parameter."""
        shot = self.shooting.shoot(u)
        if shot is None:
            return None
        if self.kind == "cycle-branch":
            if not (faces := self.faces_at_threshold(shot)):
                return None
            self._invaders = self.shooting.invaders(faces[-1])
        angle = _ANGLES.get(self.kind, torus_angle(shot.logs))
        if angle is None or (mode := mode_near(self._critical(shot), angle)) is None:
            return None
        return self._solve(u, None, 0.0, mode, angle)

    def correct(self, origin: Node, length: float, guess: Array) -> Node | None:
        level = float(origin.normal @ origin.u) + length
        is_step, data = self.is_prediction(origin, length, guess), origin.data
        node = self._solve(guess, origin.normal, level, data.mode, data.angle, is_step=is_step)
        return self.arrived(origin, length, node) if node and is_step else node

    def restart(self, node: Node, u: Array, tangent: Array) -> Node | None:
        normal = self.shooting.weights(u) ** 2 * tangent
        return self._solve(u, normal, float(normal @ u), None, node.data.angle)

    def classify(self, test: int, node: Node) -> Event | None:
        return None

    def limit(self, margin: int, node: Node) -> Event:
        if margin == len(node.margins) - 1 and not stop_reason():
            return ending("resonance", f"1:{1 if node.data.angle < math.pi / 2 else 2} resonance")
        return super().limit(margin, node)

    def _critical(self, shot: Shot) -> Array:
        """The transfer matrices that hold the critical multiplier."""
        rows = self._invaders
        return shot.transverse[:, rows][:, :, rows] if rows else shot.transfers

    def _solve(
        self,
        u: Array,
        normal: Array | None,
        level: float,
        border: Mode | None,
        angle: float,
        *,
        is_step: bool = False,
    ) -> Node | None:
        """Newton's method on a plane. With no plane given, it takes the one normal to the curve."""
        newton, effort = Newton(NEWTON), Effort.FAIR if is_step else Effort.FINE
        for iteration in newton:
            shot = None if stop_reason() else self.shooting.shoot(u, effort)
            if shot is None or (mode := mode_near(self._critical(shot), angle, border)) is None:
                return None
            step, kernel = shot.solve()
            slopes = self._slopes(u, shot, mode, np.vstack((kernel, step)), effort)
            if slopes is None:
                return None
            equations, gaps = self._real_equations(slopes, mode)
            tangent = np.linalg.svd(equations)[2][-1, :2] @ kernel
            if normal is None:
                normal = self.shooting.weights(u) ** 2 * tangent
                level = normal @ u
            on_plane = np.append(kernel @ normal, np.zeros(len(gaps) - 1))
            try:
                move = np.linalg.solve(
                    np.vstack((equations, on_plane)), np.append(-gaps, level - normal @ (u + step))
                )
            except np.linalg.LinAlgError:
                return None
            step, turn = step + move[:2] @ kernel, float(move[2:].sum())
            u, angle = u + step, angle + turn
            size = max(float(np.abs(step).max()), _ANGLE_WEIGHT * abs(turn))
            has_converged = newton.has_converged(size)
            if effort is Effort.FAIR:
                if size < _FAIR_STEP:
                    effort = Effort.FINE
                    newton.restart()
            elif has_converged or (is_step and size < _SHORT_STEP):
                data = Solved(shot, tangent, mode, angle)
                node = self.node(u, tangent / (normal @ tangent), np.empty(0), iteration - 1, data)
                clearance = min(angle, math.pi - angle) if self.kind == "torus" else 1
                node.margins = np.append(node.margins, clearance - _NEAREST_RESONANCE)
                return node
        return None

    def _real_equations(self, slopes: Complex, mode: Mode) -> tuple[Array, Array]:
        """The linearised `gap`, over the two kernel directions and any angle."""
        gap = mode.gap + slopes[2]
        if self.kind == "torus":
            row = np.append(slopes[:2], mode.by_angle)
            return np.array([row.real, row.imag]), np.array([gap.real, gap.imag])
        phase = np.conj(slopes[np.abs(slopes[:2]).argmax()])
        return np.array([(phase * slopes[:2]).real]), np.array([(phase * gap).real])

    def _slopes(
        self, u: Array, shot: Shot, mode: Mode, directions: Array, effort: Effort
    ) -> Complex | None:
        """The change of `gap` along each direction, from differences of transfer matrices."""
        if not np.isfinite(directions).all():
            return None
        if self._invaders:
            changes = [self._difference(u, shot, direction, effort) for direction in directions]
            found = [self._critical(change) for change in changes if change is not None]
            if len(found) < len(changes):
                return None
            return np.asarray(-np.einsum("ji,djik,jk->d", mode.left, found, mode.right))
        # Second derivatives commute, so one difference along the mode gives the whole gradient.
        phase = mode.right.flat[np.abs(mode.right).argmax()]
        right, gradient = mode.right / phase, np.zeros(len(u), complex)
        parts = [(1, right.real), (1j, right.imag)] if self.kind == "torus" else [(1, right.real)]
        for factor, part in parts:
            change = self._difference(u, shot, np.append(part, (0, 0)), effort)
            if change is None:
                return None
            by_states = np.einsum("ji,jik->jk", mode.left, change.transfers)
            by_parameters = np.einsum("ji,jik->k", mode.left, change.columns)
            gradient -= factor * phase * np.append(by_states, by_parameters)
        return np.asarray(directions @ gradient)

    def _difference(self, u: Array, shot: Shot, direction: Array, effort: Effort) -> Shot | None:
        nudge = _NUDGES[effort] / max(np.abs(direction).max(), 1e-200)
        other = self.shooting.shoot(u + nudge * direction, effort)
        if other is None:
            return None
        parts = (part.name for part in fields(Shot))
        return Shot(*((getattr(other, part) - getattr(shot, part)) / nudge for part in parts))
