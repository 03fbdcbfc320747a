import numpy as np
from numpy.typing import NDArray

from ..integrate import Solver

class Observer:
    def __init__(self, solver: Solver) -> None: ...

class Section(Observer):
    count: int
    def __init__(self, solver: Solver, capacity: int) -> None: ...
    def points(self) -> NDArray[np.float64]: ...

class Crossings(Section):
    def __init__(
        self, solver: Solver, capacity: int, index: int, level: float, sign: float
    ) -> None: ...

class Maxima(Section):
    def __init__(self, solver: Solver, capacity: int, index: int, margin: float) -> None: ...

class Statistics(Observer):
    def totals(self) -> NDArray[np.float64]: ...
