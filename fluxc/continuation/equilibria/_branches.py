"""All branches of equilibria in one parameter: from slices, and by switching at branch points."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from modelspec.language import stage

from ...core import Array, Face, Mask
from ..engine import Curve, Family, Field, Limits, slices, trace_both_ways
from ..records import Branch, Point, Values
from ._branch_points import ways_out
from ._branch_problem import EquilibriumProblem
from ._search import Survey, rescaled, search

_PATIENCE = 16
_MOST_BRANCHES = 200
_STRAY_STARTS = 12
_SWITCHING_STEP = 2e-3


def surveyed(family: Family) -> tuple[Family, Survey]:
    """Search across the one free parameter, and scale the family by what is found."""
    (name,) = family.ranges
    survey = search(family, [{name: value} for value in slices(family, name)], _PATIENCE)
    return rescaled(family, survey.roots), survey


@stage("branches of equilibria")
def equilibrium_branches(
    family: Family, survey: Survey, limits: Limits, *, brief: bool = False
) -> list[Branch]:
    """Each branch once. What could not be followed is added to the survey's notes."""
    tracer = EquilibriumTracer(family, limits, survey.farthest(family))
    refused = []
    for root in sorted(survey.roots, key=lambda root: root.degenerate):
        state = dict(zip(family.names, root.state.tolist(), strict=True))
        if root.continuum:
            survey.notes["some equilibria form a continuum, which cannot be followed"] = None
        elif not tracer.grow_from(state, root.parameters) and not root.degenerate:
            refused.append((state, root.parameters))
    for state, parameters in tracer.strays():
        tracer.grow_from(state, parameters)
    for state, parameters in refused:
        if not tracer.holds(*tracer.locate(state, parameters)):
            at = ", ".join(f"{k} = {v:.6g}" for k, v in (parameters | state).items())
            survey.notes[f"no branch could be started at the equilibrium {at}"] = None
            break
    if tracer.is_full:
        survey.notes[f"only the first {_MOST_BRANCHES} branches of equilibria are given"] = None
    return [curve.branch(brief=brief) for _, curve in tracer.curves]


@dataclass
class EquilibriumTracer:
    """The branches traced so far."""

    family: Family
    limits: Limits
    farthest: float
    curves: list[tuple[Face, Curve]] = field(default_factory=list)

    @property
    def is_full(self) -> bool:
        return len(self.curves) >= _MOST_BRANCHES

    def locate(self, state: Values, parameters: Values) -> tuple[Face, Array]:
        return self.family.faces.of(state), self.family.unknowns(state, parameters)

    def holds(self, face: Face, u: Array) -> bool:
        return any(face == other and curve.passes(u) for other, curve in self.curves)

    def problem(self, face: Face) -> EquilibriumProblem:
        return EquilibriumProblem(self.family, face, self.farthest)

    def grow_from(self, state: Values, parameters: Values) -> bool:
        """Add the branch through this equilibrium and all that it leads to. False if it fails."""
        pending = deque([seed := self.locate(state, parameters)])
        while pending and not self.is_full:
            face, u = entry = pending.popleft()
            if self.holds(face, u):
                continue
            curve = self.add(face, u)
            if curve is None and entry is seed:
                return False
            for point, _ in curve.events() if curve else []:
                if point.kind == "branch":
                    pending.extend(self.exits(point))
        return True

    def add(self, face: Face, u: Array) -> Curve | None:
        problem = self.problem(face)
        start = problem.start(u)
        if start is None:
            return None
        curve = trace_both_ways(problem, start, self.limits)
        if all(abs(step.end.u[-1] - start.u[-1]) < 1e-10 for step in curve.steps):
            return None  # It is stuck, or lies in a continuum at one value of the parameter.
        self.curves.append((face, curve))
        return curve

    def strays(self) -> Iterator[tuple[Values, Values]]:
        """Interior solutions reached with the parameter free, for isolas between the slices."""
        family, problem = self.family, self.problem(self.family.faces.whole)
        problem.field.frozen = False
        states = _stray_starts(family.is_pool[family.kept])
        for y, values in zip(states, family.spread(_STRAY_STARTS), strict=True):
            u = problem.corrector.project(
                np.append(y, np.divide([*values.values()], family.scale[-1]))
            )
            if u is not None and min(problem.metric.margins(u).tolist()) > 1e-6:
                yield problem.metric.state(u), family.parameters(u)

    def exits(self, point: Point) -> Iterator[tuple[Face, Array]]:
        """A solution on each branch that leaves this branch point."""
        home, u = self.locate(point.state, point.parameters)
        for face in [home, *self.family.faces.above(home)]:
            problem = self.problem(face)
            modes = problem.modes_at(u)
            new = [k for k in problem.present if self.family.kept[k] not in home]
            if new and not can_invade(problem.field, new, u):
                continue
            for direction in ways_out(problem.field, problem.present, u):
                for length in (_SWITCHING_STEP, -_SWITCHING_STEP):
                    node = problem.step_from(u, np.sign(length) * direction, abs(length), modes)
                    # A continuum at a single value of the parameter is not followed.
                    if node and node.margins.min() >= 0 and abs(node.tangent[-1]) > 1e-12:
                        x = problem.field.state_at(node.u) / self.family.sizes
                        if all(x[pool] > 1e-12 for pool in face - home):
                            yield face, node.u


def can_invade(field: Field, pools: list[int], u: Array) -> bool:
    """Whether these absent pools, as indices into y, have a growth rate of zero."""
    slopes = np.nan_to_num(field.jacobian_at(u))
    singular = np.linalg.svd(slopes[np.ix_(pools, pools)], compute_uv=False)
    return bool(singular.min(initial=np.inf) <= 1e-5 * np.abs(slopes).max(initial=0))


def _stray_starts(is_pool: Mask) -> Array:
    """Around 1, over ever more of a decade, and of both signs where that is allowed."""
    random = np.random.default_rng(0).uniform(-1, 1, (2, _STRAY_STARTS, len(is_pool)))
    magnitudes: Array = 10 ** (random[0] * np.linspace(0.2, 1, _STRAY_STARTS)[:, None])
    magnitudes[1::3] *= 0.1
    signed = ~is_pool & (np.arange(_STRAY_STARTS) % 2 == 1)[:, None]
    return np.where(signed & (random[1] < 0), -magnitudes, magnitudes)
