# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""A stiff step's linear systems, in equations that keep slow processes apart from fast ones.

Summed as they stand, the rates and their Jacobian lose a process that is below the rounding of
another. `Separation` combines the equations first, so that the fast one cancels exactly.
"""

from cpython.exc cimport PyErr_SetInterrupt
from libc.math cimport INFINITY, fabs, isfinite

from fluxc.core cimport doubles, integers

cdef double SMALLEST_UNIT = 1e-100  # of the largest; it keeps ratios of units within range


cdef class Separated:
    def __init__(self, Equations equations):
        self.keep, self.equations = [], equations

    cdef bint factorise(self, double t, const double* y, double shift) noexcept nogil:
        if self.separation is None:
            with gil:
                try:
                    self.load()
                except KeyboardInterrupt:
                    PyErr_SetInterrupt()  # The solver's next poll takes it.
                    return False
        self.measure(t, y)
        self.assemble(shift)
        return self.eliminate()

    cdef void solve(self, double* vector, double t, const double* y) noexcept nogil:
        cdef int n = self.equations.n, count = self.separation.n_processes, row, i, k
        cdef const double* line
        cdef double total
        if y != NULL:
            self.separation.interpreter.run(t, y, self.equations.c, NULL, self.separation.values)
        for i in range(n):
            vector[i] /= self.units[i]
        for i in range(n):
            row, total = self.pivots[i], 0
            line = self.separation.rows + row * (count + n)
            for k in range(count if y != NULL else 0):
                if line[k] != 0:
                    total += line[k] * self.separation.values[k]
            for k in range(n):
                total += line[count + k] * vector[k]
            total *= self.scales[row]
            for k in range(i):
                total -= self.factors[row * n + self.order[k]] * self.sides[k]
            self.sides[i] = total
        for i in range(n - 1, -1, -1):
            line, total = self.factors + self.pivots[i] * n, self.sides[i]
            for k in range(i + 1, n):
                total -= line[self.order[k]] * self.sides[k]
            self.sides[i] = total / line[self.order[i]]
            vector[self.order[i]] = self.sides[i] * self.units[self.order[i]]

    cdef int load(self) except -1:
        cdef int n = self.equations.n
        keep = self.keep
        self.places, self.absent = integers(keep, range(n)), integers(keep, range(n))
        self.order, self.pivots = integers(keep, range(n)), integers(keep, range(n))
        self.units, self.scales, self.sides = doubles(keep, n), doubles(keep, n), doubles(keep, n)
        self.factors = doubles(keep, n * n)
        self.separation = self.equations.layout.compiled().separation()
        return 0

    cdef void measure(self, double t, const double* y) noexcept nogil:
        """The sizes of the states and of the processes."""
        cdef int n = self.equations.n, count = self.separation.n_processes, placed = 0, i, k
        cdef double* slopes = self.separation.values + count + self.separation.n_shares
        cdef const int* entries = self.separation.slopes
        cdef double* gross = self.separation.gross
        cdef double largest = 0
        for i in range(n):
            largest = max(largest, fabs(y[i]))
            self.absent[i] = y[i] == 0
        for i in range(n):
            self.units[i] = max(fabs(y[i]), SMALLEST_UNIT * largest) if largest else 1
        for k in range(2):
            for i in range(n):
                if self.absent[i] != k:
                    self.order[placed] = self.pivots[placed] = i
                    placed += 1
        self.separation.interpreter.run(t, y, self.equations.c, NULL, self.separation.values)
        for k in range(count):
            gross[k] = fabs(self.separation.values[k])
        for k in range(self.separation.n_slopes):
            if not isfinite(slopes[k]):  # of a root at zero
                slopes[k] = 0
            gross[entries[2 * k]] += fabs(slopes[k]) * self.units[entries[2 * k + 1]]

    cdef void assemble(self, double shift) noexcept nogil:
        """An absent state keeps its own equation, so that nothing rounds it into being."""
        cdef int n = self.equations.n, count = self.separation.n_processes, row, k
        cdef const double* slopes = self.separation.values + count + self.separation.n_shares
        cdef const int* entries = self.separation.slopes
        cdef const double* line
        cdef double* out
        cdef double largest
        self.separation.separate(n, self.places, self.units, self.absent, self.sides, self.factors)
        for row in range(n):
            line, out = self.separation.rows + row * (count + n), self.factors + row * n
            if self.absent[row]:
                for k in range(n):
                    out[k] = 0
                for k in range(self.separation.n_slopes):
                    out[entries[2 * k + 1]] -= (
                        line[entries[2 * k]] * slopes[k] * self.units[entries[2 * k + 1]]
                    )
            largest = 0
            for k in range(n):
                out[k] += shift * line[count + k]
                largest = max(largest, fabs(out[k]))
            self.scales[row] = 1 / largest
            for k in range(n):
                out[k] *= self.scales[row]

    cdef bint eliminate(self) noexcept nogil:
        """LU factors in place, with exchanges among the rows of the states that are present."""
        cdef int n = self.equations.n, i, j, k, column, best
        cdef const double* pivot
        cdef double* line
        for i in range(n):
            column, best = self.order[i], i
            for j in range(n if self.absent[column] else i + 1, n):
                if fabs(self.factors[self.pivots[j] * n + column]) > fabs(
                    self.factors[self.pivots[best] * n + column]
                ):
                    best = j
            self.pivots[i], self.pivots[best] = self.pivots[best], self.pivots[i]
            pivot = self.factors + self.pivots[i] * n
            if not 0 < fabs(pivot[column]) < INFINITY:
                return False
            for j in range(i + 1, n):
                line = self.factors + self.pivots[j] * n
                if line[column] != 0:
                    line[column] /= pivot[column]
                    for k in range(i + 1, n):
                        line[self.order[k]] -= line[column] * pivot[self.order[k]]
        return True
