from ._equations import Equations

class Tolerance:
    n_controlled: int
    def __init__(self, equations: Equations, rtol: float, atol: float) -> None: ...
