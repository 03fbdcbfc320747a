"""Setting up the Taylor method for a system."""

from __future__ import annotations

from typing import TYPE_CHECKING

from codegen import Node, Program
from modelspec import InputError

from ...core import CompiledModel
from .._dop853 import Dop853
from ._stepper import TaylorStepper

if TYPE_CHECKING:
    from .._equations import Equations
    from .._tolerance import Tolerance

MOST_OPERATIONS = 20_000  # About half a minute of compiling.
_REMEDY = 'Use method "auto".'


def taylor_stepper(
    compiled: CompiledModel, equations: Equations, tolerance: Tolerance
) -> TaylorStepper:
    if not compiled.has_part("taylor"):
        _require_series(compiled)
    fallback = Dop853(equations, tolerance)
    return TaylorStepper(equations, tolerance, compiled.part("taylor"), fallback)


def _require_series(compiled: CompiledModel) -> None:
    program, model = compiled.program, compiled.model
    if (size := len(program.graph.needed(program.rates))) > MOST_OPERATIONS:
        raise InputError(
            f"the rates of {model.name} take {size:,} operations, and the Taylor method is "
            f"limited to {MOST_OPERATIONS:,}. {_REMEDY}"
        )
    if not _tests_equality(program, *program.rates):
        return
    owners = [
        *zip((f"flux {name!r}" for name in model.fluxes), program.outputs, strict=False),
        *zip((f"the derivative of {name}" for name in model.states), program.rates, strict=True),
    ]
    culprit = next(owner for owner, node in owners if _tests_equality(program, node))
    raise InputError(
        f"{culprit} has a special value at a single point (from Eq or Ne), where it has no "
        f"Taylor series. {_REMEDY}"
    )


def _tests_equality(program: Program, *roots: Node) -> bool:
    """Other conditions are frozen during a step, but equality holds only for an instant."""
    graph = program.graph
    return any(
        graph[node].name == "equal" and graph.is_continuous_input(node)
        for node in graph.needed(roots)
    )
