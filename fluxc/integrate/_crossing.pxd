from fluxc.integrate._equations cimport Equations
from fluxc.integrate._intervals cimport Interval
from fluxc.integrate._step cimport Step

ctypedef struct Sample:
    double theta
    double value
    double noise            # the value's rounding error


cdef class Crossing:
    cdef Equations equations
    cdef const Step* step
    cdef void* tape
    cdef int effort
    cdef Interval* box
    cdef Interval* values   # one set for samples, then one per level of the search
    cdef list keep

    # The first theta up to `limit` at which the guard on `tape` is negative, or infinity.
    # If `effort` has run out, it is instead the theta up to which the guard is known to hold.
    cdef double first(self, const Step* step, void* tape, double limit) noexcept nogil
    cdef double search(self, Sample a, Sample b, int depth, int tame_levels) noexcept nogil
    cdef double locate(self, Sample a, Sample b) noexcept nogil
    cdef bint has_narrowed(self, int depth) noexcept nogil
    cdef Interval bound(self, double start, double end, int depth) noexcept nogil
    cdef Interval evaluate(self, double theta, double rounding) noexcept nogil
    cdef Sample sample(self, double theta) noexcept nogil
