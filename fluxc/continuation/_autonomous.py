"""The whole diagram of a model whose rates do not depend on time."""

from __future__ import annotations

from dataclasses import replace

from ..core import progress_bar
from .engine import Family, Limits, distinct_points, metered, placed, slices
from .equilibria import Survey, equilibrium_branches, equilibrium_curves, rescaled, search, surveyed
from .records import Branch, Point

Result = tuple[Family, list[Branch], list[str]]  # as finally scaled; the branches; notes
_CYCLE_SEEDS = (
    "cycle-fold",
    "period-doubling",
    "torus",
    "cycle-branch",
    "homoclinic",
    "heteroclinic",
)
# Slices along the first and along the second parameter, besides the model's own.
_SLICES = (7, 7)
_CYCLE_SLICES = (7, 1)
_SKEW = 1.013  # keeps the two parameters apart where their ranges are equal
_WORK = 3e6  # on cycles, in the units of cycles/_work.py
_SLICES_SHARE = 0.75  # of that, at most, for all slices of a plane


def one_parameter(family: Family, limits: Limits, with_cycles: bool) -> Result:
    return _line(family, limits, _allowed(limits) if with_cycles else 0, is_slice=False)[0]


def _line(family: Family, limits: Limits, work: float, *, is_slice: bool) -> tuple[Result, float]:
    """The diagram with this much work allowed for cycles, and the work that they took."""
    family, survey = surveyed(family)
    branches = equilibrium_branches(family, survey, limits, brief=is_slice and not work)
    spent = 0.0
    if work and family.n > 1:
        from .cycles import cycle_branches

        with metered(work, "cycles") as meter:
            limits = replace(limits, meter=meter)
            branches += cycle_branches(family, branches, limits, survey.notes, is_slice=is_slice)
        spent = meter.spent
    return (family, branches, list(survey.notes)), spent


def two_parameters(family: Family, limits: Limits, with_cycles: bool) -> Result:
    survey = search(family, family.spread(9), 24)
    family = rescaled(family, survey.roots)
    seeds, spent = _seeds(family, survey, limits, with_cycles)
    branches = equilibrium_curves(
        family, [seed for seed in seeds if seed.kind not in _CYCLE_SEEDS], survey, limits
    )
    if with_cycles and family.n > 1:
        from .cycles import cycle_curves

        seeds = [seed for seed in seeds if seed.kind in _CYCLE_SEEDS]
        seeds += [point for point in distinct_points(family, branches) if point.kind != "cusp"]
        with metered(_allowed(limits) - spent, "curves of cycles") as meter:
            branches += cycle_curves(family, seeds, replace(limits, meter=meter), survey.notes)
    return family, branches, list(survey.notes)


def _seeds(
    family: Family, survey: Survey, limits: Limits, with_cycles: bool
) -> tuple[list[Point], float]:
    """The bifurcations of one-parameter slices, in both directions, and the work on cycles."""
    seeds = []
    limits = replace(limits, doublings=min(limits.doublings, 1))  # Cascades cost the most.
    cuts = []
    for held, count, cycle_count in zip(
        reversed(family.ranges), _SLICES, _CYCLE_SLICES, strict=True
    ):
        cycle_values = slices(family, held, cycle_count, _SKEW) if with_cycles else []
        cuts += [({held: v}, v in cycle_values) for v in slices(family, held, count, _SKEW)]
    allowed, spent = _SLICES_SHARE * _allowed(limits), 0.0
    with progress_bar(len(cuts), "slices") as report:
        for done, (fixed, has_cycles) in enumerate(cuts):
            report(done)
            # Most slices need little, so each may take three times its even share of what is left.
            share = 3 / (2 + sum(cycles for _, cycles in cuts[done:])) if has_cycles else 0
            work = share * max(allowed - spent, 1)
            (line, branches, notes), work = _line(family.fixing(fixed), limits, work, is_slice=True)
            spent += work
            seeds += [placed(point, fixed, family) for point in distinct_points(line, branches)]
            if any(branch.failed for branch in branches):
                notes.append("a branch in a slice failed, so curves beyond it may be missing")
            survey.notes |= dict.fromkeys(notes)
    # A saddle-node on a cycle lies on the curve of its fold.
    return [seed for seed in seeds if seed.kind != "saddle-node-on-cycle"], spent


def _allowed(limits: Limits) -> float:
    return _WORK * max(1, limits.max_steps / Limits.max_steps)
