"""A forcing table as the cubic pieces that kernels evaluate."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._forcing import Table


class TablePieces(NamedTuple):
    knots: NDArray[np.float64]
    coefficients: NDArray[np.float64]  # a row per piece, constant term first
    period: float  # 0 when the table does not repeat


def table_pieces(table: Table) -> TablePieces:
    knots, values = np.array(table.times), np.array(table.values)
    if table.period is not None:
        knots, values = np.append(knots, knots[0] + table.period), np.append(values, values[0])
    coefficients = np.zeros((len(knots) - 1, 4))
    coefficients[:, 0] = values[:-1]
    if table.interpolation == "linear":
        coefficients[:, 1] = np.diff(values) / np.diff(knots)
    elif table.interpolation == "smooth":
        coefficients[:] = _shape_preserving_cubics(knots, values, table.period)
    elif table.period is None:
        # The last row of a step table holds at its own time only: a piece of no length.
        knots = np.append(knots, knots[-1])
        coefficients = np.vstack([coefficients, [values[-1], 0, 0, 0]])
    return TablePieces(knots, coefficients, table.period or 0.0)


def _shape_preserving_cubics(
    knots: NDArray[np.float64], values: NDArray[np.float64], period: float | None
) -> NDArray[np.float64]:
    # Unlike a spline, PCHIP never overshoots, so a depth or a light level stays positive.
    # Fritsch and Butland, SIAM J. Sci. Stat. Comput. 5 (1984).
    from scipy.interpolate import PchipInterpolator

    if period is None:
        return np.asarray(PchipInterpolator(knots, values).c[::-1].T)
    wrapped_knots = np.concatenate([[knots[-2] - period], knots, [knots[1] + period]])
    wrapped_values = np.concatenate([[values[-2]], values, [values[1]]])
    return np.asarray(PchipInterpolator(wrapped_knots, wrapped_values).c[::-1].T[1:-1])
