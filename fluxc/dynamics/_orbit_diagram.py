"""`System.orbit_diagram`: the attractor's points on a section, over one parameter."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from modelspec import InputError, Model
from modelspec.display import Columns

from ..core import Array, CompiledModel, Overrides, whole_number
from ..ensemble import members_of
from ._grouping import Group, grouped
from ._poincare import collect, peaks_of
from ._problem import InitialValueProblem
from ._regimes import Regime, Regimes
from ._request import axes, lasting, settling_part, state_index
from ._settle import settle
from ._survey import survey
from ._tables import beside
from ._verdict import QUICK, SearchSettings, Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Found = list[tuple[Regime, Array]]
_MOST_POINTS = 20_000_000


def orbit_diagram(
    compiled: CompiledModel,
    values: Mapping[str, ArrayLike],
    *,
    state: str | None = None,
    points: int = 200,
    starts: int = 1,
    parameters: Overrides = None,
    until: float | None = None,
    threads: int | None = None,
    executor: Any = None,
) -> OrbitDiagram:
    """`System.orbit_diagram` describes the arguments."""
    compiled, parameters = settling_part(compiled, parameters, state, values)
    model = compiled.model
    name = next(iter(model.states)) if state is None else state
    members = members_of(compiled, axes(values, 1, 300), grid=True, parameters=parameters)
    wanted, how_many = (
        whole_number(points, "points", 1, 100_000),
        whole_number(starts, "starts", 1, 1000),
    )
    if len(members) * wanted > _MOST_POINTS:
        raise InputError(f"that is over {_MOST_POINTS:,} points. Ask for fewer values or points.")
    settings = lasting(QUICK, until)
    digest = partial(_orbits, settings, state_index(model, name), wanted, how_many)
    results = survey(compiled, members, settings, digest, threads=threads, executor=executor)
    ((parameter, axis),) = members.varied.items()
    return OrbitDiagram(model, parameter, axis, name, results)


def _orbits(
    settings: SearchSettings,
    index: int,
    wanted: int,
    starts: int,
    problem: InitialValueProblem,
    first: Verdict,
) -> Found:
    others = problem.starts.scattered(problem.typical_sizes(), starts - 1) if starts > 1 else []
    verdicts = [first, *(settle(problem, settings, state) for state in others)]
    return [
        (
            Regime.of(problem, group.verdict),
            _heights(problem, group.verdict, index, wanted, settings),
        )
        for group in grouped(Group(verdict, []) for verdict in verdicts)
    ]


def _heights(
    problem: InitialValueProblem,
    verdict: Verdict,
    index: int,
    wanted: int,
    settings: SearchSettings,
) -> Array:
    if verdict.kind == "equilibrium" or (verdict.period and problem.period):
        return verdict.points[:, index]
    if verdict.kind == "unbounded" or verdict.lap is None:
        return np.zeros(0)
    cut = None if problem.period else peaks_of(verdict, index, settings.rtol)
    if problem.period and len(verdict.points) >= wanted:
        return verdict.points[-wanted:, index]
    if verdict.period:
        # A maximum at the very start is only seen on the second lap.
        run = problem.run(
            verdict.state, 3 * verdict.period, settings.fine_rtol, cut=cut, hits=wanted
        )
        heights = run.hits[
            run.hit_times < run.hit_times.min(initial=np.inf) + 0.9999 * verdict.period, index
        ]
    else:
        heights = collect(problem, verdict, cut, wanted, settings.rtol).hits[:, index]
    return heights if heights.size else verdict.state[[index]]


class OrbitDiagram(Regimes):
    """Attractors over one parameter. Each array has an entry for each attractor found.

    `kind`, `period`, `returns`, `lyapunov`, `lyapunov_error` and `reason` are as in `RegimeMap`.

    Attributes:
        parameter: The name of what varies.
        state: The name of the state that was sampled.
        values: The parameter's value.
        points: The samples, as a list of arrays.
    """

    def __init__(
        self, model: Model, parameter: str, axis: Array, state: str, results: Sequence[Found | str]
    ) -> None:
        entries = [
            (value, *entry)
            for value, found in zip(axis, results, strict=True)
            for entry in ([(found, np.zeros(0))] if isinstance(found, str) else found)
        ]
        values, regimes, points = zip(*entries, strict=True)
        super().__init__(model, regimes, (len(entries),))
        self.parameter, self.state = parameter, state
        self.values: Array = np.array(values)
        self.points: list[Array] = list(points)

    def plot(self) -> Figure:
        """The points, above the largest Lyapunov exponent."""
        from ._survey_plots import plot_orbit_diagram

        return plot_orbit_diagram(self)

    def table(self) -> Columns:
        """A row for each point, with its attractor's kind, period and exponent."""
        rows = [points if points.size else [np.nan] for points in self.points]
        lengths = [len(points) for points in rows]
        ours = {name: np.repeat(values, lengths) for name, values in self._fields().items()}
        varied = {self.parameter: np.repeat(self.values, lengths)}
        return beside(beside(varied, {self.state: np.concatenate(rows)}), ours)

    def _document(self) -> dict[str, Any]:
        samples = {"values": {self.parameter: self.values}, "points": {self.state: self.points}}
        return samples | self._fields()

    def __str__(self) -> str:
        found: dict[float, list[str]] = defaultdict(list)
        for value, label in zip(self.values, self._labels(16), strict=True):
            found[value].append(label)
        lines = []
        for label, run in itertools.groupby(found, lambda v: " and ".join(sorted(found[v]))):
            first, *rest = run
            span = f"{first:.6g}" + (f" to {rest[-1]:.6g}" if rest else "")
            lines.append(f"{self.parameter} = {span:<24}{label}")
        return "\n".join(lines + self._commonest_reasons())

    def __repr__(self) -> str:
        return f"<OrbitDiagram of {self._model.name}: {self.state} over {self.parameter}>"
