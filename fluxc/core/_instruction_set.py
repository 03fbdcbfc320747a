"""Choosing the vector instructions for this processor."""

from __future__ import annotations

import functools
import importlib.util
import os

from modelspec import InputError

from ._kernels import supported_instruction_sets


def instruction_set() -> str:
    """The fastest one that runs here, unless FLUXC_ISA names another."""
    supported, built = supported_instruction_sets(), _built()
    chosen = os.environ.get("FLUXC_ISA") or (built or supported)[-1]
    if chosen not in supported:
        raise InputError(f"FLUXC_ISA is {chosen!r}. This processor runs: {', '.join(supported)}.")
    if chosen not in built:
        raise InputError(
            f"this copy of fluxc was compiled without the instruction set {chosen}. "
            "Run `make install` in its folder, which compiles them all."
        )
    return chosen


@functools.cache
def _built() -> list[str]:
    """Those that run here and that this copy has. Each has an engine for sweeps."""
    engine = "fluxc.ensemble._engine_{}".format
    return [name for name in supported_instruction_sets() if importlib.util.find_spec(engine(name))]
