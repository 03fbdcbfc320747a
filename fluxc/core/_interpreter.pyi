from collections.abc import Sequence

from numpy.typing import ArrayLike

from codegen import Graph, Node, Program

from ._arrays import Array

class Interpreter:
    def __init__(self, program: Program, graph: Graph, roots: Sequence[Node]) -> None: ...
    def __call__(self, context: ArrayLike) -> Array: ...
