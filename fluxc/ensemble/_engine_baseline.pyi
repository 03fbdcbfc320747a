from collections.abc import Callable

from ..core import Kernels
from ..integrate import Solver
from ._run import Plan, _Chunk

class Engine:
    def __init__(
        self, kernels: Kernels, part: object, solver: Solver, plan: Plan, chunk: _Chunk
    ) -> None: ...
    def run(self, tick: Callable[[int], None], fail: Callable[[int], None]) -> None: ...
