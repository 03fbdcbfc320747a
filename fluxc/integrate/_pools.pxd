from fluxc.integrate._equations cimport Equations
from fluxc.integrate._step cimport Step
from fluxc.integrate._tolerance cimport Tolerance


cdef class Pools:
    cdef Equations equations
    cdef Tolerance tolerance
    cdef int drained            # the pool for which `settle` returned 0
    cdef double* probe
    cdef double* rates
    cdef double* entries
    cdef list keep

    # Mend the negative pools of y, the proposed end of the step at time t. Returns 1 if the step
    # may stand, 0 if an empty pool is being drained, or else the factor by which to shorten it.
    cdef double settle(self, const Step* step, double t, double* y) noexcept nogil

    # The theta below `limit` at which a pool is far below zero in mid-step, or infinity.
    cdef double find_dip(self, const Step* step, double limit) noexcept nogil

    # Leave no pool of an interpolated y negative.
    cdef void tidy(self, double t, double* y) noexcept nogil

    cdef double overdraft(self, int i) noexcept nogil
    cdef void linearise(self, double t, const double* y) noexcept nogil
    cdef bint refill(self, double t, double* y, int i) noexcept nogil
    cdef bint shift(self, double t, double* y, int i, int entry) noexcept nogil


cdef inline bint any_negative(Equations equations, const double* y) noexcept nogil:
    cdef int i
    for i in range(equations.n):
        if y[i] < 0 and equations.kernels.is_pool[i]:
            return True
    return False


cdef inline bint may_dip(Equations equations, const Step* step) noexcept nogil:
    # Whether the tangents at both ends of the step carry some pool below zero between them.
    cdef int i
    for i in range(equations.n):
        if step.y[i] + step.h * step.f[i] < 0 and step.y_new[i] < step.h * step.f_new[i]:
            if equations.kernels.is_pool[i]:
                return True
    return False
