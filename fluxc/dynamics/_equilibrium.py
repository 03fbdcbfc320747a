"""Finding the equilibrium that a trajectory may be heading for."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..core import NEUTRAL, Array, distances, equilibrium_near, leading_growth, spectrum
from ._linear import count_totals, total_rows, without_smallest
from ._problem import InitialValueProblem, Segment
from ._sizes import Sizes, ends
from ._verdict import Candidate, SearchSettings, Verdict

_NEAR = 0.05  # of the states' sizes: a run that has lately moved more is not about to stop
_LINEAR = 0.02  # the change in the Jacobian up to which it describes the rest of the approach
_NUDGE = 0.01  # off a neutral equilibrium, to look for another
_NEIGHBOUR = (1e-5, 0.1)  # a root nearer than this is the same, and a further one is unrelated


def find_equilibrium(
    problem: InitialValueProblem, segment: Segment, sizes: Sizes, settings: SearchSettings
) -> Candidate | None:
    widest = np.where(problem.is_pool, sizes.scale, sizes.widest)
    if distances(ends(segment.x)[1], segment.end, widest).max() > _NEAR:
        return None
    root = _root_near(problem, np.where(sizes.fading, 0, segment.end), sizes.scale)
    if root is None:
        return None
    scale = np.where(problem.is_pool & (root > 0), root, sizes.widest)
    gaps = distances(segment.x, root, scale)
    if gaps[-1] > 1e-14 and not _is_linear(problem, segment.end, root, scale):
        return None
    absent = problem.is_pool & (root == 0)
    groups = (~absent, absent & (sizes.peak > 0), absent & (sizes.peak == 0))
    slopes = problem.jacobian(root) * scale / scale[:, None]
    inner, vanished, unseeded = (spectrum(slopes[np.ix_(group, group)]) for group in groups)
    noise = NEUTRAL * np.abs(np.nan_to_num([*inner, *vanished, *unseeded])).max()
    totals = count_totals(problem, ~absent)
    inner = without_smallest(inner, totals)
    exponents = np.concatenate((inner, vanished, unseeded, np.zeros(totals))).real
    exponents[np.abs(exponents) <= noise] = 0
    inner_rate = leading_growth(inner, noise)
    verdict = Verdict(
        kind="equilibrium",
        state=root,
        scale=scale,
        points=root[None],
        absent=absent,
        exponents=-np.sort(-exponents),
        errors=np.full(len(root), noise),
        in_family=inner_rate == 0 and _has_neighbour(problem, root, scale),
        notes=("The Jacobian is not finite here.",) if np.isnan(exponents).any() else (),
    )
    return Candidate(
        verdict=verdict,
        gaps=gaps,
        arrived=bool(gaps[-1] < 100 * settings.rtol),
        inner_rate=inner_rate,
        vanished_rate=leading_growth(vanished, noise),
        unseeded_rate=leading_growth(unseeded, noise),
    )


def has_stable_equilibrium(problem: InitialValueProblem, guesses: Array, scale: Array) -> bool:
    """Whether Newton's method finds one from any of the guesses."""
    for guess in guesses:
        if (root := _root_near(problem, guess, scale)) is not None:
            totals = count_totals(problem, np.ones(len(root), bool))
            if (without_smallest(spectrum(problem.jacobian(root)), totals).real < 0).all():
                return True
    return False


def _root_near(problem: InitialValueProblem, guess: Array, scale: Array) -> Array | None:
    """The equilibrium near the guess that has the problem's conserved totals."""
    totals = partial(total_rows, problem)
    return equilibrium_near(
        problem.rates, problem.jacobian, guess, scale, problem.is_pool, totals=totals
    )


def _has_neighbour(problem: InitialValueProblem, root: Array, scale: Array) -> bool:
    other = _root_near(problem, problem.starts.nudged(root, scale, _NUDGE), scale)
    return other is not None and bool(_NEIGHBOUR[0] < distances(other, root, scale) < _NEIGHBOUR[1])


def _is_linear(problem: InitialValueProblem, state: Array, root: Array, scale: Array) -> bool:
    """Whether the linearisation holds at the state, which a remote start could hide."""
    here, there = (problem.jacobian(x) * scale / scale[:, None] for x in (state, root))
    size = np.abs(there).max()
    return not (size and np.abs(here - there).max() > _LINEAR * size)
