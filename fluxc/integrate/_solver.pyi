import enum
from collections.abc import Callable

from numpy.typing import ArrayLike

from ..core import Array
from ._stepper import Stepper
from ._tolerance import Tolerance

MOST_STEPS: int

class Outcome(enum.IntEnum):
    RUNNING = 0
    NOT_FINITE = 1
    STALLED = 2
    DRAINED = 3
    CHATTERING = 4
    TOO_MANY_STEPS = 5
    INTERRUPTED = 6

class Solver:
    t: float
    outcome: Outcome
    culprit: int
    steps: int
    stiff_steps: int
    rejections: int
    switches: int
    max_steps: int
    on_progress: Callable[[float], None] | None
    def __init__(
        self, tolerance: Tolerance, explicit: Stepper | None, implicit: Stepper | None
    ) -> None: ...
    def start(
        self, t: float, x: ArrayLike, parameters: ArrayLike, directions: ArrayLike | None = None
    ) -> None: ...
    def run_to(self, t_end: float) -> Outcome: ...
    def statistics(self) -> tuple[int, int, int, int]: ...
    def vector(self) -> Array: ...
    def parameters(self) -> Array: ...
    def underflowed(self) -> list[int]: ...
    def cancel(self) -> None: ...
    def raise_interruption(self) -> None: ...
