"""A model at fixed parameter values, and the segments of trajectory that are run with it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ..core import (
    Array,
    CompiledModel,
    Mask,
    SameTotals,
    Structure,
    forcing_period,
    raise_if_stopped,
)
from ..integrate import Outcome, Solver, explain, make_solver
from ._frame import Frame
from ._observers import Observer, Section, Statistics
from ._walk import Walk

Cut: TypeAlias = Callable[[Solver, int], Section]  # makes a section that holds so many points
Solvers: TypeAlias = dict[tuple[float, int], Solver]

_MOST_KEPT = 1 << 21  # numbers in a section
_LONGEST_LEG = 20_000_000  # steps
_CLEAR_RANK = 1e-9  # a singular value above this share of the largest is no rounding
UNLIMITED = 1 << 60


@dataclass(frozen=True)
class Tangents:
    """Directions as rows, in units of `scale`. States that are not `among` them are left out."""

    rows: Array
    scale: Array
    among: Mask
    stiff: bool = False
    carried: bool = False  # on the steps that suit the state, which is enough for the leading one


@dataclass(frozen=True)
class Segment:
    """Samples are taken at step ends, or at multiples of the forcing's period."""

    t: Array
    x: Array
    growth: Array  # the logarithm of each tangent's stretch so far
    sizes: Array  # the largest absolute values since the sample before
    hit_times: Array  # on the section
    hits: Array
    # The lanes give only the above.
    frame: Array = field(default_factory=lambda: np.zeros((0, 0)))  # the tangents at the end
    factors: Sequence[Array] = ()  # of the tangents' triangular stretch, earliest first
    statistics: Array | None = None  # minima, maxima and integrals
    steps: int = 0
    stiff: bool = False
    overflowed: bool = False
    failure: str | None = None

    @property
    def duration(self) -> float:
        return float(self.t[-1] - self.t[0])

    @property
    def end(self) -> Array:
        return np.array(self.x[-1])

    @property
    def complete(self) -> bool:
        return not (self.overflowed or self.failure)


class InitialValueProblem:
    """The problems of one thread may share `solvers`, and a structure that holds for most."""

    def __init__(
        self,
        compiled: CompiledModel,
        parameters: Array,
        start: Array,
        solvers: Solvers | None = None,
        usual: Structure | None = None,
    ) -> None:
        self.compiled, self.parameters, self.start = compiled, parameters, start
        self.period = forcing_period(compiled, parameters, start)
        self.is_pool = compiled.is_pool
        self._solvers = {} if solvers is None else solvers
        self._usual = usual

    def run(
        self,
        state: Array,
        duration: float,
        rtol: float,
        *,
        tangents: Tangents | None = None,
        cut: Cut | None = None,
        steps: int = UNLIMITED,
        hits: int = UNLIMITED,
        origin: float = 0.0,
        factored: bool = False,
        statistics: bool = False,
    ) -> Segment:
        """Run to the first limit. Without a `cut`, a forced model runs whole periods."""
        n = len(state)
        solver, frame = self._prepare(origin, state, rtol, tangents)
        solver.max_steps = min(steps + _LONGEST_LEG, UNLIMITED)
        period = self.period if self.period and not cut else 0.0
        expected = round(duration / period) + 1 if period else hits if cut else 1
        section = (cut or Section)(solver, min(expected, max(_MOST_KEPT // n, hits % UNLIMITED)))
        observer = Statistics(solver) if statistics else Observer(solver)
        walk = Walk(solver, frame, section, observer, period, factored)
        rows, points = walk.run(origin + duration - period / 2, steps, hits), section.points()
        if solver.outcome == Outcome.INTERRUPTED:
            solver.raise_interruption()
        failed = solver.outcome != Outcome.RUNNING
        return Segment(
            t=rows[:, 0],
            x=rows[:, 1 : 1 + n],
            growth=rows[:, 1 + n : -n],
            sizes=rows[:, -n:],
            hit_times=points[:, 0],
            hits=points[:, 1:],
            frame=frame.vectors(),
            factors=[*(walk.factors or ()), frame.take_product()] if factored else [],
            statistics=observer.totals() if isinstance(observer, Statistics) else None,
            steps=solver.steps,
            stiff=solver.stiff_steps > 0.1 * solver.steps,
            overflowed=walk.overflowed,
            failure=str(explain(self.compiled, solver)) if failed else None,
        )

    def rates(self, state: Array, t: float = 0.0) -> Array:
        return self.compiled.kernels.rates(t, state, self.parameters)

    def jacobian(self, state: Array, t: float = 0.0) -> Array:
        return self.compiled.kernels.jacobian(t, state, self.parameters)

    def fastest_time(self, state: Array) -> float:
        """The forcing's period, or else the shortest time in which a state changes much."""
        if self.period:
            return self.period
        changes = self.rates(state)[state != 0] / state[state != 0]
        rates = np.abs([*np.diag(self.jacobian(state)), *changes])
        fastest = rates[np.isfinite(rates)].max(initial=0)
        return float(1 / fastest) if fastest > 1e-200 else 1.0

    def names(self, which: Mask) -> str:
        return ", ".join(np.array(list(self.compiled.model.states))[which])

    @cached_property
    def structure(self) -> Structure:
        """Deriving it takes as long as a short search, so the usual one serves where it can.

        A sum is normal to the Jacobian's columns, so their rank shows that there is no other.
        """
        if (usual := self._usual) and not usual.weights and self.parameters[[*usual.free]].all():
            state = np.where(self.start == 0, np.abs(self.start).max() or 1, self.start)
            slopes = np.nan_to_num(
                self.jacobian(state) * state / state[:, None], posinf=0, neginf=0
            )
            if np.linalg.matrix_rank(slopes, rtol=_CLEAR_RANK) == len(state) - len(usual.sums):
                return usual
        return self.compiled.structure(self.parameters)

    @property
    def laws(self) -> Array:
        """The weights of each conserved total, as rows."""
        return self.structure.sums

    @cached_property
    def self_renewing(self) -> Mask:
        """The pools that only grow from themselves, so that tiny amounts matter."""
        return self.mask(self.structure.faces.self_renewing)

    @property
    def starts(self) -> SameTotals:
        return SameTotals(self.is_pool, self.laws, self.start)

    def typical_sizes(self) -> Array:
        """The largest that each state is early on, unless it runs away."""
        start = np.where(self.start == 0, np.abs(self.start).max() or 1.0, self.start)
        segment = self.run(start, 1e3 * self.fastest_time(start), 1e-5, steps=2000)
        sizes = segment.sizes.max(axis=0)
        return np.where(segment.complete & (sizes < 1e12 * np.abs(start)), sizes, np.abs(start))

    def mask(self, states: Iterable[int]) -> Mask:
        mask = np.zeros(len(self.start), bool)
        mask[list(states)] = True
        return mask

    def _prepare(
        self, t: float, state: Array, rtol: float, tangents: Tangents | None
    ) -> tuple[Solver, Frame]:
        count = len(tangents.rows) if tangents else 0
        if (rtol, count) not in self._solvers:
            self._solvers[rtol, count] = make_solver(self.compiled, rtol=rtol, tangents=count)
        solver = self._solvers[rtol, count]
        solver.on_progress = raise_if_stopped
        if tangents is None:
            solver.start(t, state, self.parameters)
            return solver, Frame(solver, np.ones(len(state)), False, 0)
        directions = np.zeros((count, len(state) + len(self.parameters)))
        directions[:, : len(state)] = tangents.rows * tangents.scale
        solver.start(t, state, self.parameters, directions)
        controlled = 0 if tangents.carried else 1 if tangents.stiff else count
        return solver, Frame(solver, tangents.among / tangents.scale, tangents.stiff, controlled)
