# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Keeping pools from going negative, without creating mass.

An overshoot within the tolerance is undone by moving along a column of the Jacobian. That runs
the fluxes of one state backwards or forwards a little, so every conserved sum stays as it was.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs

from fluxc.core cimport doubles
from fluxc.integrate._step cimport value_at

cdef double DRIFT = 10  # The error of a run may be this many times that allowed in one step.


cdef class Pools:
    def __init__(self, Equations equations, Tolerance tolerance):
        self.keep = keep = []
        self.equations, self.tolerance = equations, tolerance
        self.probe, self.rates = doubles(keep, equations.n), doubles(keep, equations.n)
        self.entries = doubles(keep, equations.table.n_nonzeros + 1)

    cdef double settle(self, const Step* step, double t, double* y) noexcept nogil:
        cdef const unsigned char* is_pool = self.equations.kernels.is_pool
        cdef double factor = 1, old
        cdef bint measured = False
        cdef int i
        for i in range(self.equations.n):
            self.probe[i] = max(y[i], 0) if is_pool[i] else y[i]
        self.equations.table.rates(t, self.probe, self.equations.c, self.rates)
        for i in range(self.equations.n):
            if y[i] < 0 and is_pool[i] and self.rates[i] < 0 and not measured:
                self.tolerance.measure_noise(t, self.probe)
                measured = True
        self.linearise(t, y)
        for i in range(self.equations.n):
            if not (y[i] < 0 and is_pool[i]):
                continue
            old = step.y[i]
            if -y[i] > self.overdraft(i):
                if old > self.overdraft(i):
                    factor = min(factor, max(old / (old - y[i]), 0.01))
                elif step.f[i] < 0 and self.rates[i] < -self.tolerance.noise[i]:
                    self.drained = i
                    return 0
                else:
                    factor = min(factor, 0.25)
            elif self.rates[i] < -self.tolerance.noise[i] and -y[i] > rounding(self, i):
                pass  # It may only be touching zero. The overdraft stays on its books.
            elif not self.refill(t, y, i) and old >= 0:
                if -y[i] > step.h * self.tolerance.noise[i]:
                    factor = min(factor, 0.5)
                else:
                    y[i] = 0
        return factor

    cdef double find_dip(self, const Step* step, double limit) noexcept nogil:
        cdef double earliest = INFINITY, low, high, third
        cdef int i, _
        for i in range(self.equations.n):
            if self.equations.kernels.is_pool[i] and step.f[i] < 0 < step.f_new[i]:
                low, high = 0, limit
                for _ in range(40):
                    third = (high - low) / 3
                    if value_at(step, i, low + third) < value_at(step, i, high - third):
                        high -= third
                    else:
                        low += third
                if value_at(step, i, low) < -self.overdraft(i):
                    earliest = min(earliest, low)
        return earliest

    cdef void tidy(self, double t, double* y) noexcept nogil:
        cdef int i
        self.linearise(t, y)
        for i in range(self.equations.n):
            if y[i] < 0 and self.equations.kernels.is_pool[i] and not self.refill(t, y, i):
                y[i] = 0

    cdef double overdraft(self, int i) noexcept nogil:
        """How far below zero the error of the run so far may carry a pool."""
        return DRIFT * (self.tolerance.floor[i] + self.tolerance.rtol * self.tolerance.peak[i])

    cdef void linearise(self, double t, const double* y) noexcept nogil:
        cdef int i
        for i in range(self.equations.n):
            self.probe[i] = fabs(y[i]) if self.equations.kernels.is_pool[i] else y[i]
        self.equations.finite_jacobian(t, self.probe, self.entries)

    cdef bint refill(self, double t, double* y, int i) noexcept nogil:
        """Bring pool i to zero through its own fluxes, or else through its main source's."""
        cdef const int* starts = self.equations.layout.row_starts
        cdef double strongest = 0, strength
        cdef int k, source = -1
        for k in range(starts[i], starts[i + 1]):
            strength = fabs(self.entries[k] * y[self.equations.kernels.columns[k]])
            if strength > strongest and self.equations.kernels.columns[k] != i:
                strongest, source = strength, k
        if not (
            -y[i] <= rounding(self, i)
            or self.shift(t, y, i, self.equations.layout.diagonal[i])
            or (source >= 0 and self.shift(t, y, i, source))
        ):
            return False
        y[i] = 0
        self.equations.emptied[i] = True
        return True

    cdef bint shift(self, double t, double* y, int i, int entry) noexcept nogil:
        """Move along the column of this entry of row i, if the other states can bear it."""
        if self.entries[entry] == 0:
            return False
        cdef const int* starts = self.equations.layout.column_starts
        cdef const int* by_column = self.equations.layout.by_column
        cdef int column = self.equations.kernels.columns[entry], k, j
        cdef double amount = -y[i] / self.entries[entry], change
        for k in range(starts[column], starts[column + 1]):
            j = self.equations.kernels.rows[by_column[k]]
            change = amount * self.entries[by_column[k]]
            if j != i and not (
                fabs(change) <= DRIFT * self.overdraft(j)
                and (change >= 0 or y[j] + change >= 0 or not self.equations.kernels.is_pool[j])
            ):
                return False
        for k in range(starts[column], starts[column + 1]):
            y[self.equations.kernels.rows[by_column[k]]] += amount * self.entries[by_column[k]]
        if self.equations.n_totals:
            shift_totals(self.equations, t, self.probe, column, amount, y)
        return True


cdef inline double rounding(Pools pools, int i) noexcept nogil:
    return 4 * DBL_EPSILON * max(pools.tolerance.peak[i], pools.tolerance.level[i])


cdef void shift_totals(
    Equations equations, double t, const double* x, int column, double amount, double* y
) noexcept nogil:
    cdef int k
    for k in range(equations.n + equations.table.n_parameters + 1):
        equations.direction[k] = amount if k == column else 0
    equations.table.outputs_first(t, x, equations.c, equations.direction, equations.outputs)
    for k in range(equations.n_totals):
        y[equations.size - equations.n_totals + k] += equations.outputs[equations.totalled[k]]
