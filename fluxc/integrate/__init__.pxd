from fluxc.integrate._dop853_tableau cimport A, C, D, E5
from fluxc.integrate._fronts cimport longest_stride
from fluxc.integrate._solver cimport RUNNING, Solver
from fluxc.integrate._step cimport Step
