"""A meter for the work spent on cycles, so that an unattended diagram always ends."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from ...core import DOUBLINGS, MAX_STEPS, progress_bar, stop_reason

OUT_OF_WORK = "the limit on work, which a larger max_steps raises"
_BRANCH_SHARE = 0.3


class HaltedError(Exception):
    """The work must end now. The message completes "because of ..."."""


@dataclass
class WorkMeter:
    """Counts the work done. Unlike time, that gives the same diagram on any machine."""

    allowed: float = math.inf
    spent: float = 0.0
    report: Callable[[float], None] | None = None

    @property
    def for_one_branch(self) -> float:
        return _BRANCH_SHARE * self.allowed

    def affords(self, what: str, notes: dict[str, None], share: float = 1) -> bool:
        """Whether less than this share is spent. If not, the notes say what is left out."""
        reason = stop_reason() or (OUT_OF_WORK if self.spent > share * self.allowed else None)
        if reason:
            notes[f"some {what} may be missing, because of {reason}"] = None
        return not reason

    def spend(self, work: float) -> None:
        self.spent += work
        if self.report:
            self.report(self.spent)


_active: ContextVar[WorkMeter | None] = ContextVar("meter", default=None)


def spend(work: float) -> None:
    """Count work on the meter of the enclosing `metered` block, if there is one."""
    if meter := _active.get():
        meter.spend(work)


def halt_if_due() -> None:
    """Raise `HaltedError` in a `metered` block whose work or time is used up."""
    meter = _active.get()
    if meter and (reason := stop_reason() or (meter.spent > meter.allowed and OUT_OF_WORK)):
        raise HaltedError(reason)


@contextmanager
def metered(allowed: float, label: str) -> Iterator[WorkMeter]:
    """A fresh meter, shown on a terminal while the work lasts."""
    with progress_bar(allowed, f"{label}, up to the limit on work") as report:
        meter = WorkMeter(allowed, report=report)
        outer = _active.set(meter)
        try:
            yield meter
        finally:
            _active.reset(outer)
            meter.report = None


@dataclass(frozen=True, kw_only=True)
class Limits:
    """How far a diagram goes."""

    max_steps: int = MAX_STEPS  # in each direction of a branch
    max_period: float | None = None
    doublings: int = DOUBLINGS  # levels of period-doubled branches
    meter: WorkMeter = field(default_factory=WorkMeter)
