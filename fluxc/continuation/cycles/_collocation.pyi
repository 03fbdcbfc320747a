from collections.abc import Sequence

from ...core import Array
from ._flow import Flow

class Collocation:
    def __init__(self, flow: Flow) -> None: ...
    def weights(self, u: Array) -> Array: ...
    def advance(
        self, u: Array, weights: Array, pins: Sequence[int], row: Array, level: float
    ) -> tuple[float, Array, float]: ...
    def linearise(
        self, u: Array, weights: Array, pins: Sequence[int], deficiency: int = 0
    ) -> tuple[Array, float]: ...
