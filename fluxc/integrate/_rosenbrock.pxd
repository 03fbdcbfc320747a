from fluxc.integrate._controller cimport Controller
from fluxc.integrate._step cimport Step
from fluxc.integrate._stepper cimport Stepper


cdef class Rosenbrock(Stepper):
    cdef double* stages
    cdef double* trial
    cdef double* carried    # what a stage inherits from the earlier ones
    cdef double* zeros
    cdef double* drift      # the rates' derivative in time
    cdef double* scratch
    cdef double* direction
    cdef double* jacobian
    cdef double* factors
    cdef Controller controller

    # Factorise shift I - J. False if a pivot is too small to trust.
    cdef bint factorise(self, double shift) noexcept nogil

    # Set y_new and the polynomial, and return the error.
    cdef double take_stages(self, Step* step) noexcept nogil
