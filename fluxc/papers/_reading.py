"""Reading numbers and words off results. What is not there raises UnfinishedError."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fluxc import Diagram, System, UnfinishedError

Array: TypeAlias = NDArray[np.float64]
Values: TypeAlias = Mapping[str, float]
Span: TypeAlias = tuple[float, float]
# Untyped, since a recipe knows which of a result's optional fields its kind has.
Point: TypeAlias = Any
Branch: TypeAlias = Any
Attractor: TypeAlias = Any


def complete(diagram: Diagram) -> Diagram:
    """A diagram whose branches were all finished, so that what it lacks is evidence too."""
    for branch in diagram.branches:
        if branch.failed:
            ends = "; ".join(branch.ends)
            raise UnfinishedError(f"a {branch.kind} branch was not finished ({ends}).")
    return diagram


def points(diagram: Diagram, kind: str) -> list[Point]:
    return [point for point in diagram.points if point.kind == kind]


def branches(diagram: Diagram, kind: str) -> list[Branch]:
    return [branch for branch in diagram.branches if branch.kind == kind]


def stable(diagram: Diagram, kind: str) -> list[Point]:
    """The stable solutions on every branch of equilibria, or of cycles."""
    solutions = (solution for branch in branches(diagram, kind) for solution in branch.solutions)
    return [solution for solution in solutions if solution.stable and solution.kind == kind]


def exactly(count: int, items: Iterable[Any], what: str) -> list[Any]:
    listed = list(items)
    if len(listed) != count:
        raise UnfinishedError(f"found {len(listed)} {what}, where the recipe needs {count}.")
    return listed


def point(diagram: Diagram, kind: str) -> Point:
    """The one bifurcation of this kind."""
    return exactly(1, points(diagram, kind), f"{kind} points")[0]


def interior(system: System, parameters: Values | None = None) -> list[Point]:
    """The equilibria at which every pool is present."""
    return [found for found in system.equilibria(parameters) if min(found.state.values()) > 0]


def steady_state(system: System, parameters: Values | None = None) -> Point:
    attracting = (found for found in interior(system, parameters) if found.stable)
    return exactly(1, attracting, "stable interior equilibria")[0]


def settled(system: System, parameters: Values, **options: Any) -> Attractor:
    attractor = system.attractor(parameters=parameters, **options)
    if not attractor.decided:
        raise UnfinishedError(f"the attractor is {attractor.kind}. {' '.join(attractor.notes)}")
    return attractor


def yearly_branch(system: System, parameters: Values, name: str, span: Span) -> Diagram:
    """The branch of the forced cycle that attracts at these values, as one of them varies."""
    start = settled(system, parameters, exponents=1)
    if start.returns != 1:
        raise UnfinishedError(f"the branch needs a yearly cycle to start, not {regime(start)}.")
    return complete(system.follow(start.state, {name: span}, parameters=parameters))


def regime(attractor: Attractor) -> str:
    """Such as "chaos", or "period 2" for a forced cycle of two years."""
    if attractor.kind == "cycle" and attractor.forcing_period:
        return f"period {attractor.returns}"
    return str(attractor.kind)


def root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq  # type: ignore[import-untyped, unused-ignore]

    if not function(low) * function(high) < 0:
        raise UnfinishedError(f"found no crossing between {low:g} and {high:g}.")
    return float(brentq(function, low, high, xtol=1e-8))


def summit(x: Array, y: Array) -> float:
    """The largest y on a curve, from a parabola through its highest point and the neighbours."""
    top = int(np.argmax(y))
    if top in (0, len(y) - 1):
        raise UnfinishedError("the curve does not turn within its range.")
    near = slice(top - 1, top + 2)
    parabola = np.polynomial.Polynomial.fit(x[near], y[near], 2)
    return float(parabola(parabola.deriv().roots()[0]))


def peaks(series: Array) -> NDArray[np.intp]:
    """The indices of the local maxima."""
    return 1 + np.flatnonzero((series[1:-1] > series[:-2]) & (series[1:-1] >= series[2:]))
