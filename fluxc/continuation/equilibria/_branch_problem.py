"""A branch of equilibria in one parameter, with its folds, branch points and Hopf points."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...core import Array, Face, spectrum
from ..engine import Event, Family, Node
from ..records import End, Point
from ._branch_points import polish_branch_point
from ._corrector import Corrector
from ._normal_form import as_hopf
from ._separated import SeparatedField
from ._steady import NodeSpectrum, SteadyProblem

_FOLD_TEST = 0
_REMOTE = 100  # times the state from which a branch counts as far out
_UPRIGHT = 1e-4  # the share of the parameter in the tangent, on an asymptote
_WIDE = 1e6  # between the fastest and slowest process; the plain corrector converges to 1e-11


class EquilibriumProblem(SteadyProblem):
    """The tests are the tangent's q, the growth rates, and the determinant's sign."""

    def __init__(self, family: Family, face: Face, farthest: float) -> None:
        super().__init__(family, face, farthest)
        self._whole: SeparatedField | None = None
        self.corrector = Corrector(self.metric, self.present, self.per_capita)
        typical = np.array([state in face for state in family.kept], float)
        self._separate_if_wide(np.append(typical, family.bounds.mean()))

    def start(self, u: Array) -> Node | None:
        """An ordinary node at or near u, with its tangent towards larger q."""
        modes = self.prepare(u)
        self._separate_if_wide(u)
        return self.ordinary(self._anchor(u, modes, np.eye(self.size)[-1]))

    def _separate_if_wide(self, u: Array) -> None:
        """Far-apart processes do harm where they make the equations ill conditioned."""
        if (
            self._whole
            or not (separated := SeparatedField(self.family, self.face)).spread(u) > _WIDE
        ):
            return
        rates = np.abs(spectrum(self.field.jacobian_at(u)[np.ix_(self.present, self.present)]))
        if rates.max(initial=0) > _WIDE * rates.min(initial=np.inf):
            self.corrector.separated = separated
            self._whole = SeparatedField(self.family, self.family.faces.whole)

    def correct(self, origin: Node, length: float, guess: Array) -> Node | None:
        if modes := origin.data.modes:
            self.field.modes = modes
        found = self.corrector.correct(origin, length, guess)
        if found is None:
            return None
        u, tangent, weights, iterations, sign = found
        eigenvalues, errors = (
            self._whole.spectrum(u) if self._whole else (self.corrector.spectrum(), None)
        )
        margins = self.margins(u)
        data = NodeSpectrum(eigenvalues, eigenvalues, modes, sign, errors)
        inner_sign = sign if min(margins.tolist()) > 1e-9 else math.nan
        tests = np.array([tangent[-1] * weights[-1], *self.growth_rates(data), inner_sign])
        return Node(u, tangent, weights, tests, margins, iterations, data)

    def trusts(self, origin: Node, node: Node) -> bool:
        """A jump to a nearby branch looks like a branch point, until the step is short."""
        return origin.data.sign == node.data.sign or bool(node.margins.min() < 0)

    def classify(self, test: int, node: Node) -> Event | None:
        self.field.modes = node.data.modes
        event = self._name(test, node)
        if event and event.point and event.point.kind == "branch" and self._runs_off(node):
            return None
        return None if event and event.point and self._is_switched_off(event.point) else event

    def _runs_off(self, node: Node) -> bool:
        """Along an asymptote an eigenvalue tends to zero, and in the end rounding sets its sign."""
        is_remote = np.abs(node.u[: self.n]).max(initial=0) > _REMOTE * self._far
        return bool(is_remote and abs(node.tests[_FOLD_TEST]) < _UPRIGHT)

    def _is_switched_off(self, point: Point) -> bool:
        """Branches meet where a range ends at zero and a process stops. That is no bifurcation."""
        ((name, span),) = self.family.ranges.items()
        return point.kind == "branch" and point.parameters[name] == 0 and 0 in span

    def _name(self, test: int, node: Node) -> Event | None:
        if test == _FOLD_TEST:
            if crossing := self._branch_point(node):
                return crossing
            return Event(self.point("fold", node)) if abs(node.tests[test]) < 1e-4 else None
        if test == len(node.tests) - 1:  # This shows what neutral eigenvalues would hide.
            return self._branch_point(node)
        critical = self.watched(node.data)[test - 1]
        if critical.imag < 0 or not self.crosses(test, node):
            return None
        block = self.field.jacobian_at(node.u)[np.ix_(self.present, self.present)]
        distance = np.abs(spectrum(block) - critical).min(initial=np.inf)
        is_on_face = distance <= 1e-4 * abs(critical) + 1e-10 * self.pace
        if omega := self.frequency(node, critical):
            if not is_on_face:  # Absent pools cannot oscillate about zero.
                return None
            return Event(as_hopf(self.point("hopf", node), self.family, node.u, omega))
        if is_on_face and abs(node.tests[_FOLD_TEST]) < 1e-6:
            return None  # The branch turns here, so the fold test decides.
        crossing = self._branch_point(node) if is_on_face else None
        return crossing or Event(self.point("branch", node))

    def emptied(self, pool: int, node: Node) -> Event:
        """Where the pool cannot come back, the branch meets one on a smaller face."""
        end = super().emptied(pool, node).end
        self.field.modes = node.data.modes
        state = self.field.state_at(node.u) / self.family.sizes
        face = self.family.faces.around(k for k in self.face if k != pool and state[k] > 1e-6)
        if pool in face:
            return Event(end=end)
        point = (self._branch_point(node) or Event()).point or self.point("branch", node)
        if self._is_switched_off(point):
            return Event(end=end)
        return Event(self._within(face, point), end)

    def point(self, kind: str, node: Node) -> Point:
        """Pools that vanish at a branch point are exactly 0, which says what face it is on."""
        point = super().point(kind, node)
        if kind != "branch":
            return point
        shares = np.array([*point.state.values()]) / self.family.sizes
        return self._within(
            self.family.faces.around(np.flatnonzero(shares > 1e-12).tolist()), point
        )

    def _within(self, face: Face, point: Point) -> Point:
        gone = {self.family.names[k]: 0.0 for k in self.face - face}
        return replace(point, state=point.state | gone)

    def kink(self, guard: int, node: Node) -> Event:
        """Go on with the modes that hold beyond, if the rates are continuous there."""
        modes = self.modes_at(node.u + 1e-8 * node.tangent)
        inward = self.field.guards_at(node.u)[1][guard]
        corner = self._anchor(node.u, modes, inward) if modes != node.data.modes else None
        if corner is None or np.abs(node.weights * (corner.u - node.u)).max() > 1e-6:
            return Event(end=End("kink", "the rates jump, or are singular, beyond a switch"))
        beyond = self.beside(corner, 1e-8)
        if beyond is None or beyond.margins.min() < 0:
            return super().kink(guard, node)
        point = None
        if node.tests[_FOLD_TEST] * beyond.tests[_FOLD_TEST] < -1e-12:
            point = replace(self.point("fold", node), note="at a kink in the rates")
        elif {node.data.stability[0], beyond.data.stability[0]} == {True, False}:
            point = replace(self.point("kink", node), note="stability changes at a kink")
        return Event(point, resume=beyond)

    def _anchor(self, u: Array, modes: tuple[float, ...], towards: Array) -> Node | None:
        """The solution nearest to u, with a tangent on the side of `towards`."""
        weights, unknowns = self.metric.weights(u), [*self.present, self.n]
        slopes = (self.corrector.separated or self.field).jacobian_at(u)
        matrix = (slopes / weights)[np.ix_(self.present, unknowns)]
        if not np.isfinite(matrix).all():
            return None
        matrix /= np.abs(matrix).max(axis=1, keepdims=True) + 1e-300
        tangent = np.zeros(self.size)
        _, singular, right = np.linalg.svd(matrix)
        if singular.min(initial=1) < 1e-14:
            return None
        tangent[unknowns] = right[-1] / weights[unknowns]
        tangent *= -1 if tangent @ towards < 0 else 1
        return self.step_from(u, tangent, 0.0, modes)

    def _branch_point(self, node: Node) -> Event | None:
        u = polish_branch_point(self.field, self.present, node.u, node.weights)
        if u is None:
            return None
        eigenvalues = spectrum(self.field.jacobian_at(u)[:, : self.n])
        data = replace(node.data, eigenvalues=eigenvalues, errors=None)
        return Event(self.point("branch", replace(node, u=u, data=data)))
