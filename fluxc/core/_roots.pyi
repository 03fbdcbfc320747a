from collections.abc import Sequence

from ._arrays import Array
from ._compiled import CompiledModel

class RootSearch:
    def __init__(
        self, compiled: CompiledModel, parameters: Array, sizes: Array, laws: Array, totals: Array
    ) -> None: ...
    def roots(
        self, face: frozenset[int], guesses: Sequence[Array], patience: int, most: int, nearby: bool
    ) -> list[tuple[Array, bool]]: ...
    def root_near(self, face: frozenset[int], guess: Array) -> Array | None: ...
