from ...core import Array
from ...integrate import Solver

def sample_steps(solver: Solver, skipped: int, steps: int, t_end: float) -> tuple[Array, Array]: ...
