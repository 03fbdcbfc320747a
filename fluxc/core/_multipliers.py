"""Floquet multipliers, kept as logarithms so that none can overflow."""

from __future__ import annotations

import numpy as np

from ._arrays import Array, Logs
from ._periodic_schur import log_multipliers


def logs_of(transfers: Array) -> Logs:
    """Logarithms of the multipliers of a product, largest first."""
    return log_multipliers(transfers) if transfers.size else np.empty(0, complex)
