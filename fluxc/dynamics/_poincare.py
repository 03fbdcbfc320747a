"""`System.poincare`: where the attractor pierces a section."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from modelspec import InputError, UnfinishedError
from modelspec.display import Columns
from modelspec.language import number

from ..core import Array, CompiledModel, Overrides, whole_number
from ..integrate import Solver
from ..results import Plotted
from ._attractor import Attractor
from ._cycle import Plane, choose_plane
from ._observers import Maxima, Section
from ._problem import InitialValueProblem, Segment
from ._request import lasting, problem_of, settling_part, state_index
from ._settle import settle
from ._verdict import THOROUGH, Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_POINTS = 1_000_000
_DIRECTIONS = {"up": 1.0, "down": -1.0}


@dataclass(frozen=True)
class Peaks:
    """The section where a state has a local maximum."""

    index: int
    margin: float

    def __call__(self, solver: Solver, capacity: int) -> Section:
        return Maxima(solver, capacity, self.index, self.margin)


def poincare(
    compiled: CompiledModel,
    section: str | Mapping[str, float] | None = None,
    *,
    points: int = 2000,
    direction: str = "up",
    parameters: Overrides = None,
    until: float | None = None,
) -> PoincareSection:
    """`System.poincare` describes the arguments."""
    compiled, parameters = settling_part(compiled, parameters, section)
    problem, wanted = (
        problem_of(compiled, parameters),
        whole_number(points, "points", 1, MOST_POINTS),
    )
    if direction not in ("up", "down"):
        raise InputError(f'direction must be "up" or "down", not {direction!r}.')
    name, level = _read(problem, section)
    verdict = settle(problem, lasting(THOROUGH, until))
    found = Attractor(problem, verdict)
    if verdict.kind == "unbounded" or (verdict.lap is None and not problem.period):
        reason = " ".join(verdict.notes) or f"The model settles on an {verdict.kind}."
        raise UnfinishedError(f"nothing keeps returning to a section. {reason}")
    if not found.decided:
        warnings.warn(f"the section may show a transient. {verdict.notes[0]}", stacklevel=3)

    cut: Plane | Peaks | None = None
    if name == "t":
        title = f"t = {level:g}, every {problem.period:g}"
    elif name and level is None:
        cut, title = peaks_of(verdict, state_index(compiled.model, name), 1e-9), f"maxima of {name}"
    else:
        if name and level is not None:
            index = state_index(compiled.model, name)
        else:
            evenly = np.arange(len(verdict.points), dtype=float)
            plane = choose_plane(evenly, verdict.points, verdict.scale, fewest=1) or Plane(0, 0)
            index, level = plane.index, plane.level
        cut = Plane(index, level, _DIRECTIONS[direction])
        title = f"{list(compiled.model.states)[index]} = {level:.6g}, going {direction}"
    segment = collect(problem, verdict, cut, wanted, THOROUGH.rtol, 0 if cut else level or 0)
    if not len(segment.hits):
        raise UnfinishedError(
            segment.failure
            or f"the orbit never meets the section ({title}). Choose a level within its range."
        )
    if len(segment.hits) < wanted:
        reason = segment.failure or "The orbit seldom meets it."
        warnings.warn(f"the section has {len(segment.hits)} points only. {reason}", stacklevel=3)
    return PoincareSection(
        found, title, segment, cut.index if cut else None, isinstance(cut, Peaks)
    )


def peaks_of(verdict: Verdict, index: int, rtol: float) -> Peaks:
    return Peaks(index, 300 * rtol * verdict.scale[index])


def collect(
    problem: InitialValueProblem,
    verdict: Verdict,
    cut: Plane | Peaks | None,
    wanted: int,
    rtol: float,
    phase: float = 0.0,
) -> Segment:
    """Points from the verdict's state onward: on the cut, or else once per forcing period."""
    lap, state = problem.period or verdict.lap or verdict.elapsed, verdict.state
    if cut:
        return problem.run(state, 20 * lap * (wanted + 1), rtol, cut=cut, hits=wanted)
    if phase := phase % lap:
        state = problem.run(state, phase, rtol, cut=Section, hits=1).end
    return problem.run(state, wanted * lap, rtol, origin=phase, hits=wanted)


def _read(problem: InitialValueProblem, section: object) -> tuple[str | None, float | None]:
    if section is None:
        return ("t", 0.0) if problem.period else (None, None)
    if isinstance(section, str):
        state_index(problem.compiled.model, section)
        return section, None
    if not isinstance(section, Mapping) or len(section) != 1:
        raise InputError(
            f'cannot read the section {section!r}. Write "x", {{"x": 1.5}} or {{"t": 0}}.'
        )
    ((name, level),) = section.items()
    if name != "t":
        state_index(problem.compiled.model, name)
    elif not problem.period:
        raise InputError("a section in t needs periodic forcing. Give a state and its level.")
    return name, number(level, f"the level of {name}", located=False)


class PoincareSection(Plotted):
    """Where an attractor meets a section. `section[name]` is a state at each point.

    Attributes:
        attractor: What the points lie on.
        t: The time of each point.
    """

    def __init__(
        self, attractor: Attractor, title: str, segment: Segment, index: int | None, peaks: bool
    ) -> None:
        self.attractor, self.t = attractor, segment.hit_times
        self._states: dict[str, Array] = dict(zip(attractor.state, segment.hits.T, strict=True))
        self._title = title
        self._peaked = list(self._states)[index] if peaks and index is not None else None

    def __getitem__(self, name: str) -> Array:
        state_index(self.attractor._model, name)
        return self._states[name]

    def __len__(self) -> int:
        return len(self.t)

    @property
    def decided(self) -> bool:
        """Whether the attractor was identified."""
        return self.attractor.decided

    def plot(self, x: str | None = None, y: str | None = None) -> Figure:
        """Draw `y` against `x`, beside the return map of `x`.

        Args:
            x: A state. By default the two that vary most are drawn.
            y: Another state.
        """
        from ._plots import plot_section

        return plot_section(self, x, y)

    def table(self) -> Columns:
        """A row for each point."""
        return {"t": self.t, **self._states}

    def _document(self) -> dict[str, Any]:
        points = {"section": self._title, "t": self.t, "states": self._states}
        return self.attractor.to_dict() | points

    def __str__(self) -> str:
        return f"{self.attractor}\n{len(self)} points on the section: {self._title}"

    def __repr__(self) -> str:
        return f"<PoincareSection: {len(self)} points at {self._title}>"
