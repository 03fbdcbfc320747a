from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...core import Array
from ..engine import Field

class Flow:
    field: Field
    n: int
    n_absent: int
    n_free: int
    present: list[int]
    absent: list[int]
    logarithmic: NDArray[np.bool_]
    def __init__(self, field: Field, present: Iterable[int], logarithmic: ArrayLike) -> None: ...
    def states(self, u: Array) -> Array: ...
