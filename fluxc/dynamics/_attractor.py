"""`System.attractor`: what the model settles on from its initial state."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from modelspec import InputError, UnfinishedError
from modelspec.display import Columns, spelled
from modelspec.language import number, stage

from ..core import Array, CompiledModel, Overrides, whole_number, without_running_totals
from ..integrate import simulate
from ..results import Plotted
from ._problem import InitialValueProblem
from ._request import lasting, problem_of
from ._settle import settle
from ._tables import by_name, time_unit, with_error
from ._verdict import ATTRACTORS, THOROUGH, Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LAPS = 200  # that stand for a torus or chaos
_POINTS_PER_LAP = 100


@stage("settling")
def attractor(
    compiled: CompiledModel,
    *,
    parameters: Overrides = None,
    until: float | None = None,
    exponents: int | None = None,
    rtol: float | None = None,
) -> Attractor:
    """`System.attractor` describes the arguments."""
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
    reduction = without_running_totals(compiled, parameters, only_monotone=True)
    if reduction.left_out:
        part = problem_of(*reduction[:2])
        verdict = settle(part, settings)
        state = by_name(compiled.model, problem.start) | by_name(part.compiled.model, verdict.state)
        rates = by_name(compiled.model, problem.rates(np.array([*state.values()])))
        if verdict.kind != "equilibrium" or any(rates[name] for name in reduction.left_out):
            return Attractor(
                part, replace(verdict, notes=(*verdict.notes, f"{reduction.notes[0]}."))
            )
    return Attractor(problem, settle(problem, settings))


class Attractor(Plotted):
    """What a trajectory settles on. What does not apply is None.

    Attributes:
        kind: "equilibrium", "cycle", "torus", "chaos", "unbounded" or "undecided".
        state: A point on it; of a forced model, at t = 0.
        period: Of a cycle.
        returns: How often a cycle meets its section, or the forcing repeats, in one period.
        forcing_period: Of a forced model.
        lyapunov: The Lyapunov exponents per unit of time, largest first.
        lyapunov_error: The estimated error of each.
        multipliers: Of a cycle.
        elapsed: The time for which the trajectory was followed.
        notes: What is in doubt, and why the kind is "unbounded" or "undecided".
    """

    def __init__(self, problem: InitialValueProblem, verdict: Verdict) -> None:
        self._problem, self._verdict, self._model = problem, verdict, problem.compiled.model
        self._unit = f" {self._model.time_unit}" if self._model.time_unit not in (None, "1") else ""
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
        """Whether an attractor was identified."""
        return self.kind in ATTRACTORS

    @property
    def minima(self) -> dict[str, float]:
        """Of each state on the attractor."""
        return by_name(self._model, self._statistics[0])

    @property
    def maxima(self) -> dict[str, float]:
        """Of each state on the attractor."""
        return by_name(self._model, self._statistics[1])

    @property
    def means(self) -> dict[str, float]:
        """Of each state over time."""
        return by_name(self._model, self._statistics[2])

    @cached_property
    def orbit(self) -> dict[str, Array]:
        """Time, as "t", and each state, over one period of a cycle, or else over 200 returns."""
        if self.kind == "equilibrium":
            return {"t": np.zeros(1)} | {name: np.array([x]) for name, x in self.state.items()}
        points = _POINTS_PER_LAP * max(self.returns or _LAPS, 20) + 1
        return self._sample(self._verdict.state, self._duration, points)

    def plot(self, *names: str) -> Figure:
        """Time series beside a phase plane.

        Args:
            *names: The states, fluxes or named expressions to draw. The default is the states.
        """
        from ._plots import plot_attractor

        return plot_attractor(self, [str(name) for name in names])

    def table(self) -> Columns:
        """The columns of `orbit`."""
        return dict(self.orbit)

    def _document(self) -> dict[str, Any]:
        names = ["kind", "period", "returns", "forcing_period", "state", "lyapunov"]
        names += ["lyapunov_error", "multipliers"]
        names += ["minima", "maxima", "means"] if self.decided else []
        document = {name: getattr(self, name) for name in (*names, "elapsed", "notes")}
        if self.multipliers is not None:  # pairs, even if all are real
            document["multipliers"] = self.multipliers.astype(complex)
        return document

    def __str__(self) -> str:
        where = "state" if self.decided else "last state"
        when = " at t = 0" if self.forcing_period and self.kind != "equilibrium" else ""
        lines = [self._headline, f"  {where}{when}: {spelled(self.state)}"]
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
    def _name(self) -> str:
        if self.kind == "cycle":
            years = f" ({self.returns} × the forcing's)" if self.forcing_period else ""
            return f"cycle of period {self.period:.9g}{self._unit}{years}"
        words = {"undecided": "cannot tell", "unbounded": "unbounded growth"}
        return words.get(self.kind, self.kind)

    @property
    def _headline(self) -> str:
        is_exact = self.kind in ("equilibrium", "cycle")
        return self._name + ("" if is_exact else f", after t = {self.elapsed:.4g}{self._unit}")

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
