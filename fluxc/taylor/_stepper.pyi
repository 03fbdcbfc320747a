from ..integrate._equations import Equations
from ..integrate._stepper import Stepper
from ..integrate._tolerance import Tolerance

class TaylorStepper(Stepper):
    def __init__(
        self, equations: Equations, tolerance: Tolerance, part: object, fallback: Stepper
    ) -> None: ...
