from collections.abc import Sequence

from ...core import Array, Mask
from ...integrate import Solver

class Segments:
    def __init__(
        self,
        order: Sequence[int],
        is_pool: Mask,
        slots: Sequence[int],
        sizes: Array,
        floors: Array,
        scales: Array,
        rounding: Array,
    ) -> None: ...
    def states(self, nodes: Array, embedding: Array) -> Array: ...
    def nodes(self, states: Array) -> Array: ...
    def shoot(
        self,
        solver: Solver,
        nodes: Array,
        embedding: Array,
        values: Array,
        length: float,
        pieces: int,
        traces: Array | None = None,
    ) -> tuple[Array, Array] | None: ...

def sample(solver: Solver, starts: Array, values: Array, times: Array) -> tuple[Array, Array]: ...
