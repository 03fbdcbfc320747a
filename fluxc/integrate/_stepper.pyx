# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The base of every method. The contract is in the .pxd file."""

from libc.math cimport NAN


cdef class Stepper:
    def __init__(self, Equations equations, Tolerance tolerance):
        self.equations, self.tolerance, self.keep = equations, tolerance, []

    cdef void start(self) noexcept nogil:
        pass

    cdef void restart(self) noexcept nogil:
        pass

    cdef double attempt(self, Step* step) noexcept nogil:
        return NAN

    cdef void expand(self, Step* step) noexcept nogil:
        pass

    cdef bint evaluate(self, double theta, double* out) noexcept nogil:
        return False

    cdef double stiffness(self, const Step* step) noexcept nogil:
        return 0
