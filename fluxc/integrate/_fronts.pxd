# cython: cdivision=True
# Keeping a step from passing over a narrow feature of the rates. codegen/_fronts.py finds them.

from libc.math cimport INFINITY, copysign, fabs

from fluxc.integrate._equations cimport Equations
from fluxc.integrate._intervals cimport Interval, Tape
from fluxc.integrate._step cimport Step


cdef inline double longest_stride() noexcept nogil:
    # In a coordinate squashed to the range -1 to 1, so that a front takes three steps at least.
    return 0.75


cdef inline double squashed(double u) noexcept nogil:
    return copysign(1, u) if fabs(u) == INFINITY else u / (1 + fabs(u))


cdef inline bint spans_front(Tape tape, const Interval* values) noexcept nogil:
    cdef Interval u
    cdef int root
    for root in range(tape.n_roots):
        u = values[tape.roots[root]]
        # No shorter step need bound a coordinate that is unbounded both ways, as 0/0 is.
        if longest_stride() < squashed(u.high) - squashed(u.low) and (
            u.high < INFINITY or u.low > -INFINITY
        ):
            return True
    return False


cdef class StateFronts:
    cdef Equations equations
    cdef Interval* box
    cdef Interval* values
    cdef list keep

    cdef bint spanned_by(self, const Step* step, bint stiff) noexcept nogil
