"""The one forcing period that all members of a family share."""

from __future__ import annotations

import math

from modelspec import InputError

from ...core import forcing_period
from ._family import Family


def family_period(family: Family) -> float | None:
    """None if the rates ignore time, as they may when the forcing's amplitude is zero."""
    compiled = family.compiled
    if compiled.program.autonomous:
        return None
    periods = [forcing_period(compiled, *family.values(values)) for values in family.spread(3)]
    known = [period for period in periods if period is not None]
    if known and not math.isclose(min(known), max(known), rel_tol=1e-12):
        raise InputError(
            f"the forcing period of {compiled.model.name} changes with "
            f"{' or '.join(family.ranges)}. Measure time in periods, so that the parameter "
            "multiplies the rates instead."
        )
    return known[0] if known else None
