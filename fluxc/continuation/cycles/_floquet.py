"""The Floquet multipliers of a cycle."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import numpy as np

from ...core import Array, Logs, log_multipliers, logs_of
from ..engine import spend
from ._variational import Variational
from ._work import PER_CALL, Costs


@dataclass(frozen=True, slots=True)
class Spectrum:
    """Logarithms of the multipliers, largest first, without the trivial one."""

    own: Logs
    transverse: Logs  # of the absent pools
    is_stiff: bool  # the fastest decay is not resolved, which costs the others some accuracy


def spectrum(variational: Variational, u: Array, costs: Costs) -> Spectrum:
    normal, transverse, _, divergence = variational.transfers(u)
    spend(PER_CALL + costs.piece * len(normal))
    own = log_multipliers(normal)
    if divergence is not None:
        _restore_smallest(own, divergence)
    return Spectrum(own, logs_of(transverse), divergence is not None)


def critical_pair(logs: Logs) -> tuple[complex, complex]:
    """The two multipliers whose product is nearest to 1, as logarithms."""
    first, second = np.triu_indices(len(logs), 1)
    sums = logs[first] + logs[second]
    angles = np.abs(sums.imag)
    best = np.hypot(sums.real, np.minimum(angles, 2 * math.pi - angles)).argmin()
    return complex(logs[first[best]]), complex(logs[second[best]])


def distance_product(logs: Logs, target: float) -> float:
    """The product of the multipliers' distances from a target, held within 1e±100."""
    product = 1.0
    for log in logs.tolist():
        gap = abs(cmath.exp(complex(min(log.real, 230), log.imag)) - target)
        product = min(max(product * gap, 1e-100), 1e100)
    return product


def _restore_smallest(logs: Logs, divergence: float) -> None:
    """Decay too fast to resolve is underestimated. Liouville's formula says by how much."""
    if logs[-1].imag not in (0, math.pi):
        logs[-2:] += 0.5 * (divergence - logs.real.sum())
        return
    negatives = np.count_nonzero(logs[:-1].imag == math.pi)
    logs[-1] = complex(divergence - logs[:-1].real.sum(), math.pi * (negatives % 2))
    logs[::-1].sort()
