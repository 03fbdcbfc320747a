import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..integrate import Solver

class Frame:
    def __init__(
        self, solver: Solver, weights: ArrayLike, stiff: bool, controlled: int
    ) -> None: ...
    def vectors(self) -> NDArray[np.float64]: ...
    def take_product(self) -> NDArray[np.float64]: ...
