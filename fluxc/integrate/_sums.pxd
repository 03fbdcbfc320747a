from fluxc.integrate._equations cimport Equations


cdef class Sums:
    cdef Equations equations
    cdef int count              # -1 until the sums are first needed
    cdef object weights         # from parameter values, if they depend on any
    cdef double* parameters     # at which `given` holds
    cdef double* given          # the weights as derived, and the state that leads each row
    cdef int* given_leaders
    cdef bint is_fresh          # set it for a new run, whose rounding must owe nothing to the last
    cdef double* rows           # the weights, as rows of which each leads with a state of its own
    cdef int* leaders
    cdef double* sizes
    cdef list keep

    # Choose the states that will make up for rounding, in a step from y to y_new.
    cdef void prepare(self, const double* y, const double* y_new) noexcept nogil
    # Make `change` leave each sum as it is. Returns the largest correction times its `scale`.
    cdef double restore(self, double* change, const double* scale) noexcept nogil
    cdef bint is_outdated(self) noexcept nogil
    cdef int load(self) except -1
    cdef void lead_with(self, int row, int state) noexcept nogil
