from numpy.typing import ArrayLike

from ...core import Array

def solve_cyclic(
    transfers: ArrayLike, columns: ArrayLike, residuals: ArrayLike, deficiency: int = 0
) -> tuple[Array, Array, float]: ...
