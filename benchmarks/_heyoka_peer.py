"""Models written once for fluxc and heyoka, and the search for each side's cheapest tolerance."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import heyoka
import numpy as np
import sympy

import fluxc
from modelspec import Model

# heyoka's steps depend on its tolerance only through the order, so this tries every setting.
HEYOKA_TOLERANCES = [1.01 * math.exp(2 - 2 * order) for order in range(4, 19)]
FLUXC_TOLERANCES = [10 ** (-k / 4) for k in range(8, 53)]


@dataclass(frozen=True)
class Problem:
    """`rates(states, parameters, t, library)` has its fixed constants written in."""

    rates: Callable[[Sequence[Any], Sequence[Any], Any, Any], list[Any]]
    start: Mapping[str, float]
    swept: Sequence[str]
    catalogue_name: str = ""

    def system(self) -> fluxc.System:
        if self.catalogue_name:
            return fluxc.compile(self.catalogue_name)
        model = Model("benchmark")
        states = [model.pool(name, value) for name, value in self.start.items()]
        parameters = [model.parameter(name, 1) for name in self.swept]
        for state, rate in zip(states, self.rates(states, parameters, model.t, sympy), strict=True):
            model.equation(state, rate)
        return fluxc.compile(model)

    def equations(self, parameters: Sequence[Any]) -> list[tuple[Any, Any]]:
        states = heyoka.make_vars(*self.start)
        return list(zip(states, self.rates(states, parameters, heyoka.time, heyoka), strict=True))


def _eb96(states: Sequence[Any], parameters: Sequence[Any], t: Any, library: Any) -> list[Any]:
    (N, P, Z), (d, N0) = states, parameters
    uptake = 0.2 * (N * P / ((0.03 + N) * (0.2 + 0.4 * P)))
    grazing, predation = P**2 * Z / (0.035**2 + P**2), d * Z**2
    return [
        0.15 * P - uptake + 0.198 * grazing + 0.5 * predation + 0.05 * (N0 - N),
        uptake - 0.24 * P - 0.6 * grazing,
        0.15 * grazing - predation,
    ]


EB96 = Problem(_eb96, {"N": 0.4, "P": 0.1, "Z": 0.05}, ("d", "N0"), "eb96")


def cheapest(
    prepare: Callable[[float], Callable[[], Any]],
    tolerances: Iterable[float],
    truth: Any,
    error: float,
) -> tuple[float, float]:
    """The loosest tolerance that keeps within `error` of the truth, and the error it achieves."""
    for tolerance in tolerances:
        if (achieved := float(np.abs(prepare(tolerance)() - truth).max())) <= error:
            return tolerance, achieved
    raise RuntimeError(f"no tolerance reaches an error of {error:g}")
