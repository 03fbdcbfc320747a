"""`System.regime_map`: the kind of attractor and its largest exponent, over two parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from modelspec import Model
from modelspec.display import Columns

from ..core import Array, CompiledModel, Overrides
from ..ensemble import members_of
from ._regimes import Regime, Regimes
from ._request import axes, lasting, settling_part
from ._survey import survey
from ._tables import beside
from ._verdict import QUICK

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def regime_map(
    compiled: CompiledModel,
    values: Mapping[str, ArrayLike],
    *,
    parameters: Overrides = None,
    until: float | None = None,
    threads: int | None = None,
    executor: Any = None,
) -> RegimeMap:
    """`System.regime_map` describes the arguments."""
    compiled, parameters = settling_part(compiled, parameters, values)
    members = members_of(compiled, axes(values, 2, 64), grid=True, parameters=parameters)
    settings = lasting(QUICK, until)
    results = survey(compiled, members, settings, Regime.of, threads=threads, executor=executor)
    return RegimeMap(compiled.model, members.varied, results)


class RegimeMap(Regimes):
    """Attractors over two parameters. Entry [i, j] of each array is for their values i and j.

    Attributes:
        values: The two axes, by name.
        kind: As in `Attractor`.
        period: Of a cycle, or else NaN.
        returns: As in `Attractor`, or else 0.
        lyapunov: The largest Lyapunov exponent.
        lyapunov_error: Its estimated error.
        reason: Why no attractor was identified, or else empty.
    """

    def __init__(self, model: Model, values: dict[str, Array], results: Sequence[Regime | str]):
        super().__init__(model, results, tuple(map(len, values.values())))
        self.values = values

    def plot(self) -> Figure:
        """The regimes beside the largest Lyapunov exponent."""
        from ._survey_plots import plot_regime_map

        return plot_regime_map(self)

    def table(self) -> Columns:
        """A row for each cell."""
        grids = zip(self.values, np.meshgrid(*self.values.values(), indexing="ij"), strict=True)
        return {name: np.ravel(v) for name, v in beside(dict(grids), self._fields()).items()}

    def _document(self) -> dict[str, Any]:
        return {"values": self.values} | self._fields()

    def __str__(self) -> str:
        rows, columns = self.kind.shape
        return f"{rows} × {columns} cells over {' and '.join(self.values)}\n{self._tally()}"

    def __repr__(self) -> str:
        return f"<RegimeMap of {self._model.name} over {' and '.join(self.values)}>"
