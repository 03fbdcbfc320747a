from fluxc.core._dense cimport solve_deficient
from fluxc.core._kernels cimport Kernels, open_table
from fluxc.core._memory cimport address, copy, doubles, doubles_of, integers, reserve
from fluxc.core._separation cimport Separation
from fluxc.core.interpreter cimport Interpreter
