"""The verdicts of many members, as arrays."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from modelspec import Model
from modelspec.display import Columns

from ..results import Plotted
from ._problem import InitialValueProblem
from ._verdict import ATTRACTORS, Verdict


class Regime(NamedTuple):
    """As much of a verdict as is worth keeping for each of a million members."""

    kind: str
    period: float = math.nan
    returns: int = 0
    lyapunov: float = math.nan
    lyapunov_error: float = math.nan
    reason: str = ""
    forced: bool = False

    @classmethod
    def of(cls, problem: InitialValueProblem, verdict: Verdict) -> Regime:
        return cls(
            verdict.kind,
            verdict.period or math.nan,
            verdict.returns or 0,
            next(iter(verdict.exponents), math.nan),
            next(iter(verdict.errors), math.nan),
            verdict.notes[0] if verdict.kind in ("undecided", "unbounded") else "",
            bool(problem.period),
        )


def cycle_label(returns: int, longest: int) -> str:
    """Cycles with more than `longest` returns share one label."""
    return f"period > {longest}" if returns > longest else f"period {returns}"


class Regimes(Plotted):
    """Arrays of one shape. What does not apply is NaN, 0 or empty."""

    def __init__(
        self, model: Model, results: Sequence[Regime | str], shape: tuple[int, ...]
    ) -> None:
        regimes = (Regime("undecided", reason=r) if isinstance(r, str) else r for r in results)
        *numbers, reasons, forced = zip(*regimes, strict=True)
        self.kind, self.period, self.returns, self.lyapunov, self.lyapunov_error = (
            np.reshape(column, shape) for column in numbers
        )
        self.reason = np.array(reasons, object).reshape(shape)
        self._model, self._forced = model, any(forced)

    @property
    def decided(self) -> bool:
        """Whether any attractor was identified."""
        return bool(np.isin(self.kind, ATTRACTORS).any())

    def _fields(self) -> Columns:
        names = ("kind", "period", "returns", "lyapunov", "lyapunov_error", "reason")
        return {name: getattr(self, name) for name in names}

    def _labels(self, longest: int) -> np.typing.NDArray[np.str_]:
        cycles = np.array([cycle_label(returns, longest) for returns in range(longest + 2)])
        return np.where(self.kind == "cycle", cycles.take(self.returns, mode="clip"), self.kind)

    def _tally(self) -> str:
        counts = Counter(self._labels(8).ravel().tolist())
        lines = [f"{number:>8}  {label}" for label, number in counts.most_common()]
        return "\n".join(lines + self._commonest_reasons())

    def _commonest_reasons(self) -> list[str]:
        reasons = Counter(reason for reason in self.reason.flat if reason)
        return [f"{number} of them: {reason}" for reason, number in reasons.most_common(3)]
