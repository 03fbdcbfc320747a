# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Dormand and Prince's explicit method of order 8, with dense output of order 7.

Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I, 2nd edition, section II.10.
"""

from libc.math cimport NAN, fabs

from fluxc.core cimport copy, doubles
from fluxc.integrate._controller cimport Controller, next_size
from fluxc.integrate._dop853_tableau cimport A, C, D, E5, POWERS
from fluxc.integrate._equations cimport Equations, rates
from fluxc.integrate._stages cimport combine, weighted, weighted_four
from fluxc.integrate._step cimport Step
from fluxc.integrate._stepper cimport Stepper
from fluxc.integrate._tolerance cimport Tolerance, weigh

cimport cython


@cython.final
cdef class Dop853(Stepper):
    cdef double* stages
    cdef double* trial
    cdef const Step* step   # the latest
    cdef double* terms      # of its dense output, 8 per component: the r of _dop853_tableau.pxd
    cdef bint has_terms
    cdef Controller controller

    def __init__(self, Equations equations, Tolerance tolerance):
        Stepper.__init__(self, equations, tolerance)
        self.degree = 7
        self.stages = doubles(self.keep, 17 * equations.size)
        self.trial = self.stages + 16 * equations.size
        self.terms = doubles(self.keep, 8 * equations.size)

    cdef void restart(self) noexcept nogil:
        self.controller = Controller(0, 0, 0, False)

    cdef double attempt(self, Step* step) noexcept nogil:
        self.step, self.has_terms = step, False
        if step.size == 2:
            return self.take_stages(step, 2)
        if step.size == 3:
            return self.take_stages(step, 3)
        return self.take_stages(step, 4) if step.size == 4 else self.take_stages(step, step.size)

    cdef void expand(self, Step* step) noexcept nogil:
        cdef int i
        self.evaluate(0, step.polynomial)
        for i in range(step.size):
            write_polynomial(step, self.terms + 8 * i, i)

    cdef bint evaluate(self, double theta, double* out) noexcept nogil:
        if self.step.size == 2:
            self.interpolate(theta, out, 2)
        elif self.step.size == 3:
            self.interpolate(theta, out, 3)
        elif self.step.size == 4:
            self.interpolate(theta, out, 4)
        else:
            self.interpolate(theta, out, self.step.size)
        return True

    cdef inline double take_stages(self, Step* step, int n) noexcept nogil:
        cdef double t = step.t, h = step.h
        cdef const double* y = step.y
        cdef double* k = self.stages
        cdef double* z = self.trial
        copy(k, step.f, n)
        rates(self.equations, t + C[1] * h, combine(z, y, h, A[1], 1, k, n), k + 1 * n)
        rates(self.equations, t + C[2] * h, combine(z, y, h, A[2], 2, k, n), k + 2 * n)
        rates(self.equations, t + C[3] * h, combine(z, y, h, A[3], 3, k, n), k + 3 * n)
        rates(self.equations, t + C[4] * h, combine(z, y, h, A[4], 4, k, n), k + 4 * n)
        rates(self.equations, t + C[5] * h, combine(z, y, h, A[5], 5, k, n), k + 5 * n)
        rates(self.equations, t + C[6] * h, combine(z, y, h, A[6], 6, k, n), k + 6 * n)
        rates(self.equations, t + C[7] * h, combine(z, y, h, A[7], 7, k, n), k + 7 * n)
        rates(self.equations, t + C[8] * h, combine(z, y, h, A[8], 8, k, n), k + 8 * n)
        rates(self.equations, t + C[9] * h, combine(z, y, h, A[9], 9, k, n), k + 9 * n)
        rates(self.equations, t + C[10] * h, combine(z, y, h, A[10], 10, k, n), k + 10 * n)
        rates(self.equations, t + C[11] * h, combine(z, y, h, A[11], 11, k, n), k + 11 * n)
        combine(step.y_new, y, h, A[12], 12, k, n)
        weigh(self.tolerance, step, n)
        cdef double error = estimate_error(step, k, self.tolerance.weights, n)
        # The estimate goes as h^6, and `error` is its fourth power.
        step.h_next = next_size(&self.controller, h, error, 4 * 6, 0.8, 0.04)
        return error

    cdef inline void interpolate(self, double theta, double* out, int n) noexcept nogil:
        cdef const double* r
        cdef double q = theta * (1 - theta), inner
        cdef int i
        if not self.has_terms:
            self.find_terms(out, n)
        for i in range(n):
            r = self.terms + 8 * i
            inner = (r[3] + theta * r[4]) + q * (r[5] + theta * r[6])
            out[i] = self.step.y[i] + (theta * r[0] + q * (r[1] + theta * r[2]) + (q * q) * inner)

    cdef inline void find_terms(self, double* z, int n) noexcept nogil:
        """Take the stages of the dense output. `z` is scratch for one vector."""
        cdef const Step* step = self.step
        cdef double t = step.t, h = step.h
        cdef const double* y = step.y
        cdef double* k = self.stages
        cdef double* r
        cdef int i
        copy(k + 12 * n, step.f_new, n)
        rates(self.equations, t + C[13] * h, combine(z, y, h, A[13], 13, k, n), k + 13 * n)
        rates(self.equations, t + C[14] * h, combine(z, y, h, A[14], 14, k, n), k + 14 * n)
        rates(self.equations, t + C[15] * h, combine(z, y, h, A[15], 15, k, n), k + 15 * n)
        for i in range(n):
            r = self.terms + 8 * i
            r[0] = step.y_new[i] - y[i]
            r[1] = h * k[i] - r[0]
            r[2] = r[0] - h * k[12 * n + i] - r[1]
            weighted_four(r + 3, h, D, k, n, i)
        self.has_terms = True

    cdef double stiffness(self, const Step* step) noexcept nogil:
        # The last stage and the new state share a time, so they give a difference quotient.
        cdef const double* weights = self.tolerance.weights
        cdef const double* last = self.stages + 11 * step.size
        cdef double rise = 0, run = 0
        cdef int i
        for i in range(step.size - self.equations.n_totals):
            rise = max(rise, fabs(step.f_new[i] - last[i]) * weights[i])
            run = max(run, fabs(step.y_new[i] - self.trial[i]) * weights[i])
        return step.h * rise / run if run > 0 else 0


cdef inline double estimate_error(
    const Step* step, const double* k, const double* weights, int n
) noexcept nogil:
    """The fourth power of the error, judged from the embedded solution of order 5.

    Where that is off by a share e, the step itself is off by about 30 e^(4/3). This varies more
    smoothly than the usual blend with order 3, so fewer steps are rejected.
    """
    cdef double worst = 0, check = 0, error, precision
    cdef int i
    for i in range(n):
        error = step.h * weighted(E5, 12, k, n, i)
        check += 0 * error + 0 * step.y_new[i]
        error = min(fabs(error) * weights[i], 1e50)
        precision = max(fabs(step.y[i]), fabs(step.y_new[i])) * weights[i]
        error *= error
        worst = max(worst, error * error * (30 * 30 * 30) / min(max(precision, 1e3), 1e16))
    return worst if check == 0 else NAN


cdef inline void write_polynomial(Step* step, const double* r, int i) noexcept nogil:
    cdef int n = step.size
    cdef double* p = step.polynomial + i
    p[0], p[n] = step.y[i], step.h * step.f[i]
    p[2 * n], p[3 * n] = weighted(POWERS[0], 7, r, 1, 0), weighted(POWERS[1], 7, r, 1, 0)
    p[4 * n], p[5 * n] = weighted(POWERS[2], 7, r, 1, 0), weighted(POWERS[3], 7, r, 1, 0)
    p[6 * n], p[7 * n] = weighted(POWERS[4], 7, r, 1, 0), weighted(POWERS[5], 7, r, 1, 0)
