"""The multipliers of a forced orbit."""

from __future__ import annotations

import math

import numpy as np

from ...core import Complex, Face, logs_of
from ._shooting import Shooting, Shot


def invasion_growth(shooting: Shooting, shot: Shot, larger: Face) -> float:
    """The logarithm of the factor by which the pools that `larger` adds grow while rare."""
    rows = [k for k, index in enumerate(shooting.absent) if index in larger]
    return float(logs_of(shot.transverse[:, rows][:, :, rows])[0].real) if rows else math.nan


def torus_angle(logs: Complex) -> float | None:
    """The angle of a complex pair on the unit circle, if there is one."""
    turning = logs[(logs.imag > 0) & (logs.imag < math.pi) & (np.abs(logs.real) < 1e-4)]
    return float(turning[np.abs(turning.real).argmin()].imag) if turning.size else None
