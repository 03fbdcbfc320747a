from .._equations import Equations
from .._stepper import Stepper
from .._tolerance import Tolerance

class TaylorStepper(Stepper):
    def __init__(
        self, equations: Equations, tolerance: Tolerance, part: object, fallback: Stepper
    ) -> None: ...
