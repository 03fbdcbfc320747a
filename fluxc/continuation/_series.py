"""States, fluxes and named expressions of solutions, from the model's own kernels."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from modelspec import InputError

from ..core import Array, CompiledModel, Mask
from ..integrate import Solver, make_solver, output_series, record
from ..results import axis_label, require_series, series_names
from ._signals import Signal
from .engine import Family, make_family
from .records import Equilibria, Point

_RTOL = 1e-10
_SAMPLES_PER_RUN = 8  # of a forced orbit, unless it repels too strongly for runs that long
_STRONGLY = 1e4


class Series:
    """Serves a diagram's `Evaluator`. Nothing is computed until it is asked for."""

    def __init__(self, family: Family, forcing_period: float | None) -> None:
        self._family, self._forcing_period = family, forcing_period
        self._model = family.compiled.model

    @cached_property
    def names(self) -> list[str]:
        return series_names(self._model)

    def label(self, name: str) -> str:
        return axis_label(self._model, name)

    def require(self, name: str) -> None:
        """Refuse a formula that reads time in a way that the solutions do not."""
        model = self._model
        require_series(model, [name])
        if name in model.states:
            return
        if name in model.fluxes and not model.fluxes[name].rate.has(model.t):
            return
        if name in model.expressions and not model.expressions[name].value.has(model.t):
            return
        period, sizes = self._forcing_period, self._family.sizes
        vector, _ = self._family.values(self._family.spread(1)[0])
        times = (np.arange(16) * 0.6180339887 + 0.1) % 1 * (period or 1)
        shifts = period * np.array([0, 1, 7, 1000]) if period else np.append(0, np.e ** np.r_[:24])
        states = np.repeat(sizes[:, None], len(times), axis=1)
        now, *later = (self._read(name, times + shift, states, vector) for shift in shifts)
        if (np.abs(later - now) > 1e-7 * np.abs(now).max()).any():
            how = "does not repeat with the forcing" if period else "changes with time itself"
            raise InputError(f"{name} {how}, so a solution has no one value of it. Use simulate.")

    def measure(self, point: Point, name: str, statistics: Sequence[str]) -> list[float]:
        """Each statistic is "start", "minimum", "maximum" or "mean"."""
        vector, _ = self._family.values(point.parameters)

        def at(state: Mapping[str, float]) -> float:
            column = np.array([[state[each]] for each in self._family.names])
            return float(self._read(name, np.zeros(1), column, vector)[0])

        if not point.orbit:
            return [np.nan if point.maxima else at(point.state)] * len(statistics)
        mesh, states = self._interpolant(point, point.orbit, vector)
        signal = Signal(lambda times: self._read(name, times, states(times), vector), mesh)
        # An orbit of infinite period spends all but a finite time at its saddle.
        limit = partial(at, point.saddle) if point.saddle else lambda: np.nan
        methods: dict[str, Callable[[], float]] = {
            "start": partial(at, point.state),
            "minimum": partial(signal.extreme, -1),
            "maximum": partial(signal.extreme, 1),
            "mean": signal.mean if point.period else limit,
        }
        with np.errstate(invalid="ignore"):
            return [methods[statistic]() for statistic in statistics]

    def _read(self, name: str, times: Array, states: Array, vector: Array) -> Array:
        index, count = self.names.index(name), len(states)
        if index >= count:
            states = output_series(self._family.compiled.kernels, times, states, vector)
        row: Array = states[index if index < count else index - count]
        return row

    def _interpolant(
        self, point: Point, orbit: Mapping[str, Array], vector: Array
    ) -> tuple[Array, Callable[[Array], Array]]:
        """A mesh over one period, and a function that gives a column of states for each time."""
        times, samples = orbit["t"], np.array([orbit[name] for name in self._family.names])
        if not self._forcing_period:
            from .cycles import NODES

            is_log = self._family.is_pool & (samples > 0).all(axis=1)
            return times[::NODES], partial(_polynomials, times, samples, is_log, NODES)
        growth = np.inf if point.multipliers is None else np.abs(point.multipliers).max(initial=0)
        stride = _SAMPLES_PER_RUN if growth < _STRONGLY else 1
        runs = partial(_runs, self._solver, vector, times[:-1:stride], samples[:, :-1:stride])
        return times, runs

    @cached_property
    def _solver(self) -> Solver:
        return make_solver(self._family.compiled, rtol=_RTOL)


def equilibria_view(
    compiled: CompiledModel, parameters: Mapping[str, float], names: Sequence[str]
) -> Callable[[Equilibria], Equilibria]:
    """Check the names now. The function returned puts their values in place of the states."""
    series = Series(make_family(compiled, {}, parameters), None)
    for name in names:
        series.require(name)

    def view(found: Equilibria) -> Equilibria:
        points = (
            replace(point, state={n: series.measure(point, n, ["start"])[0] for n in names})
            for point in found
        )
        return Equilibria(points, found.totals, found.notes)

    return view


def _polynomials(nodes: Array, samples: Array, is_log: Mask, degree: int, times: Array) -> Array:
    """Lagrange's formula on each interval of the mesh. Pools are logarithms, as when solved for."""
    cells = np.searchsorted(nodes[:-1:degree], times, side="right") - 1
    own = cells * degree + np.arange(degree + 1)[:, None]
    places, basis = nodes[own], np.ones(own.shape)
    for k, place in enumerate(places):
        others = np.arange(degree + 1) != k
        basis[others] *= (times - place) / (places[others] - place)
    values = np.log(samples, out=samples.copy(), where=is_log[:, None])
    states: Array = np.einsum("ikt,kt->it", values[:, own], basis)
    return np.exp(states, out=states, where=is_log[:, None])


def _runs(solver: Solver, vector: Array, nodes: Array, samples: Array, times: Array) -> Array:
    """Short runs from the samples, which stay on the orbit even if it is unstable."""
    ordered, back = np.unique(times, return_inverse=True)
    states = np.full((len(samples), len(ordered)), np.nan)
    edges = np.append(np.searchsorted(ordered, nodes), len(ordered))
    for k in np.flatnonzero(np.diff(edges)):
        first = edges[k]
        if ordered[first] == nodes[k]:
            states[:, first] = samples[:, k]
            first += 1
        if first < edges[k + 1]:
            solver.start(nodes[k], samples[:, k].copy(), vector)
            reached = record(solver, ordered[first : edges[k + 1]])
            states[:, first : first + reached.shape[1]] = reached
    return states[:, back]
