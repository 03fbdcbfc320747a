"""The whole diagram of a model whose rates do not depend on time."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ..core import progress_bar
from .engine import Family, Limits, distinct_points, metered, placed, slices
from .equilibria import Survey, equilibrium_branches, equilibrium_curves, rescaled, search, surveyed
from .records import Branch, Point

Result = tuple[Family, list[Branch], list[str]]  # as finally scaled; the branches; notes
_CYCLE_SEEDS = ("cycle-fold", "period-doubling", "torus", "cycle-branch", "homoclinic")
# Slices along the first and along the second parameter, besides the model's own.
_SLICES = (7, 7)
_CYCLE_SLICES = (7, 1)
_SKEW = 1.013  # keeps the two parameters apart where their ranges are equal
_WORK = 8e5  # mesh intervals to solve, along all branches or curves of cycles
_SLICE_SHARE = 0.25  # of that, for each slice of a plane


def one_parameter(
    family: Family, limits: Limits, with_cycles: bool, *, is_slice: bool = False
) -> Result:
    family, survey = surveyed(family)
    branches = equilibrium_branches(family, survey, limits, brief=is_slice and not with_cycles)
    if with_cycles and family.n > 1:
        from .cycles import cycle_branches

        with _metered(limits, _WORK * (_SLICE_SHARE if is_slice else 1), "cycles") as limits:
            branches += cycle_branches(family, branches, limits, survey.notes)
    return family, branches, list(survey.notes)


def two_parameters(family: Family, limits: Limits, with_cycles: bool) -> Result:
    survey = search(family, family.spread(9), 24)
    family = rescaled(family, survey.roots)
    seeds = _seeds(family, survey, limits, with_cycles)
    branches = equilibrium_curves(
        family, [seed for seed in seeds if seed.kind not in _CYCLE_SEEDS], survey, limits
    )
    if with_cycles and family.n > 1:
        from .cycles import cycle_curves

        seeds = [seed for seed in seeds if seed.kind in _CYCLE_SEEDS]
        seeds += [point for point in distinct_points(family, branches) if point.kind != "cusp"]
        with _metered(limits, _WORK, "curves of cycles") as limits:
            branches += cycle_curves(family, seeds, limits, survey.notes)
    return family, branches, list(survey.notes)


def _seeds(family: Family, survey: Survey, limits: Limits, with_cycles: bool) -> list[Point]:
    """The bifurcations of one-parameter slices, in both directions."""
    seeds = []
    limits = replace(limits, doublings=min(limits.doublings, 1))  # Cascades cost the most.
    cuts = []
    for held, count, cycle_count in zip(
        reversed(family.ranges), _SLICES, _CYCLE_SLICES, strict=True
    ):
        cycle_values = slices(family, held, cycle_count, _SKEW) if with_cycles else []
        cuts += [({held: v}, v in cycle_values) for v in slices(family, held, count, _SKEW)]
    with progress_bar(len(cuts), "slices") as report:
        for done, (fixed, has_cycles) in enumerate(cuts):
            report(done)
            line, branches, notes = one_parameter(
                family.fixing(fixed), limits, has_cycles, is_slice=True
            )
            seeds += [placed(point, fixed, family) for point in distinct_points(line, branches)]
            if any(branch.failed for branch in branches):
                notes.append("a branch in a slice failed, so curves beyond it may be missing")
            survey.notes |= dict.fromkeys(notes)
    return seeds


@contextmanager
def _metered(limits: Limits, work: float, label: str) -> Iterator[Limits]:
    with metered(work * max(1, limits.max_steps / Limits.max_steps), label) as meter:
        yield replace(limits, meter=meter)
