from collections.abc import Sequence

from ..core import Kernels
from ._layout import Structure

class Equations:
    def __init__(
        self, kernels: Kernels, structure: Structure, n_tangents: int, totalled: Sequence[int]
    ) -> None: ...
