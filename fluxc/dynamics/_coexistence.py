"""`System.attractors`: the distinct attractors that many starts lead to."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from modelspec import InputError
from modelspec.display import Columns

from ..continuation import find_equilibria
from ..core import Array, CompiledModel, Overrides, stop_reason, whole_number
from ..ensemble import Members
from ..results import Plotted
from ._attractor import Attractor
from ._grouping import Group, grouped
from ._problem import InitialValueProblem
from ._request import lasting, problem_of, settling_part, state_index
from ._survey import survey
from ._tables import beside
from ._verdict import QUICK, THOROUGH, SearchSettings, Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..continuation import Point

MOST_STARTS = 10_000


def attractors(
    compiled: CompiledModel,
    *,
    starts: int | Sequence[Mapping[str, float]] = 48,
    parameters: Overrides = None,
    until: float | None = None,
    threads: int | None = None,
    executor: Any = None,
) -> Attractors:
    """`System.attractors` describes the arguments."""
    compiled, parameters = settling_part(compiled, parameters, starts)
    problem = problem_of(compiled, parameters)
    quick, thorough = lasting(QUICK, until), lasting(THOROUGH, until)
    if isinstance(starts, list | tuple):
        states = [_given_start(compiled, parameters, start) for start in starts]
        whole_number(len(states), "the number of starts", 1, MOST_STARTS)
    else:
        states = _seeded_starts(problem, whole_number(starts, "starts", 1, MOST_STARTS), parameters)

    def settled(points: Iterable[Array], settings: SearchSettings) -> list[Verdict]:
        varied = dict(zip(compiled.model.states, np.array(list(points)).T, strict=True))
        fixed = {name: value for name, value in (parameters or {}).items() if name not in varied}
        members = Members(varied, fixed, False)
        results = survey(compiled, members, settings, _whole, threads=threads, executor=executor)
        for reason in (result for result in results if isinstance(result, str)):
            raise InputError(reason)
        return [result for result in results if isinstance(result, Verdict)]

    # A quick verdict sorts the starts, and a thorough one is then made for each group.
    rough = grouped(Group(verdict, [i]) for i, verdict in enumerate(settled(states, quick)))
    onward = (
        states[g.members[0]] if g.verdict.kind == "unbounded" else g.verdict.state for g in rough
    )
    verdicts = settled(onward, thorough)
    if stop_reason():  # Then a quick verdict is the best that there is.
        pairs = zip(rough, verdicts, strict=True)
        verdicts = [g.verdict if v.kind == "undecided" else v for g, v in pairs]
    groups = grouped(replace(g, verdict=v) for g, v in zip(rough, verdicts, strict=True))
    return Attractors(problem, np.array(states), groups)


def known_equilibria(compiled: CompiledModel, parameters: Overrides) -> list[Point]:
    """The equilibria of a model that never reads time, without the search's warnings."""
    if not compiled.program.autonomous:
        return []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = find_equilibria(compiled, parameters)
    return [point for point in found if len(point.state) == len(compiled.model.states)]


def _whole(_: InitialValueProblem, verdict: Verdict) -> Verdict:
    return verdict


def _given_start(compiled: CompiledModel, parameters: Overrides, start: object) -> Array:
    if not isinstance(start, Mapping):
        raise InputError(f'each start must be a dict such as {{"P": 0.1}}, not {start!r}.')
    for name in start:
        state_index(compiled.model, name)
    return compiled.initial_state({**(parameters or {}), **start})


def _seeded_starts(
    problem: InitialValueProblem, how_many: int, parameters: Overrides
) -> list[Array]:
    scale = problem.typical_sizes()
    states = [problem.start, *problem.starts.scattered(scale, how_many - 1)]
    for point in known_equilibria(problem.compiled, parameters):
        if point.stable:
            states.append(problem.starts.nudged(np.array([*point.state.values()]), scale, 1e-6))
    return states


class Attractors(Sequence[Attractor], Plotted):
    """A sequence of the attractors that coexist, that with the most starts first.

    Attributes:
        starts: Each state's initial values.
        reached: For each start, the index of the attractor that it led to, or -1.
        counts: How many starts led to each attractor.
        undecided: How many starts were left in doubt.
        unbounded: How many grew without bound.
    """

    def __init__(self, problem: InitialValueProblem, starts: Array, groups: list[Group]) -> None:
        self._model = problem.compiled.model
        self.starts = dict(zip(self._model.states, starts.T, strict=True))
        self.reached = np.full(len(starts), -1)
        self._found: list[Attractor] = []
        self._others: Counter[str] = Counter()
        self._stopped_by = stop_reason()
        for group in sorted(groups, key=lambda group: -len(group.members)):
            result = Attractor(problem, group.verdict)
            if result.decided:
                self.reached[group.members] = len(self._found)
                self._found.append(result)
            else:
                self._others[result.kind] += len(group.members)
        self.counts = np.bincount(self.reached[self.reached >= 0], minlength=len(self)).tolist()
        self.undecided, self.unbounded = self._others["undecided"], self._others["unbounded"]

    @overload
    def __getitem__(self, index: int) -> Attractor: ...
    @overload
    def __getitem__(self, index: slice) -> list[Attractor]: ...
    def __getitem__(self, index: int | slice) -> Attractor | list[Attractor]:
        return self._found[index]

    def __len__(self) -> int:
        return len(self._found)

    @property
    def decided(self) -> bool:
        """Whether an attractor was found, and no start was left in doubt."""
        return bool(self._found) and not self.undecided

    def plot(self, *names: str) -> Figure:
        """The attractors in one phase plane, beside the starts coloured by where they end.

        Args:
            *names: One state of the plane, or both. The default is the two that vary most.
        """
        from ._plots import plot_attractors

        return plot_attractors(self, [str(name) for name in names])

    def table(self) -> Columns:
        """A row for each start, with the attractor that it led to."""
        kinds = np.array([*(found.kind for found in self), "none"])
        return beside(self.starts, {"attractor": self.reached, "kind": kinds[self.reached]})

    def _document(self) -> dict[str, Any]:
        found = [a.to_dict() | {"starts": n} for a, n in zip(self, self.counts, strict=True)]
        others = {"undecided": self.undecided, "unbounded": self.unbounded}
        return {"attractors": found, "starts": len(self.reached), **others}

    def __str__(self) -> str:
        total = len(self.reached)
        parts = [f"{n} of {total} starts: {a}" for a, n in zip(self, self.counts, strict=True)]
        parts += [f"{n} of {total} starts: {kind}" for kind, n in self._others.items()]
        if self._stopped_by:
            parts.append(f"The search was stopped by {self._stopped_by}.")
        return "\n\n".join([*parts, "An attractor with a small or remote basin may be missing."])

    def __repr__(self) -> str:
        return f"<Attractors of {self._model.name}: {'; '.join(a._headline for a in self)}>"
