"""A meter for the work spent on cycles, so that an unattended diagram always ends."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ...core import DOUBLINGS, MAX_STEPS, progress_bar

OUT_OF_EFFORT = "the limit on work, which a larger max_steps raises"
_BRANCH_SHARE = 0.3


@dataclass
class Effort:
    """Counts the intervals solved. Unlike time, that gives the same diagram on any machine."""

    allowed: float = math.inf
    spent: float = 0.0
    report: Callable[[float], None] | None = None

    @property
    def for_one_branch(self) -> float:
        return _BRANCH_SHARE * self.allowed

    def affords(self, what: str, doubts: dict[str, None], share: float = 1) -> bool:
        """Whether less than this share is spent. If not, the doubts say what is left out."""
        if self.spent > share * self.allowed:
            doubts[f"some {what} may be missing, because of {OUT_OF_EFFORT}"] = None
            return False
        return True

    def spend(self, work: float) -> None:
        self.spent += work
        if self.report:
            self.report(self.spent)


@contextmanager
def metered(allowed: float, label: str) -> Iterator[Effort]:
    """A fresh meter, shown on a terminal while the work lasts."""
    with progress_bar(allowed, f"{label}, up to the limit on work") as report:
        effort = Effort(allowed, report=report)
        try:
            yield effort
        finally:
            effort.report = None


@dataclass(frozen=True, kw_only=True)
class Limits:
    """How far a diagram goes."""

    max_steps: int = MAX_STEPS  # in each direction of a branch
    max_period: float | None = None
    doublings: int = DOUBLINGS  # levels of period-doubled branches
    effort: Effort = field(default_factory=Effort)
