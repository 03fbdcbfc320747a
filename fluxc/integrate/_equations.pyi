from collections.abc import Sequence

from ..core import Kernels
from ._layout import Layout

class Equations:
    def __init__(
        self, kernels: Kernels, layout: Layout, n_tangents: int, totalled: Sequence[int]
    ) -> None: ...
