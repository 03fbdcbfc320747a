from fluxc.integrate._equations cimport Equations
from fluxc.integrate._intervals cimport Interval, Tape


cdef class Pulses:
    cdef Equations equations
    cdef Tape tape
    cdef Interval* values
    cdef Interval* coordinates
    cdef list keep

    # The longest of h, h/2, h/4, ... in which no peak or front of the forcing can hide.
    cdef double limit(self, double t, double h) noexcept nogil
    cdef bint hides_front(self, double t, double h) noexcept nogil
    cdef bint hides_peak(self, double t, double h) noexcept nogil
    cdef const Interval* bounds(self, int slot, double start, double end) noexcept nogil
