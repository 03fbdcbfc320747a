"""What the work on cycles costs, in units of about a microsecond on a recent processor.

The costs follow from the sizes of the model and the mesh, so they are the same on every machine.
"""

from __future__ import annotations

from typing import NamedTuple

from ..engine import Family

PER_CALL = 90.0  # the interpreter's share of a Newton step or of a spectrum


class Costs(NamedTuple):
    interval: float  # in one Newton step
    piece: float  # of an interval, for the multipliers
    step: float  # of a run


def costs(family: Family, n: int) -> Costs:
    """For cycles on which `n` states are present."""
    rates = 0.005 * len(family.compiled.program.graph.operations)
    absent = family.n - n
    return Costs(
        interval=1.0 + rates + 0.09 * n**2 + 0.004 * n**3,
        piece=0.5 + rates + 0.03 * family.n**2 + 0.003 * (n**3 + absent**3),
        step=0.3 + 0.5 * rates + 0.05 * family.n + 0.0002 * family.n**3,
    )
