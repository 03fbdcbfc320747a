"""What a diagram can show against its parameter: a series, and a statistic of it over cycles."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np

from modelspec import InputError
from modelspec.language import suggest

from ...core import Array
from ._solutions import Point

if TYPE_CHECKING:
    from ._diagram import Diagram

# What each statistic is made of. A range is the difference of its two.
_PARTS = {
    "maximum": ("maximum",),
    "peak": ("maximum",),
    "minimum": ("minimum",),
    "mean": ("mean",),
    "range": ("maximum", "minimum"),
}


class Evaluator(Protocol):
    """The model's side of a diagram, which files and pickles do not hold."""

    @property
    def names(self) -> list[str]: ...
    def label(self, name: str) -> str: ...
    def require(self, name: str) -> None: ...
    def measure(self, point: Point, name: str, statistics: Sequence[str]) -> list[float]: ...


class Quantity:
    """One panel's vertical axis. Making one checks the request, and computes nothing."""

    def __init__(self, diagram: Diagram, name: str, statistic: str | None) -> None:
        if statistic is not None and statistic not in list(_PARTS):
            raise InputError(f"statistic is {statistic!r}. Choose from: {', '.join(_PARTS)}.")
        self._diagram, self._name, self._statistic = diagram, name, statistic
        self._evaluator, states = diagram._evaluator, state_names(diagram)
        known = self._evaluator.names if self._evaluator else states
        self.is_period = name == "period" and name not in known
        usual = ("start",) if diagram.forcing_period else ("maximum", "minimum")
        self._parts = usual if statistic is None else _PARTS[statistic]
        self._is_stored = name in states and statistic != "mean"
        if self.is_period or self._is_stored:
            return
        if name not in known:
            why = "" if self._evaluator else " Without its model, a diagram has states only."
            hint = suggest(name, [*known, "period"])
            raise InputError(f"cannot plot {name!r}.{why} {hint}")
        if self._evaluator is None:
            raise InputError(
                "a stored diagram has no model to take means with. Compute it again, or pass "
                "one of its solutions to system.follow, and ask the result."
            )
        self._evaluator.require(name)

    @property
    def label(self) -> str:
        diagram = self._diagram
        if self.is_period:
            return diagram._period_label
        if self._evaluator is None:
            return diagram._labels[self._name]
        return self._evaluator.label(self._name)

    @property
    def qualifier(self) -> str:
        """Which value of a cycle is shown, unless that is the usual pair of extremes."""
        if self.is_period:
            return ""
        if self._statistic is None:
            return "at t = 0" if self._diagram.forcing_period else ""
        return "mean over time" if self._statistic == "mean" else self._statistic

    def heights(self, points: Sequence[Point]) -> Array:
        """A row for each point. Two columns are the maximum and the minimum."""
        if self.is_period:
            return np.array([point.period or np.nan for point in points]).reshape(-1, 1)
        rows = np.array([self._measure(point) for point in points], float).reshape(
            -1, len(self._parts)
        )
        for point, row in zip(points, rows, strict=True):
            if point.kind in ("equilibrium", "cycle") and not np.isfinite(row).all():
                message = f"{self._name} has no finite value on some solutions, which are left out."
                warnings.warn(message, stacklevel=3)
                break
        rows[~np.isfinite(rows)] = np.nan
        return rows[:, :1] - rows[:, 1:] if self._statistic == "range" else rows

    def _measure(self, point: Point) -> list[float]:
        if self._evaluator and not self._is_stored:
            return self._evaluator.measure(point, self._name, self._parts)
        stored = {"start": point.state, "maximum": point.maxima, "minimum": point.minima}
        return [(stored[part] or point.state)[self._name] for part in self._parts]


def state_names(diagram: Diagram) -> list[str]:
    for branch in diagram.branches:
        if branch.solutions:
            return list(branch.solutions[0].state)
    # Labels begin with the states. A parameter that varies is a state if it has an initial value.
    others = {"t", *(f"initial {name}" for name in diagram.ranges)}
    others |= {name for name in diagram.ranges if f"initial {name}" not in diagram._labels}
    return [name for name in diagram._labels if name not in others]


def quantities(
    diagram: Diagram, names: Sequence[str], statistic: str | None, most: int = 4
) -> list[Quantity]:
    """Those that `plot` draws. There are none in two parameters."""
    if len(diagram.ranges) == 1:
        return [Quantity(diagram, str(n), statistic) for n in names or state_names(diagram)[:most]]
    if names or statistic is not None:
        raise InputError(
            "a two-parameter diagram has its parameters as axes. Name no state and no statistic."
        )
    return []
