"""Choosing the vector instructions for this processor."""

from __future__ import annotations

import os

from modelspec import InputError

from ._kernels import supported_instruction_sets


def instruction_set() -> str:
    """The fastest one that runs here, unless FLUXC_ISA names another."""
    supported = supported_instruction_sets()
    chosen = os.environ.get("FLUXC_ISA") or supported[-1]
    if chosen not in supported:
        raise InputError(f"FLUXC_ISA is {chosen!r}. This processor runs: {', '.join(supported)}.")
    return chosen
