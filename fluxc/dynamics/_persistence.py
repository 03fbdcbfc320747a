"""`System.persistence`: which absent pools can invade, as numerical evidence and not proof."""

from __future__ import annotations

import textwrap
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from modelspec import InputError, Model
from modelspec.checks import budgets
from modelspec.display import Columns, spelled
from modelspec.language import formula_text

from ..core import CompiledModel, Faces, Overrides
from ..results import Plotted, bar_chart, plain
from ._invasion import boundary_sets, invasion_rate
from ._problem import InitialValueProblem
from ._request import problem_of, settling_part
from ._tables import by_name, time_unit, with_error
from ._verdict import ATTRACTORS, Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_FACES = 255
_SIGNIFICANT = 3  # standard errors
_CAVEAT = (
    "This is numerical evidence at these parameter values, not a proof. It takes the states to be "
    "bounded, and it misses cycles that are unstable within their face."
)


@dataclass(frozen=True, kw_only=True)
class BoundarySet:
    """An equilibrium, cycle, torus or chaos with some pools absent.

    Attributes:
        kind: As in `Attractor`.
        state: A point on it.
        period: Of a cycle, or else None.
        rates: The invasion rate of each absent pool. Pools that feed each other share one.
        errors: The estimated error of each rate.
        reason: Why a run on this face came to nothing, or else None.
    """

    kind: str
    state: dict[str, float]
    period: float | None
    rates: dict[str, float]
    errors: dict[str, float]
    reason: str | None

    @property
    def absent(self) -> list[str]:
        """The pools that are zero."""
        return list(self.rates)

    @property
    def invaders(self) -> list[str]:
        """The absent pools whose rate is clearly positive."""
        return [name for name in self.rates if self._sign(name) > 0]

    def _sign(self, name: str) -> int:
        rate = self.rates[name]
        return int(np.sign(rate)) if abs(rate) > _SIGNIFICANT * self.errors[name] else 0


def persistence(compiled: CompiledModel, *, parameters: Overrides = None) -> Persistence:
    """Find the invariant faces, what lives on them, and each absent pool's invasion rate."""
    compiled, parameters = settling_part(compiled, parameters)
    problem, model = problem_of(compiled, parameters), compiled.model
    if not problem.is_pool.any():
        raise InputError(f"{model.name} has no pools. Declare its populations with model.pool.")
    faces, names = problem.structure.faces, list(model.states)
    listing = faces.boundary(_MOST_FACES + 1)
    if len(listing) > _MOST_FACES:
        raise InputError(
            f"the model has over {_MOST_FACES} invariant faces, too many to search. Study "
            "one community at a time: set the other pools to zero and run attractor."
        )
    listing.sort(key=lambda face: (len(face), sorted(faces.whole - face)[::-1]))
    with np.errstate(all="ignore"):
        verdicts = boundary_sets(problem, listing, parameters)
        sets = [_rated(problem, faces, verdict) for verdict in verdicts]
    absences = [[names[index] for index in sorted(faces.whole - face)] for face in listing]
    return Persistence(model, absences, [found for found in sets if found.rates])


def _rated(problem: InitialValueProblem, faces: Faces, verdict: Verdict) -> BoundarySet:
    model = problem.compiled.model
    found: dict[int, tuple[float, float]] = {}
    for pools in faces.invaders(faces.around(np.flatnonzero(~verdict.absent).tolist())):
        found |= dict.fromkeys(pools, invasion_rate(problem, verdict, pools))
    named = {name: found[index] for index, name in enumerate(model.states) if index in found}
    return BoundarySet(
        kind=verdict.kind,
        state=by_name(model, verdict.state),
        period=verdict.period,
        reason=None if verdict.kind in ATTRACTORS else verdict.notes[0],
        rates={name: float(rate) for name, (rate, _) in named.items()},
        errors={name: float(error) for name, (_, error) in named.items()},
    )


class Persistence(Plotted):
    """Numerical evidence on whether all pools recover from being rare.

    Attributes:
        persistent: True, False, or None where the evidence does not decide.
        conclusion: The reason, in words.
        faces: Each list of pools that stay zero together.
        sets: What lives on those faces.
        budgets: The `total` and `rate` of each budget that bounds the states.
    """

    def __init__(self, model: Model, faces: list[list[str]], sets: list[BoundarySet]) -> None:
        self._model, self.faces, self.sets = model, faces, sets
        self.budgets = _budgets(model)
        self.persistent, self.conclusion = _conclude(faces, sets)

    def table(self) -> Columns:
        """A row for each absent pool of each boundary set."""
        rows = [(i, found, name) for i, found in enumerate(self.sets) for name in found.rates]
        return {
            "set": [index for index, _, _ in rows],
            "kind": [found.kind for _, found, _ in rows],
            "pool": [name for _, _, name in rows],
            "rate": [found.rates[name] for _, found, name in rows],
            "error": [found.errors[name] for _, found, name in rows],
        }

    def plot(self) -> Figure:
        """Draw the invasion rates as bars."""
        labels = [
            f"{name} into the {found.kind} without {', '.join(found.absent)}"
            for found in self.sets
            for name in found.rates
        ]
        axis = plain(f"invasion rate per {time_unit(self._model)}")
        return bar_chart(self._model.name, axis, labels, self.table()["rate"])

    def _document(self) -> dict[str, Any]:
        return {
            "persistent": self.persistent,
            "conclusion": f"{self.conclusion} {_CAVEAT}",
            "faces": self.faces,
            "sets": [asdict(s) | {"absent": s.absent, "invaders": s.invaders} for s in self.sets],
            "budgets": self.budgets,
        }

    def __str__(self) -> str:
        parts = [f"Σ = {b['total']} obeys dΣ/dt = {b['rate']}" for b in self.budgets]
        if self.faces:
            faces = "; ".join(" = ".join([*face, "0"]) for face in self.faces)
            parts.append(textwrap.fill(f"Invariant faces: {faces}", 100))
        parts += map(self._describe, self.sets)
        return "\n\n".join([*parts, textwrap.fill(f"{self.conclusion} {_CAVEAT}", 100)])

    def __repr__(self) -> str:
        return f"<Persistence of {self._model.name}: {self.conclusion}>"

    def _describe(self, found: BoundarySet) -> str:
        if found.reason:
            return f"{found.kind} without {', '.join(found.absent)}\n  {found.reason}"
        present = {name: x for name, x in found.state.items() if name not in found.rates}
        period = f" of period {found.period:.7g}" if found.period else ""
        where = f", {'at' if found.kind == 'equilibrium' else 'through'} {spelled(present)}"
        lines = [f"{found.kind}{period} without {', '.join(found.absent)}{where * bool(present)}"]
        for name, rate in found.rates.items():
            outcome = ("cannot tell", "invades", "cannot invade")[found._sign(name)]
            number = f"{with_error(rate, found.errors[name])} per {time_unit(self._model)}"
            lines.append(f"  {name}: {outcome}, rate {'unknown' if np.isnan(rate) else number}")
        return "\n".join(lines)


def _budgets(model: Model) -> list[dict[str, str]]:
    """Those that bound a total: it is constant, or all of its pools are diluted alike."""
    found = []
    for balance in budgets(model):
        rate = balance.rate if balance.rate == 0 else balance.rate_in_total
        if rate is not None and rate.free_symbols.isdisjoint(balance.weights):
            found.append({"total": formula_text(balance.total), "rate": formula_text(rate)})
    return found


def _conclude(faces: list[list[str]], sets: list[BoundarySet]) -> tuple[bool | None, str]:
    if not faces:
        return True, "No pool can stay at zero, so none can die out."
    closed = [found for found in sets if all(found._sign(name) < 0 for name in found.rates)]
    if closed:
        return False, (
            f"Not persistent: nothing can invade the {closed[-1].kind} without "
            f"{', '.join(closed[-1].absent)}, so some starts lead there."
        )
    if not sets:
        return None, "Cannot tell: nothing was found on the faces."
    for found in sets:
        if found.reason:
            return None, f"Cannot tell: a run without {', '.join(found.absent)} did not settle."
        if not found.invaders:
            return None, (
                f"Cannot tell: on the {found.kind} without {', '.join(found.absent)}, no rate "
                "is clearly positive, but not all are clearly negative."
            )
    if _repels(sets):
        return True, "Persistent: the boundary repels, so all pools recover from being rare."
    return None, (
        "Cannot tell: every boundary set can be invaded, but losses may outweigh gains on a "
        "cycle of invasions. Run attractor from a start with all pools present."
    )


def _repels(sets: list[BoundarySet]) -> bool:
    """Hofbauer's test: does one product of powers of the pools grow on every boundary set?"""
    from scipy.optimize import linprog

    pools = sorted({name for found in sets for name in found.rates})
    rates = np.array(
        [[s.rates.get(p, 0) - _SIGNIFICANT * s.errors.get(p, 0) for p in pools] for s in sets]
    )
    if not np.isfinite(rates).all():
        return False
    rates /= np.abs(rates).max(axis=1, keepdims=True)
    return bool(linprog(np.zeros(len(pools)), -rates, -np.ones(len(sets))).success)
