from collections.abc import Mapping, Sequence

from numpy.typing import ArrayLike

from codegen import Graph, Node, Program

from .._arrays import Array

class Interpreter:
    def __init__(
        self,
        program: Program,
        graph: Graph,
        roots: Sequence[Node],
        hoisted: bool = False,
        aliases: Mapping[Node, Node] | None = None,
    ) -> None: ...
    def __call__(self, context: ArrayLike) -> Array: ...
