"""Assembling a solver for a system, a method and tolerances."""

from __future__ import annotations

from collections.abc import Sequence

from modelspec import InputError
from modelspec.language import number, suggest

from ..core import CompiledModel, instruction_set
from ._equations import Equations
from ._layout import layout_of
from ._solver import Solver
from ._tolerance import Tolerance

DEFAULT_RTOL = 1e-9
METHODS = ("auto", "dop853", "rosenbrock", "taylor")


def tolerances(rtol: float | None, atol: float | None) -> tuple[float, float]:
    """Validated tolerances. An `atol` of 0 stands for purely relative control."""
    rtol = DEFAULT_RTOL if rtol is None else number(rtol, "rtol", located=False)
    atol = 0.0 if atol is None else number(atol, "atol", located=False)
    if not 1e-15 <= rtol <= 0.1:
        raise InputError(f"rtol is {rtol:g}. Give a value from 1e-15 to 0.1, such as 1e-8.")
    if atol < 0:
        raise InputError(f"atol is {atol:g}. Give zero or more, or leave it out.")
    return rtol, atol


def make_solver(
    compiled: CompiledModel,
    *,
    rtol: float | None = None,
    atol: float | None = None,
    method: str = "auto",
    tangents: int = 0,
    totals: Sequence[int] = (),
) -> Solver:
    """A solver that also carries `tangents` directions and the integrals of some outputs."""
    rtol, atol = tolerances(rtol, atol)
    if method not in METHODS:
        raise InputError(f"there is no method {method!r}. {suggest(str(method), METHODS)}")
    if method == "taylor" and (tangents or totals):
        raise InputError('the Taylor method gives no sensitivities or totals. Use method "auto".')
    kernels = compiled.with_derivatives() if tangents or totals else compiled.kernels
    equations = Equations(kernels, layout_of(compiled), tangents, totals)
    tolerance = Tolerance(equations, rtol, atol)
    if method == "taylor":
        from .taylor import taylor_stepper

        return Solver(tolerance, taylor_stepper(compiled, equations, tolerance), None)
    if instruction_set() == "baseline":  # The same source either way. AVX2 comes with FMA.
        from ._dop853 import Dop853
        from ._rosenbrock import Rosenbrock
    else:
        from ._dop853_avx2 import Dop853
        from ._rosenbrock_avx2 import Rosenbrock
    return Solver(
        tolerance,
        None if method == "rosenbrock" else Dop853(equations, tolerance),
        None if method == "dop853" else Rosenbrock(equations, tolerance),
    )
