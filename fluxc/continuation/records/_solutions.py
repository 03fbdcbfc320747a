"""The results of continuation, in the user's names and units."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from modelspec import InputError
from modelspec.language import suggest

from ._ends import End

Values = dict[str, float]
Ranges = dict[str, tuple[float, float]]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Point:
    """An equilibrium, a cycle or a bifurcation. What does not apply is None."""

    kind: str  # "equilibrium", "cycle" or a kind of bifurcation
    parameters: Values  # those that vary
    state: Values  # of a cycle, at t = 0
    stable: bool | None = None
    degenerate: bool | None = None  # True where the linearisation cannot decide stability
    eigenvalues: NDArray[np.complex128] | None = None  # largest real part first
    period: float | None = None
    criticality: str | None = None
    lyapunov_coefficient: float | None = None
    multipliers: NDArray[np.complex128] | None = None  # largest modulus first
    minima: Values | None = None
    maxima: Values | None = None
    orbit: dict[str, NDArray[np.float64]] | None = None  # "t" and each state, over one period
    saddle: Values | None = None  # of a homoclinic orbit; `eigenvalues` are then its own
    note: str | None = None

    def __getitem__(self, name: str) -> float:
        """The value of a state or of a varied parameter."""
        values = self.parameters | self.state
        if name not in values:
            raise InputError(f"this point has no {name!r}. {suggest(str(name), values)}")
        return values[name]

    def __repr__(self) -> str:
        values = ", ".join(f"{k} = {v:.8g}" for k, v in (self.parameters or self.state).items())
        return f"<{self.kind} at {values}>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Branch:
    """A curve of solutions of one kind, with the reason for each of its two ends."""

    kind: str  # "equilibrium", "cycle", or the bifurcation that a two-parameter curve follows
    solutions: tuple[Point, ...]  # in order along the curve, bifurcations included
    points: tuple[Point, ...]  # the bifurcations
    ends: tuple[End, End]
    # Solves again, for where the free parameter of this index has this value.
    _solve: Callable[[int, float], list[Point]] | None = field(default=None)

    @property
    def failed(self) -> bool:
        return any(end.kind == "failed" for end in self.ends)

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        """A state or a varied parameter along the branch."""
        return np.array([solution[name] for solution in self.solutions])

    def __repr__(self) -> str:
        return f"<{self.kind} branch of {len(self.solutions)} solutions: {'; '.join(self.ends)}>"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_solve": None}


class Equilibria(list[Point]):
    """A list of equilibria. `totals` has the weights and value of each conserved sum, by name."""

    def __init__(self, points: Iterable[Point], totals: dict[str, dict[str, Any]]) -> None:
        super().__init__(points)
        self.totals = totals
