# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Holding the conserved sums through steps that are far longer than the fastest process.

Such a step multiplies the rounding of fast fluxes by its length, and nothing damps that error in
a conserved direction. In each sum the largest state takes it back, which it hardly feels.
"""

from cpython.exc cimport PyErr_SetInterrupt
from libc.math cimport fabs

from fluxc.core cimport copy, doubles, doubles_of, integers

cdef double OVERTAKEN = 4       # A leader gives way to a state whose term is this much larger.
cdef double CANCELLED = 1e-14   # what is left of equal weights, but for their rounding


cdef class Sums:
    def __init__(self, Equations equations):
        self.keep, self.equations, self.count = [], equations, -1

    cdef void prepare(self, const double* y, const double* y_new) noexcept nogil:
        cdef int n = self.equations.n, row, i, best
        cdef double largest, term
        if self.is_outdated():
            with gil:
                try:
                    self.load()
                except KeyboardInterrupt:
                    PyErr_SetInterrupt()  # The solver's next poll takes it.
        if self.count <= 0:
            return
        if self.is_fresh:
            self.is_fresh = False
            copy(self.rows, self.given, self.count * n)
            for row in range(self.count):
                self.leaders[row] = self.given_leaders[row]
        for i in range(n):
            self.sizes[i] = max(fabs(y[i]), fabs(y_new[i]))
        for row in range(self.count):
            best = self.leaders[row]
            largest = OVERTAKEN * self.sizes[best]
            for i in range(n):
                term = fabs(self.rows[row * n + i]) * self.sizes[i]
                if term > largest:
                    best, largest = i, term
            if best != self.leaders[row]:
                self.lead_with(row, best)

    cdef double restore(self, double* change, const double* scale) noexcept nogil:
        cdef int n = self.equations.n, row, i
        cdef double drift, largest = 0
        for row in range(self.count):
            drift = 0
            for i in range(n):
                drift += self.rows[row * n + i] * change[i]
            if drift == drift:  # A weight may have no value, as at a yield of zero.
                change[self.leaders[row]] -= drift
                largest = max(largest, fabs(drift) * scale[self.leaders[row]])
        return largest

    cdef bint is_outdated(self) noexcept nogil:
        cdef const double* c = self.equations.c
        cdef int k
        for k in range(self.equations.table.n_parameters if self.count >= 0 else 0):
            if c[k] != self.parameters[k]:
                if self.weights is not None or c[k] == 0 or self.parameters[k] == 0:
                    return True
        return self.count < 0

    cdef int load(self) except -1:
        cdef int n = self.equations.n, n_parameters = self.equations.table.n_parameters, k
        values = [self.equations.c[k] for k in range(n_parameters)]
        zeros = tuple([k for k in range(n_parameters) if not self.equations.c[k]])
        structure = self.equations.layout.compiled().general_structure(zeros)
        rows, self.weights = structure.sums, structure.weights
        if self.weights is not None:
            rows = self.weights(values)[0]
        self.count, self.keep, self.is_fresh = 0, [], True
        self.given, self.rows = doubles_of(self.keep, rows), doubles(self.keep, rows.size)
        self.sizes = doubles(self.keep, n)
        self.given_leaders = integers(self.keep, structure.leading_states)
        self.leaders = integers(self.keep, structure.leading_states)
        self.parameters = doubles(self.keep, n_parameters)
        copy(self.parameters, self.equations.c, n_parameters)
        self.count = len(rows)
        return 0

    cdef void lead_with(self, int row, int state) noexcept nogil:
        cdef int n = self.equations.n, other, i
        cdef double* own = self.rows + row * n
        cdef double* line
        cdef double factor = own[state], removed
        self.leaders[row] = state
        for i in range(n):
            own[i] /= factor
        for other in range(self.count):
            line = self.rows + other * n
            factor = line[state]
            if other != row and factor != 0:
                for i in range(n):
                    removed = factor * own[i]
                    line[i] -= removed
                    if fabs(line[i]) <= CANCELLED * fabs(removed):
                        line[i] = 0
