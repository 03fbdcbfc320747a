import numpy as np
from numpy.typing import NDArray

from ..integrate import Solver
from ._frame import Frame
from ._observers import Observer, Section

class Walk:
    factors: list[NDArray[np.float64]] | None
    overflowed: bool
    def __init__(
        self,
        solver: Solver,
        frame: Frame,
        section: Section,
        observer: Observer,
        period: float,
        factored: bool,
    ) -> None: ...
    def run(self, until: float, most_steps: int, most_hits: int) -> NDArray[np.float64]: ...
