# The contract between the solver and a method. A method proposes smooth steps; the solver sees
# to switches, pulses, empty pools, output and failure.

from fluxc.integrate._equations cimport Equations
from fluxc.integrate._step cimport Step
from fluxc.integrate._tolerance cimport Tolerance


cdef class Stepper:
    cdef Equations equations
    cdef Tolerance tolerance
    cdef int degree             # of the polynomial that `expand` writes; set it in __init__
    cdef list keep              # for _memory.pxd

    # Forget earlier runs. Only the stiff method is told.
    cdef void start(self) noexcept nogil

    # Forget earlier steps: the state or the context has changed.
    cdef void restart(self) noexcept nogil

    # From t, h, y and f, set y_new and h_next, and return a measure of the error:
    # at most 1 accepts, and NaN means that a value was not finite. A method may shorten h.
    cdef double attempt(self, Step* step) noexcept nogil

    # Write the polynomial of the step just accepted. f_new is set by then.
    cdef void expand(self, Step* step) noexcept nogil

    # The same solution at one theta, for a method that has a quicker way. False if it has none.
    cdef bint evaluate(self, double theta, double* out) noexcept nogil

    # h times the fastest rate in the step just accepted. Only the automatic choice asks.
    cdef double stiffness(self, const Step* step) noexcept nogil
