"""What is concluded about one trajectory, and how hard to try."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..core import Array, Complex, Mask

Kind = Literal["equilibrium", "cycle", "torus", "chaos", "unbounded", "undecided"]
ATTRACTORS = ("equilibrium", "cycle", "torus", "chaos")


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    """Work is counted in steps, so that no result depends on the machine or on units."""

    rtol: float
    fine_rtol: float  # for converging a cycle
    patient_steps: int  # after which a slow, steady approach counts as arrival
    chaos_steps: int  # for which chaos must last
    most_steps: int
    drift: float  # of averages per return, below which a torus counts as steady
    exponents: int | None  # how many to find on a torus or in chaos; None for all
    lanes: bool = False  # whether a forced model's early stages may run on the sweep's lanes
    until: float | None = None  # a fixed duration, in place of the limits on steps

    @property
    def same_state(self) -> float:
        """The distance that errors of integration may add up to over a few laps."""
        return 1000 * self.rtol


THOROUGH = SearchSettings(
    rtol=1e-9,
    fine_rtol=1e-12,
    patient_steps=150_000,
    chaos_steps=150_000,
    most_steps=2_000_000,
    drift=1e-7,
    exponents=None,
)
# For the many members of a map, a diagram or a search.
QUICK = SearchSettings(
    rtol=1e-7,
    fine_rtol=1e-8,
    patient_steps=15_000,
    chaos_steps=15_000,
    most_steps=120_000,
    drift=1e-4,
    exponents=1,
    lanes=True,
)


@dataclass(frozen=True, kw_only=True)
class Verdict:
    kind: Kind
    state: Array  # of a forced model, at t = 0
    scale: Array  # each state's size
    points: Array  # on the attractor; of a forced model, once per period
    absent: Mask  # the pools that are zero or dying out
    exponents: Array = field(default_factory=lambda: np.zeros(0))  # largest first
    errors: Array = field(default_factory=lambda: np.zeros(0))
    period: float | None = None
    returns: int | None = None  # to the section, in one period
    lap: float | None = None  # the mean time between returns
    multipliers: Complex | None = None
    in_family: bool = False  # one of a continuum of neutral solutions
    stiff: bool = False
    elapsed: float = 0.0
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """An equilibrium or cycle that the trajectory may be heading for.

    The rates are the largest exponents among the states present (those that must be zero
    aside), among the pools that have died out, and among the pools that were never there.
    """

    verdict: Verdict
    gaps: Array  # from the trajectory to the candidate, in order of time
    arrived: bool
    inner_rate: float
    vanished_rate: float
    unseeded_rate: float
