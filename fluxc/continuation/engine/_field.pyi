from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...core import Kernels

class Field:
    n: int
    n_free: int
    n_full: int
    n_guards: int
    time: float
    frozen: bool
    modes: tuple[float, ...]
    def __init__(
        self,
        kernels: Kernels,
        given: NDArray[np.float64],
        targets: list[int],
        scale: NDArray[np.float64],
        laws: NDArray[np.float64],
        dropped: list[int],
        weights: Callable[[Sequence[float]], NDArray[np.float64]] | None,
    ) -> None: ...
    def state_at(self, u: ArrayLike) -> NDArray[np.float64]: ...
    def rates_at(self, u: ArrayLike) -> NDArray[np.float64]: ...
    def jacobian_at(self, u: ArrayLike) -> NDArray[np.float64]: ...
    def derivative_at(self, u: ArrayLike, *directions: ArrayLike) -> NDArray[np.float64]: ...
    def jacobian_along(self, u: ArrayLike, direction: ArrayLike) -> NDArray[np.float64]: ...
    def laws_at(self, q: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
    def guards_at(self, u: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
