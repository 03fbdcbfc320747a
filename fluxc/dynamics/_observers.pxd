from fluxc.integrate cimport Solver


cdef class Observer:
    cdef Solver solver
    cdef int n
    cdef double* inside         # room for the solver's vector at a time within its step
    cdef list keep

    # Look at the step that the solver has just taken.
    cdef void observe(self) noexcept nogil
    cdef double value(self, int i, double t) noexcept nogil
    cdef double slope(self, int i, double t) noexcept nogil
    cdef double turning_point(self, int i) noexcept nogil


cdef class Section(Observer):
    cdef readonly long count
    cdef long capacity
    cdef double* rows           # a ring of (t, state)
    cdef object ring

    cdef void record(self, double t, const double* x) noexcept nogil
