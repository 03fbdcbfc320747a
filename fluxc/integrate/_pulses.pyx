# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Keeping steps short enough to see narrow, smooth pulses in time.

A step samples the forcing at a dozen times, and its error estimate knows nothing of the rest.
Interval bounds do: a peak is hidden when they reach far beyond the samples, and halving the step
does not narrow them as it would narrow a mere overestimate. Where smooth steps cancel but for a
window, the bounds show no peak, so each such front is stepped through.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs

from fluxc.core cimport reserve
from fluxc.integrate._fronts cimport spans_front
from fluxc.integrate._intervals cimport magnitude, width

cdef enum:
    WHOLE, START, END, EARLY, LATE, FIRST_HALF, SECOND_HALF, SLOTS

cdef double ROUNDING = 1e-13  # Bounds that are no wider, relative to their size, are a constant.
cdef double PEAK_SHARE = 0.8  # Halving leaves more of a peak's range, and half an overestimate.


cdef class Pulses:
    def __init__(self, Equations equations):
        self.keep = []
        self.equations, self.tape = equations, equations.layout.pulses
        self.values = <Interval*>reserve(self.keep, SLOTS * self.tape.length * sizeof(Interval))
        count = equations.layout.time_fronts.length
        self.coordinates = <Interval*>reserve(self.keep, count * sizeof(Interval))

    cdef double limit(self, double t, double h) noexcept nogil:
        cdef double shortest = 16 * DBL_EPSILON * max(fabs(t), h)
        self.bounds(START, t, t)
        while h > shortest and (self.hides_front(t, h) or self.hides_peak(t, h)):
            h /= 2
        return h

    cdef bint hides_front(self, double t, double h) noexcept nogil:
        self.equations.layout.time_fronts.run(
            Interval(t, t + h), NULL, self.equations.c, 0, self.coordinates
        )
        return spans_front(self.equations.layout.time_fronts, self.coordinates)

    cdef bint hides_peak(self, double t, double h) noexcept nogil:
        cdef const Interval* whole = self.bounds(WHOLE, t, t + h)
        cdef const Interval* start = self.values + START * self.tape.length
        cdef const Interval* end = self.bounds(END, t + h, t + h)
        cdef const Interval* early = NULL
        cdef const Interval* late = NULL
        cdef const Interval* first = NULL
        cdef const Interval* second = NULL
        cdef double half, middle
        cdef bint crest, trough
        cdef int root, k
        for root in range(self.tape.n_roots):
            k = self.tape.roots[root]
            half = width(whole[k]) / 2
            if half == INFINITY:
                continue  # A pole or an overflow. What is made from it is judged instead.
            middle = whole[k].low + half
            crest = max(start[k].low, end[k].low) < middle
            trough = min(start[k].low, end[k].low) > middle
            if not (crest or trough) or not half > ROUNDING * magnitude(whole[k]):
                continue
            if early == NULL:
                early = self.bounds(EARLY, t + h / 3, t + h / 3)
                late = self.bounds(LATE, t + 0.6 * h, t + 0.6 * h)
            if (early[k].low > middle) == crest and (late[k].low > middle) == crest:
                continue
            if first == NULL:
                first = self.bounds(FIRST_HALF, t, t + h / 2)
                second = self.bounds(SECOND_HALF, t + h / 2, t + h)
            if max(width(first[k]), width(second[k])) > PEAK_SHARE * 2 * half:
                return True
        return False

    cdef const Interval* bounds(self, int slot, double start, double end) noexcept nogil:
        cdef Interval* values = self.values + slot * self.tape.length
        self.tape.run(Interval(start, end), NULL, self.equations.c, 0, values)
        return values
