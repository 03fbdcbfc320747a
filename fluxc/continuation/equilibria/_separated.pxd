from fluxc.continuation.engine cimport Field
from fluxc.core cimport Separation


cdef class SeparatedField:
    cdef Field field
    cdef Separation separation
    cdef int* place
    cdef int* skipped
    cdef double* units
    cdef double* rates
    cdef double* matrix
    cdef list keep

    cdef double visit(self, const double* u) noexcept nogil
    # Rates and Jacobian in y, both times one matrix. `column` is for the first free parameter.
    cdef void linearise(
        self, const double* u, double* rates, double* jacobian, double* column
    ) noexcept nogil
