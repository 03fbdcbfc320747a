import numpy as np
from numpy.typing import NDArray

from ._field import Field
from ._problem import Array

class Corrector:
    def __init__(self, field: Field, present: list[int], per_capita: list[int]) -> None: ...
    def correct(
        self, origin: Array, tangent: Array, weights: Array, length: float, guess: Array
    ) -> tuple[Array, Array, int, int] | None: ...
    def spectrum(self) -> NDArray[np.complex128]: ...
