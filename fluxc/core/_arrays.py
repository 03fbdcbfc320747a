"""Names for the kinds of array that the runtime passes around."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Complex: TypeAlias = NDArray[np.complex128]
Logs: TypeAlias = Complex  # logarithms of Floquet multipliers
