"""`System.attractor`: what the model settles on from its initial state."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from modelspec import InputError, UnfinishedError
from modelspec.language import number

from ..core import Array, CompiledModel, Overrides, whole_number
from ..integrate import simulate
from ._problem import InitialValueProblem
from ._request import lasting, problem_of
from ._settle import settle
from ._tables import Tabular, by_name, listed, time_unit, with_error
from ._verdict import ATTRACTORS, THOROUGH, Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LAPS = 200  # that stand for a torus or chaos
_POINTS_PER_LAP = 100


def attractor(
    compiled: CompiledModel,
    *,
    parameters: Overrides = None,
    until: float | None = None,
    exponents: int | None = None,
    rtol: float | None = None,
) -> Attractor:
    """Follow the trajectory until it is clear where it ends, or for at most `until`.

    `exponents` limits how many Lyapunov exponents are found on a torus or in chaos.
    """
    settings = lasting(THOROUGH, until)
    if exponents is not None:
        settings = replace(
            settings, exponents=whole_number(exponents, "exponents", 1, len(compiled.model.states))
        )
    if rtol is not None:
        if not 1e-11 <= (rtol := number(rtol, "rtol", located=False)) <= 1e-6:
            raise InputError(f"rtol is {rtol:g}. Give a value from 1e-11 to 1e-6, or leave it out.")
        settings = replace(settings, rtol=rtol, fine_rtol=max(rtol / 1000, 1e-13))
    problem = problem_of(compiled, parameters)
    return Attractor(problem, settle(problem, settings))


class Attractor(Tabular):
    """An equilibrium, cycle, torus or chaos. If "unbounded" or "undecided", `notes` say why."""

    def __init__(self, problem: InitialValueProblem, verdict: Verdict) -> None:
        self._problem, self._verdict, self._model = problem, verdict, problem.compiled.model
        self.kind = verdict.kind
        self.state = by_name(self._model, verdict.state)
        self.period = verdict.period
        self.returns = verdict.returns
        self.forcing_period = problem.period
        self.lyapunov = verdict.exponents
        self.lyapunov_error = verdict.errors
        self.multipliers = verdict.multipliers
        self.elapsed = verdict.elapsed
        self.notes = verdict.notes
        if problem.period and problem.period != self._model.period:
            declared = ", not as declared" if self._model.period else ""
            self.notes += (f"The forcing repeats every {problem.period:.7g}{declared}.",)

    @property
    def decided(self) -> bool:
        return self.kind in ATTRACTORS

    @property
    def minima(self) -> dict[str, float]:
        return by_name(self._model, self._statistics[0])

    @property
    def maxima(self) -> dict[str, float]:
        return by_name(self._model, self._statistics[1])

    @property
    def means(self) -> dict[str, float]:
        return by_name(self._model, self._statistics[2])

    @cached_property
    def orbit(self) -> dict[str, Array]:
        """Time, as "t", and each state: over one period of a cycle, or else over 200 returns."""
        if self.kind == "equilibrium":
            return {"t": np.zeros(1)} | {name: np.array([x]) for name, x in self.state.items()}
        points = _POINTS_PER_LAP * max(self.returns or _LAPS, 20) + 1
        return self._sample(self._verdict.state, self._duration, points)

    def plot(self) -> Figure:
        """Time series beside a phase plane."""
        from ._plots import plot_attractor

        return plot_attractor(self)

    def to_dict(self) -> dict[str, Any]:
        multipliers = self.multipliers
        return {
            "kind": self.kind,
            "period": self.period,
            "returns": self.returns,
            "forcing_period": self.forcing_period,
            "state": self.state,
            "lyapunov": self.lyapunov.tolist(),
            "lyapunov_error": self.lyapunov_error.tolist(),
            "multipliers": None if multipliers is None else [[m.real, m.imag] for m in multipliers],
            **(
                {"minima": self.minima, "maxima": self.maxima, "means": self.means}
                if self.decided
                else {}
            ),
            "elapsed": self.elapsed,
            "notes": list(self.notes),
        }

    def __str__(self) -> str:
        where = "state" if self.decided else "last state"
        when = " at t = 0" if self.forcing_period and self.kind != "equilibrium" else ""
        lines = [self._headline, f"  {where}{when}: {listed(self.state)}"]
        if self.decided and self.kind != "equilibrium":
            spans = zip(self.state, *self._statistics[:2], strict=True)
            lines.append(f"  ranges: {', '.join(f'{n} {a:.4g} to {b:.4g}' for n, a, b in spans)}")
        if self.lyapunov.size:
            lines.append(self._exponents(time_unit(self._model), 1.0))
            if self.forcing_period:
                lines.append(self._exponents("forcing period", self.forcing_period))
        return "\n".join([*lines, *(f"  {note}" for note in self.notes)])

    def __repr__(self) -> str:
        return f"<Attractor of {self._model.name}: {self._headline}>"

    @property
    def _headline(self) -> str:
        unit = f" {self._model.time_unit}" if self._model.time_unit not in (None, "1") else ""
        if self.kind == "cycle":
            years = f" ({self.returns} × the forcing's)" if self.forcing_period else ""
            return f"cycle of period {self.period:.9g}{unit}{years}"
        if self.kind == "equilibrium":
            return self.kind
        words = {"undecided": "cannot tell", "unbounded": "unbounded growth"}
        return f"{words.get(self.kind, self.kind)}, after t = {self.elapsed:.4g}{unit}"

    @property
    def _duration(self) -> float:
        if self.kind == "unbounded" or not self.elapsed + (self.period or 0):
            raise UnfinishedError(f"there is no orbit to show. {self.notes[0]} Try simulate.")
        lap = self._verdict.lap
        return self.period or (_LAPS * lap if lap else self.elapsed / 4)

    @cached_property
    def _statistics(self) -> Array:
        state = self._verdict.state
        if self.kind == "equilibrium":
            return np.array([state] * 3)
        rtol = THOROUGH.fine_rtol if self.period else THOROUGH.rtol
        segment = self._problem.run(state, self._duration, rtol, statistics=True)
        if segment.statistics is None or not segment.complete:
            raise UnfinishedError(segment.failure or "the state grows without bound.")
        low, high, integral = segment.statistics
        return np.array([low, high, integral / segment.duration])

    def _approach(self) -> dict[str, Array]:
        """The way from the initial state to an equilibrium."""
        rates = -self.lyapunov[self.lyapunov < 0]
        duration = min(10 / rates.min() if rates.size else np.inf, self.elapsed or 1.0)
        return self._sample(self._problem.start, duration or self.elapsed, 2001)

    def _sample(self, state: Array, duration: float, points: int) -> dict[str, Array]:
        values = dict(zip(self._model.parameters, self._problem.parameters, strict=True))
        values |= by_name(self._model, state)
        run = simulate(self._problem.compiled, duration, points=points, parameters=values)
        return {"t": run.t} | {name: run[name] for name in self.state}

    def _exponents(self, unit: str, length: float) -> str:
        values = map(with_error, self.lyapunov * length, self.lyapunov_error * length)
        return f"  Lyapunov exponents per {unit}: {', '.join(values)}"

    def _columns(self) -> dict[str, ArrayLike]:
        return dict(self.orbit)
