"""All curves of equilibria in two parameters, seeded from slices and from each other."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from modelspec.language import stage

from ..engine import Curve, Family, Limits, Node, trace_both_ways
from ..records import Branch, Point
from ._branches import can_invade
from ._hopf_locus import Hopf
from ._loci import Crossing, Fold, Invasion, Locus
from ._search import Survey

_MOST_CURVES = 100
ON_FOLDS = ("fold", "cusp", "bogdanov-takens", "fold-hopf")
ON_HOPFS = ("hopf", "generalized-hopf", "bogdanov-takens", "fold-hopf", "double-hopf")


@stage("curves of equilibria")
def equilibrium_curves(
    family: Family, seeds: Iterable[Point], survey: Survey, limits: Limits
) -> list[Branch]:
    """Each curve through a seed, or through a point of codimension two on another, once."""
    farthest = survey.farthest(family)
    curves: list[Curve] = []
    pending, refused = deque(seeds), []

    def is_traced(kind: str, position: np.ndarray) -> bool:
        return any(curve.problem.kind == kind and curve.passes(position) for curve in curves)

    while pending and len(curves) < _MOST_CURVES:
        seed = pending.popleft()
        if is_traced(seed.kind, family.unknowns(seed.state, seed.parameters)):
            continue
        starts = list(loci_through(family, farthest, seed))
        if not starts and seed.kind in ("fold", "hopf"):
            refused.append(seed)
        for problem, start in starts:
            if not is_traced(problem.kind, problem.position(start)):
                curves.append(curve := trace_both_ways(problem, start, limits))
                pending.extend(point for point, _ in curve.events() if point.kind != problem.kind)
    for seed in refused:
        if not is_traced(seed.kind, family.unknowns(seed.state, seed.parameters)):
            where = seed.note or "degenerate"
            survey.notes[f"some {seed.kind} points are {where}, and have no curve"] = None
    if pending:
        survey.notes[f"only the first {_MOST_CURVES} curves are given"] = None
    return [curve.branch() for curve in curves]


def loci_through(family: Family, farthest: float, seed: Point) -> Iterator[tuple[Locus, Node]]:
    """Each curve that passes through a point, with a node to start from."""
    face, u = family.faces.of(seed.state), family.unknowns(seed.state, seed.parameters)
    tries: list[tuple[Locus, Node | None]] = []
    if seed.kind in ON_FOLDS:
        fold = Fold(family, face, farthest)
        tries.append((fold, fold.start(u)))
    for omega in frequencies(seed) if seed.kind in ON_HOPFS else ():
        hopf = Hopf(family, face, farthest)
        tries.append((hopf, hopf.start(u, omega)))
    if seed.kind == "branch":
        for above in family.faces.above(face):
            invasion = Invasion(family, face, farthest, above - face)
            if can_invade(invasion.field, invasion.block, u):
                tries.append((invasion, invasion.start(u)))
        crossing = Crossing(family, face, farthest)
        tries.append((crossing, crossing.start(u)))
    return ((problem, start) for problem, start in tries if start)


def frequencies(seed: Point) -> list[float]:
    if seed.kind == "double-hopf" and seed.eigenvalues is not None:
        rising = seed.eigenvalues[seed.eigenvalues.imag > 0]
        return [float(omega) for omega in rising[np.argsort(np.abs(rising.real))[:2]].imag]
    return [2 * np.pi / seed.period if seed.period else 0.0]
