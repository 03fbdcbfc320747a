from ._equations import Equations
from ._tolerance import Tolerance

class Stepper:
    def __init__(self, equations: Equations, tolerance: Tolerance) -> None: ...
