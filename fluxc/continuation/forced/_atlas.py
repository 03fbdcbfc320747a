"""The traced orbits by parameter value, so that a run can be placed without solving anything."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core import Array
from ..engine import Curve, Node
from ..records import Values
from ._problem import ForcedProblem
from ._shooting import Shooting

_SHARES = (0.0, 1 / 3, 2 / 3)  # of each step, at which the orbit is interpolated
_BLUR = 0.1  # of the change between two of those places: how far off a straight line may be
_MOST_BLUR = 0.1


@dataclass(frozen=True)
class Orbit:
    """An orbit's unknowns after each whole period, known to within `blur`."""

    shooting: Shooting
    strobes: Array
    growth: float  # as in `Shot`
    blur: float = 0.0

    @classmethod
    def at(cls, shooting: Shooting, node: Node) -> Orbit:
        return cls(shooting, shooting.strobes(node.u), node.data.shot.growth)

    def distances(self, states: Array) -> Array:
        """How far the states after successive periods are from it, in its nearest phase."""
        shooting, returns = self.shooting, len(self.strobes)
        nodes = shooting.scaled(states)
        phase = np.abs(self.strobes - nodes[-1]).max(axis=1, initial=0).argmin()
        in_step = self.strobes[(phase + np.arange(1 - len(nodes), 1)) % returns]
        gaps = np.abs(nodes - in_step).max(axis=1, initial=0)
        if absent := shooting.absent:
            invaders = (states[:, absent] / shooting.family.sizes[absent]).max(axis=1)
            # A pool that is rare at every return may still bloom in between.
            is_fading = invaders[-1] == 0 or invaders[-1] < 0.99 * invaders[:-returns].max(
                initial=0
            )
            gaps = np.maximum(gaps, invaders if is_fading else np.inf)
        return np.asarray(gaps)


class Atlas:
    def __init__(self) -> None:
        self._pages: list[_Page] = []

    def add(self, curve: Curve) -> None:
        assert isinstance(curve.problem, ForcedProblem)
        shooting = curve.problem.shooting
        for steps in (leg.steps for leg in (curve.backward, curve.forward) if leg.steps):
            us = [step.estimate(share * step.length) for step in steps for share in _SHARES]
            us.append(steps[-1].end.u)
            values = np.array([u[-1] for u in us]) * shooting.family.scale[-1]
            growth = [min(node.data.shot.growth for _, node in step.probes) for step in steps]
            strobes = np.array([shooting.strobes(u) for u in us])
            self._pages.append(_Page(shooting, values, strobes, np.repeat(growth, len(_SHARES))))

    def orbits(self, parameters: Values, *, stable_only: bool = False) -> Iterator[Orbit]:
        """Those at this value. One within a step of being stable counts as stable."""
        (value,) = parameters.values()
        for page in self._pages:
            is_above = page.values > value
            for k in (is_above[1:] != is_above[:-1]).nonzero()[0].tolist():
                if page.growth[k] < 0 or not stable_only:
                    share = (value - page.values[k]) / (page.values[k + 1] - page.values[k])
                    change = page.strobes[k + 1] - page.strobes[k]
                    blur = min(_BLUR * np.abs(change).max(initial=0), _MOST_BLUR)
                    strobes = page.strobes[k] + share * change
                    yield Orbit(page.shooting, strobes, page.growth[k], blur)


@dataclass(frozen=True)
class _Page:
    """One leg of a curve."""

    shooting: Shooting
    values: Array  # of the parameter
    strobes: Array
    growth: Array  # the least on the step from each value to the next
