import numpy as np
from numpy.typing import NDArray

from ...core import Array
from ..engine import Node
from ._metric import Metric
from ._separated import SeparatedField

class Corrector:
    separated: SeparatedField | None
    def __init__(self, metric: Metric, present: list[int], per_capita: list[int]) -> None: ...
    def correct(
        self, origin: Node, length: float, guess: Array
    ) -> tuple[Array, Array, Array, int, int] | None: ...
    def project(self, guess: Array) -> Array | None: ...
    def spectrum(self) -> NDArray[np.complex128]: ...
