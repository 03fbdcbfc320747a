from fluxc.integrate cimport Solver


cdef class Frame:
    cdef Solver solver
    cdef int n, k
    cdef double* weights        # per state: 1 / its size, or 0 to leave it out
    cdef double* growth         # per tangent: the logarithm of its stretch so far
    cdef double* triangle       # k by k: the factor that the latest orthonormalisation took out
    cdef double* product        # of those factors, since `start_product`
    cdef double* quotients      # per tangent: q'Jq after the latest step
    cdef double* entries
    cdef bint stiff             # whether the steps may be too long for the fastest directions
    cdef list keep

    cdef void advance(self, double h) noexcept nogil
    cdef void orthonormalise(self) noexcept nogil
    cdef double project_out(self, int j) noexcept nogil
    cdef double quotient(self, int j) noexcept nogil
    cdef void start_product(self) noexcept nogil
    cdef bint extend_product(self) noexcept nogil
