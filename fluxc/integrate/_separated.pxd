from fluxc.core cimport Separation
from fluxc.integrate._equations cimport Equations


cdef class Separated:
    cdef Equations equations
    cdef Separation separation  # made when it is first needed
    cdef int* places
    cdef int* absent
    cdef int* order             # of the states as columns: the absent ones come first
    cdef int* pivots            # the row of each column
    cdef double* units
    cdef double* factors
    cdef double* scales         # of the rows
    cdef double* sides
    cdef list keep

    # Factorise shift I - J at (t, y). False if that fails.
    cdef bint factorise(self, double t, const double* y, double shift) noexcept nogil
    # Replace `vector` by the solution for it, plus the rates at (t, y) unless y is NULL.
    cdef void solve(self, double* vector, double t, const double* y) noexcept nogil
    cdef int load(self) except -1
    cdef void measure(self, double t, const double* y) noexcept nogil
    cdef void assemble(self, double shift) noexcept nogil
    cdef bint eliminate(self) noexcept nogil
