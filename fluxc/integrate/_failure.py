"""Saying why a run stopped: which state, through which flux, and when."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from modelspec import UnfinishedError

from ..core import Array, CompiledModel, explain_nonfinite
from ._solver import Outcome, Solver

if TYPE_CHECKING:
    from ._run import Run

_OVERFLOWING = 1e300
_INSTANT = 1e-13  # A state that doubles within this share of t outruns the rounding of t.


class IntegrationError(UnfinishedError):
    """A run could not go on.

    Attributes:
        t: The time reached.
        state: The state that is to blame, or None.
        flux: The flux that is to blame, or None.
        values: Every state at that time.
        run: The output points before it.
    """

    def __init__(
        self,
        message: str,
        t: float,
        state: str | None,
        flux: str | None,
        values: dict[str, float],
        run: Run | None = None,
    ) -> None:
        super().__init__(message)
        self.t, self.state, self.flux, self.values, self.run = t, state, flux, values, run

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.t, self.state, self.flux, self.values, self.run)


class _Blame(NamedTuple):
    message: str
    state: str | None = None
    flux: str | None = None


def explain(compiled: CompiledModel, solver: Solver, run: Run | None = None) -> IntegrationError:
    """The error for a solver that has failed."""
    scene = _Scene(compiled, solver)
    with np.errstate(all="ignore"):
        if solver.outcome == Outcome.DRAINED:
            blame = scene.drained(solver.culprit)
        elif solver.outcome == Outcome.CHATTERING:
            blame = scene.chattering(solver.culprit)
        elif solver.outcome == Outcome.TOO_MANY_STEPS:
            blame = scene.exhausted(solver.steps)
        elif solver.outcome == Outcome.INTERRUPTED:
            blame = _Blame(f"the run was cancelled at {scene.when}.")
        else:
            blame = scene.explosive() or scene.undefined() or scene.stalled()
    values = dict(zip(scene.names, scene.x.tolist(), strict=True))
    return IntegrationError(blame.message, scene.t, blame.state, blame.flux, values, run)


class _Scene:
    """The model at the point where the solver stopped."""

    def __init__(self, compiled: CompiledModel, solver: Solver) -> None:
        self.compiled, self.model = compiled, compiled.model
        self.names = list(self.model.states)
        self.t, self.parameters = solver.t, solver.parameters()
        self.x, followers = np.split(solver.vector(), [len(self.names)])
        self.has_followers = followers.size > 0
        self.rates = compiled.kernels.rates(self.t, self.x, self.parameters)
        self.when = f"t = {self.t:.7g}"

    def drained(self, index: int) -> _Blame:
        name = self.names[index]
        flux = self._main_flux(name, -1)
        return _Blame(
            f"pool {name} is empty at {self.when}, but {_agent(name, flux)} still drains it. Make "
            f"the loss vanish with {name}, by a factor such as {name}/(k + {name}), or declare "
            f"{name} with model.variable if it may be negative.",
            name,
            flux,
        )

    def chattering(self, index: int) -> _Blame:
        program = self.compiled.program
        guard = program.guards[index]
        read = [program.graph[node] for node in program.graph.needed([guard.value])]
        states = [self.names[int(leaf.value)] for leaf in read if leaf.name == "state"]
        where = "".join(f", {name} = {self.x[self.names.index(name)]:.7g}" for name in states[:4])
        return _Blame(
            f"chattering: {guard.owner} switches back and forth without end at {self.when}{where}, "
            "because each side of its condition drives the state to the other. Replace the jump "
            "by a steep, smooth function, such as a tanh or x/(k + x).",
            states[0] if states else None,
            guard.flux,
        )

    def exhausted(self, steps: int) -> _Blame:
        name = self.names[self._fastest()]
        return _Blame(
            f"{steps:,} steps reached only {self.when}, where {name} changes fastest. Use the "
            'method "auto" or a larger rtol, or raise max_steps.',
            name,
            self._main_flux(name),
        )

    def explosive(self) -> _Blame | None:
        index = (
            self._fastest() if np.abs(self.x).max() < _OVERFLOWING else int(np.abs(self.x).argmax())
        )
        size, rate = self.x[index], self.rates[index]
        is_abrupt = np.isfinite(rate) and abs(size) < _INSTANT * abs(self.t * rate)
        if not (size * rate > 0 and (is_abrupt or abs(size) > _OVERFLOWING)):
            return None
        name = self.names[index]
        flux = self._main_flux(name, np.sign(rate))
        return _Blame(
            f"{name} blows up at {self.when}: {_agent(name, flux)} drives it without bound "
            f"({name} = {size:.3g}, changing at {rate:.3g}). Check the signs and the limiting "
            "terms, or stop earlier.",
            name,
            flux,
        )

    def undefined(self) -> _Blame | None:
        """Look here, and then a little way ahead, for a rate that has no value."""
        reach = abs(self.t) or 1 / max(self._speeds().max(), 1)
        flow = np.nan_to_num(self.rates, nan=0, posinf=0, neginf=0)
        for ahead in (0, *(reach * np.logspace(-16, -6, 21))):
            t, x = self.t + ahead, self.x + ahead * flow
            rates = self.compiled.kernels.rates(t, x, self.parameters)
            if not np.isfinite(rates).all():
                fluxes = self._flux_values(t, x)
                name = self.names[int(np.isfinite(rates).argmin())]
                cause = explain_nonfinite(self.compiled, t, x, self.parameters)
                return _Blame(
                    f"{name} cannot be followed past {self.when}: {cause}",
                    name,
                    next((flux for flux, value in fluxes.items() if not np.isfinite(value)), None),
                )
        return None

    def stalled(self) -> _Blame:
        index = self._fastest()
        name, flux = self.names[index], self._main_flux(self.names[index])
        also = " A sensitivity or a total may be infinite there." if self.has_followers else ""
        return _Blame(
            f"the steps shrink to nothing at {self.when}, where {name} = {self.x[index]:.7g} and "
            f"{_agent(name, flux)} changes it at the rate {self.rates[index]:.3g}. Look for a "
            f'division by zero, or use the method "auto" if the model is stiff.{also}',
            name,
            flux,
        )

    def _speeds(self) -> Array:
        return np.nan_to_num(np.where(self.x != 0, np.abs(self.rates / self.x), 0))

    def _fastest(self) -> int:
        return int(self._speeds().argmax())

    def _flux_values(self, t: float, x: Array) -> dict[str, float]:
        outputs = self.compiled.kernels.outputs(t, x, self.parameters)
        return dict(zip(self.model.fluxes, outputs, strict=False))

    def _main_flux(self, name: str, sign: float = 0) -> str | None:
        """The flux that changes a state most: upwards, downwards or, for sign 0, either way."""
        model, symbol = self.model, self.model.states[name].symbol
        quantities = [*model.states.values(), *model.parameters.values()]
        values = dict(zip((q.symbol for q in quantities), [*self.x, *self.parameters], strict=True))
        values[model.t] = self.t
        effects = {}
        for flux, rate in self._flux_values(self.t, self.x).items():
            if (share := model.fluxes[flux].changes.get(symbol)) is not None:
                share = share.subs(values)
                # A share that reads a table has no value here, but its side tells its sign.
                is_source = symbol in dict(model.fluxes[flux].sources)
                effect = rate * (float(share) if share.is_comparable else (-1) ** is_source)
                effects[flux] = sign * effect if sign else abs(effect)
        return max(effects, key=effects.__getitem__, default=None)


def _agent(state: str, flux: str | None) -> str:
    return f"the equation of {state}" if flux is None else f"flux {flux!r}"
