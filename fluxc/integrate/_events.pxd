from fluxc.integrate._crossing cimport Crossing
from fluxc.integrate._equations cimport Equations
from fluxc.integrate._step cimport Step


cdef class Events:
    cdef Equations equations
    cdef Crossing crossing
    cdef int guard              # that ended the step, among the layout's, or -1
    cdef double* following      # the context after the switch
    cdef double* former         # per mode: its value before it last changed
    cdef double* margins
    cdef double* slopes
    cdef double* delays         # per tangent: how far it moves the time of the switch
    cdef double* before
    cdef double* after
    cdef list keep

    cdef void start(self) noexcept nogil

    # The theta at which the step must end, or infinity. Sets `guard`.
    cdef double find(self, const Step* step) noexcept nogil

    # Choose the modes that follow the switch. Returns whether it undoes an earlier one.
    cdef bint foresee(self, double t, const double* y) noexcept nogil

    # Put those modes in force, and add the jump terms to the tangents in y.
    cdef void switch(self, double t, double* y) noexcept nogil
    cdef void jump(self, double t, double* y) noexcept nogil
    cdef void find_delays(self, double t, const double* y, int guard) noexcept nogil
