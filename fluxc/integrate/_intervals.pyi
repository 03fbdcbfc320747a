from collections.abc import Sequence

class Tape:
    length: int
    def __init__(
        self, instructions: Sequence[tuple[str, Sequence[int], float]], roots: Sequence[int]
    ) -> None: ...
    def bounds(self, box: Sequence[tuple[float, float]]) -> list[tuple[float, float]]: ...
