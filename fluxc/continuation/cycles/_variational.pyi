import numpy as np
from numpy.typing import NDArray

from ...core import Array
from ._flow import Flow

class Variational:
    def __init__(self, flow: Flow) -> None: ...
    def transfers(self, u: Array) -> tuple[Array, Array, NDArray[np.intc], float | None]: ...
