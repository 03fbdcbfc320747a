from collections.abc import Sequence

from .._kernels import Kernels
from ._structure import Structure

class Equations:
    def __init__(
        self, kernels: Kernels, structure: Structure, n_tangents: int, totalled: Sequence[int]
    ) -> None: ...
