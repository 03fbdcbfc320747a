from .._kernels import Kernels
from .._system import Array

def initial_states(kernels: Kernels, parameters: Array) -> Array: ...
def output_values(
    kernels: Kernels, index: int, parameters: Array, times: Array, states: Array
) -> Array: ...
