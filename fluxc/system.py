"""The public face of a compiled model: one method for each analysis.

Each package is imported on first use, which keeps start-up short.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from modelspec import Model
from modelspec.language import require_support

from . import continuation, dynamics, ensemble, integrate
from .core import DOUBLINGS, MAX_STEPS, Array, CompiledModel, Overrides, stoppable
from .specs import ModelSource, load

if TYPE_CHECKING:
    from .continuation import Diagram, Equilibria, Point
    from .dynamics import (
        Attractor,
        Attractors,
        OrbitDiagram,
        Persistence,
        PoincareSection,
        RegimeMap,
    )
    from .ensemble import MemberValues, Sweep
    from .integrate import Run


def compile(source: ModelSource, *, backend: str | None = None) -> System:
    """Make a model ready to run.

    Args:
        source: A catalogue name, the path of a spec or SBML file, or a `Model`.
        backend: "auto" uses machine code that is built already. Otherwise it interprets the model,
            and builds it in the background once a job is long enough. "compiled" and "interpreted"
            force one way. The default is FLUXC_BACKEND, or else "auto".

    Returns:
        The system, whose methods are the analyses.
    """
    return System(load(source), backend=backend)


class System:
    """A model with its machine code. Make one with `fluxc.compile`.

    Every analysis takes `parameters`, a dict that overrides parameters and initial values by name.

    Attributes:
        model: A copy of the model, as it was when compiled.
    """

    def __init__(self, model: Model, *, backend: str | None = None) -> None:
        self._compiled = CompiledModel(model, backend)
        self._supported: set[str] = set()
        self.model = self._compiled.model

    def initial_state(self, parameters: Overrides = None) -> Array:
        """The initial values, in order of declaration.

        Args:
            parameters: Other values of parameters and initial values.
        """
        return self._compiled.initial_state(parameters)

    def rhs(self, t: float, y: ArrayLike, parameters: Overrides = None) -> Array:
        """The time derivatives, in the form that scipy's `solve_ivp` calls.

        Args:
            t: The time.
            y: The states, in order of declaration.
            parameters: Other values of parameters.
        """
        return self._for("rhs").evaluate(self._compiled.kernels.rates, t, y, parameters)

    def jacobian(self, t: float, y: ArrayLike, parameters: Overrides = None) -> Array:
        """The dense Jacobian of `rhs`, in the form that scipy's `solve_ivp` calls.

        Args:
            t: The time.
            y: The states, in order of declaration.
            parameters: Other values of parameters.
        """
        return self._for("rhs").evaluate(self._compiled.kernels.jacobian, t, y, parameters)

    def simulate(
        self,
        until: float | None = None,
        *,
        points: int | None = None,
        times: ArrayLike | None = None,
        start: float = 0.0,
        parameters: Overrides = None,
        rtol: float | None = None,
        atol: float | None = None,
        method: str = "auto",
        sensitivities: Iterable[str] = (),
        totals: bool = False,
        max_steps: int | None = None,
    ) -> Run:
        """Integrate from the initial values.

        Args:
            until: The time at which to end.
            points: How many evenly spaced times to keep, both ends included. The default is 1001.
            times: The times to keep, in place of `until` and `points`.
            start: The time of the initial values.
            parameters: Other values of parameters and initial values.
            rtol: The relative tolerance, 1e-9 by default.
            atol: The absolute tolerance. Without it, error control is purely relative.
            method: "auto", "dop853", "rosenbrock" or "taylor".
            sensitivities: The parameters and initial values to differentiate by.
            totals: Whether to keep the integral of each flux, which budgets need.
            max_steps: The most steps to take.

        Returns:
            The trajectory.

        Raises:
            IntegrationError: The run could not go on. The error carries the run so far.
        """
        return integrate.simulate(
            self._for("simulate"), until, points=points, times=times, start=start,
            parameters=parameters, rtol=rtol, atol=atol, method=method,
            sensitivities=sensitivities, totals=totals, max_steps=max_steps,
        )  # fmt: skip

    def sweep(
        self,
        members: MemberValues,
        until: float,
        *,
        grid: bool = False,
        parameters: Overrides = None,
        transient: float | None = None,
        points: int | None = None,
        times: ArrayLike | None = None,
        rtol: float | None = None,
        atol: float | None = None,
        max_steps: int | None = None,
        threads: int | None = None,
        executor: Any = None,
    ) -> Sweep:
        """Integrate many members from t = 0.

        Args:
            members: Parameters or initial values: equally long lists by name, or a list of dicts.
            until: The time at which to end.
            grid: Whether the lists are axes, whose every combination is run.
            parameters: Values that hold for all members.
            transient: The time from which to keep each state's minimum, maximum and mean.
            points: How many evenly spaced times of each trajectory to keep.
            times: The times to keep, in place of `points`.
            rtol: The relative tolerance, as in `simulate`.
            atol: The absolute tolerance, as in `simulate`.
            max_steps: The most steps for one member.
            threads: How many threads to use. The default is one per core.
            executor: A Dask client or a `concurrent.futures` executor, in place of threads.

        Returns:
            Each member's results. One that failed has NaN and a reason, and the sweep warns of it.
        """
        return ensemble.sweep(
            self._for("sweep"), members, until, grid=grid, parameters=parameters,
            transient=transient, points=points, times=times, rtol=rtol, atol=atol,
            max_steps=max_steps, threads=threads, executor=executor,
        )  # fmt: skip

    def equilibria(
        self, parameters: Overrides = None, *, time_limit: float | None = None
    ) -> Equilibria:
        """Find the interior and boundary equilibria that have no negative pool.

        Conserved totals keep their initial values, and add no zero eigenvalue.

        Args:
            parameters: Other values of parameters, initial values and conserved totals.
            time_limit: The seconds after which to stop, and return what is done with a note.

        Returns:
            A list of the equilibria with their stability, those with most pools first.
        """
        with stoppable(time_limit):
            return continuation.find_equilibria(self._for("equilibria"), parameters)

    def diagram(
        self,
        ranges: Mapping[str, tuple[float, float]],
        *,
        parameters: Overrides = None,
        cycles: bool = True,
        max_steps: int = MAX_STEPS,
        max_period: float | None = None,
        doublings: int = DOUBLINGS,
        time_limit: float | None = None,
    ) -> Diagram:
        """Compute the bifurcation diagram over the range of one parameter, or of two.

        Args:
            ranges: The low and high end of each, by name. A conserved total, or a state that is
                in one, may stand for a parameter.
            parameters: Other values of what does not vary.
            cycles: False gives equilibria and their bifurcations only.
            max_steps: The most steps in each direction of a branch. It scales the limit on work.
            max_period: The longest period to follow.
            doublings: How many levels of period-doubled branches to follow.
            time_limit: The seconds after which to stop, and return what is done with a note.

        Returns:
            The branches and their bifurcations, with notes on what may be missing.
        """
        with stoppable(time_limit):
            return continuation.diagram(
                self._for("diagram"), ranges, parameters=parameters, cycles=cycles,
                max_steps=max_steps, max_period=max_period, doublings=doublings,
            )  # fmt: skip

    def follow(
        self,
        start: Point | Mapping[str, float],
        ranges: Mapping[str, tuple[float, float]],
        *,
        parameters: Overrides = None,
        max_steps: int = MAX_STEPS,
        max_period: float | None = None,
        time_limit: float | None = None,
    ) -> Diagram:
        """Follow what passes through, or is born at, one point, in both directions.

        Args:
            start: A point of an earlier result, or rough values of states near an equilibrium.
            ranges: The low and high end of one parameter or of two, by name.
            parameters: The same as the earlier result had.
            max_steps: The most steps in each direction.
            max_period: The longest period to follow.
            time_limit: The seconds after which to stop, and return what is done with a note.

        Returns:
            A diagram of that branch or curve alone.
        """
        with stoppable(time_limit):
            return continuation.follow(
                self._for("diagram"), start, ranges, parameters=parameters, max_steps=max_steps,
                max_period=max_period,
            )  # fmt: skip

    def attractor(
        self,
        *,
        parameters: Overrides = None,
        until: float | None = None,
        exponents: int | None = None,
        rtol: float | None = None,
        time_limit: float | None = None,
    ) -> Attractor:
        """Follow the trajectory from the initial values until it is clear where it ends.

        Args:
            parameters: Other values of parameters and initial values.
            until: The longest time to follow it for.
            exponents: The most Lyapunov exponents to find on a torus or in chaos.
            rtol: The relative tolerance, from 1e-11 to 1e-6.
            time_limit: The seconds after which to stop, and return what is done with a note.

        Returns:
            An equilibrium, cycle, torus or chaos, or the reason why it is none of these.
        """
        with stoppable(time_limit):
            return dynamics.attractor(
                self._for("attractor"), parameters=parameters, until=until, exponents=exponents,
                rtol=rtol,
            )  # fmt: skip

    def attractors(
        self,
        *,
        starts: int | Sequence[Mapping[str, float]] = 48,
        parameters: Overrides = None,
        until: float | None = None,
        threads: int | None = None,
        executor: Any = None,
        time_limit: float | None = None,
    ) -> Attractors:
        """Search for attractors that coexist.

        Args:
            starts: A number of seeded starts, which keep the conserved totals, or a list of
                initial values. An unforced model gets one more by each stable equilibrium.
            parameters: Other values of parameters and initial values.
            until: The longest time to follow each start for.
            threads: How many threads to use. The default is one per core.
            executor: A Dask client or a `concurrent.futures` executor, in place of threads.
            time_limit: The seconds after which to stop, and return what is done with a note.

        Returns:
            The distinct attractors, and which start led to each.
        """
        with stoppable(time_limit):
            return dynamics.attractors(
                self._for("attractor"), starts=starts, parameters=parameters, until=until,
                threads=threads, executor=executor,
            )  # fmt: skip

    def poincare(
        self,
        section: str | Mapping[str, float] | None = None,
        *,
        points: int = 2000,
        direction: str = "up",
        parameters: Overrides = None,
        until: float | None = None,
    ) -> PoincareSection:
        """Settle on the attractor, then collect the points at which it meets a section.

        Args:
            section: `{"t": phase}` for once per forcing period, `{state: level}` for crossings, or
                a state's name for its maxima. The default is t = 0, or a level on the orbit.
            points: How many points to collect.
            direction: "up" or "down", for crossings of a level.
            parameters: Other values of parameters and initial values.
            until: The longest time to settle for.

        Returns:
            The points, with the attractor that they lie on.
        """
        return dynamics.poincare(
            self._for("attractor"), section, points=points, direction=direction,
            parameters=parameters, until=until,
        )  # fmt: skip

    def orbit_diagram(
        self,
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
        """Sample the attractor over one parameter: once per forcing period, or else at maxima.

        Args:
            values: The parameter's values by name. A tuple of two is a range, and gets 300 values.
            state: The state to sample. The default is the first.
            points: The most samples for each attractor.
            starts: Starts for each value. More bring out attractors that coexist.
            parameters: Other values of what does not vary.
            until: The longest time to follow each start for.
            threads: How many threads to use. The default is one per core.
            executor: A Dask client or a `concurrent.futures` executor, in place of threads.

        Returns:
            The samples and the kind of each attractor found.
        """
        return dynamics.orbit_diagram(
            self._for("attractor"), values, state=state, points=points, starts=starts,
            parameters=parameters, until=until, threads=threads, executor=executor,
        )  # fmt: skip

    def regime_map(
        self,
        values: Mapping[str, ArrayLike],
        *,
        parameters: Overrides = None,
        until: float | None = None,
        threads: int | None = None,
        executor: Any = None,
    ) -> RegimeMap:
        """Settle from the initial values in each cell of a grid over two parameters.

        Args:
            values: The values of each axis by name. A tuple of two is a range, and gets 64 values.
            parameters: Other values of what does not vary.
            until: The longest time to follow each cell for.
            threads: How many threads to use. The default is one per core.
            executor: A Dask client or a `concurrent.futures` executor, in place of threads.

        Returns:
            The kind of attractor and its largest Lyapunov exponent, by cell.
        """
        return dynamics.regime_map(
            self._for("attractor"), values, parameters=parameters, until=until, threads=threads,
            executor=executor,
        )  # fmt: skip

    def persistence(self, *, parameters: Overrides = None) -> Persistence:
        """Find the invariant faces, what lives on them, and each absent pool's invasion rate.

        Args:
            parameters: Other values of parameters and initial values.

        Returns:
            The rates, and whether they show that all pools recover from being rare.
        """
        return dynamics.persistence(self._for("persistence"), parameters=parameters)

    def __repr__(self) -> str:
        return f"<System {self.model.name}: {', '.join(self.model.states)}>"

    def _repr_markdown_(self) -> str:
        return self.model._repr_markdown_()

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(System, backend=self._compiled.backend), (self.model,)

    def _for(self, analysis: str) -> CompiledModel:
        if analysis not in self._supported:
            require_support(self.model, analysis)
            self._supported.add(analysis)
        return self._compiled
