from ...integrate._solver import Solver
from .._problem import Array

def sample_steps(solver: Solver, skipped: int, steps: int, t_end: float) -> tuple[Array, Array]: ...
