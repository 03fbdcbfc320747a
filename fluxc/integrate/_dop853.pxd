from fluxc.integrate._controller cimport Controller, next_size
from fluxc.integrate._stepper cimport Stepper


cdef class Dop853(Stepper):
    cdef double* stages
    cdef int stride         # from one stage to the next
    cdef double* trial
    cdef Controller controller


cdef inline double size_after(Dop853 method, double h, double error) noexcept nogil:
    return next_size(&method.controller, h, error, 24, 0.8, 0.04)
