# cython: boundscheck=False, wraparound=False, cdivision=True
"""Equations for an equilibrium in which slow processes are not lost in the rounding of fast ones.

The rates are the stoichiometry times the processes. Gaussian elimination on the stoichiometry
alone, fastest process first, leaves each process in one equation only before anything is summed.
The others then balance the slow processes among themselves.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from ._memory cimport doubles, integers

cdef double CANCELLED = 1e-13   # what is left of shares that add up, but for their rounding


cdef class Separation:
    def __init__(self, processes, Interpreter interpreter):
        n_states = processes.program.n_states
        self.interpreter, self.keep, self.n = interpreter, [], n_states
        self.n_processes = len(processes.rates)
        self.n_shares, self.n_slopes = len(processes.shares), len(processes.slopes)
        self.shares = integers(self.keep, [k for pair in processes.shares for k in pair])
        self.slopes = integers(self.keep, [k for pair in processes.slopes for k in pair])
        self.values = doubles(self.keep, interpreter.routine.n_roots)
        self.gross = doubles(self.keep, self.n_processes)
        self.rows = doubles(self.keep, n_states * (self.n_processes + n_states))
        self.largest = doubles(self.keep, n_states)

    cdef double spread(
        self, const double* x, const double* c, const int* place, const double* unit
    ) noexcept nogil:
        cdef const double* slopes = self.values + self.n_processes + self.n_shares
        cdef double size, largest = 0, smallest = INFINITY
        cdef int k, row
        self.interpreter.run(0, x, c, NULL, self.values)
        for k in range(self.n_processes):
            self.gross[k] = fabs(self.values[k])
        for k in range(self.n_slopes):
            if place[self.slopes[2 * k + 1]] >= 0:
                self.gross[self.slopes[2 * k]] += fabs(slopes[k]) * unit[place[self.slopes[2 * k + 1]]]
        for k in range(self.n_shares):
            row = place[self.shares[2 * k]]
            size = fabs(self.values[self.n_processes + k]) * self.gross[self.shares[2 * k + 1]]
            if row >= 0 and size > 0:
                largest, smallest = max(largest, size / unit[row]), min(smallest, size / unit[row])
        return largest / smallest if largest < INFINITY else 0

    cdef void separate(
        self, int m, const int* place, const double* unit, const int* kept, double* rates,
        double* matrix,
    ) noexcept nogil:
        cdef int count = self.n_processes, width = count + m, row, other, column, k
        cdef const double* slopes = self.values + count + self.n_shares
        cdef double* line
        cdef double factor, removed
        memset(self.rows, 0, m * width * sizeof(double))
        for k in range(self.n_shares):
            row = place[self.shares[2 * k]]
            if row >= 0:
                self.rows[row * width + self.shares[2 * k + 1]] = self.values[count + k] / unit[row]
        self.width = width
        for row in range(m):
            self.rows[row * width + count + row] = 1
            self.leading(row)
            if kept[row]:
                self.largest[row] = -1
        for _ in range(m):
            row = 0
            for other in range(m):
                if self.largest[other] > self.largest[row]:
                    row = other
            if not self.largest[row] > 0:
                break
            column = self.leading(row)
            self.largest[row] = -1
            for other in range(m):
                line = self.rows + other * width
                if self.largest[other] > 0 and line[column] != 0:
                    factor = line[column] / self.rows[row * width + column]
                    for k in range(width):
                        removed = factor * self.rows[row * width + k]
                        line[k] -= removed
                        if fabs(line[k]) <= CANCELLED * fabs(removed):
                            line[k] = 0
                    self.leading(other)
        for row in range(m):
            if not kept[row]:
                line, rates[row] = self.rows + row * width, 0
                for k in range(count):
                    if line[k] != 0:
                        rates[row] += line[k] * self.values[k]
                memset(matrix + row * m, 0, m * sizeof(double))
                for k in range(self.n_slopes):
                    column = place[self.slopes[2 * k + 1]]
                    if column >= 0 and line[self.slopes[2 * k]] != 0:
                        matrix[row * m + column] -= line[self.slopes[2 * k]] * slopes[k] * unit[column]

    cdef int leading(self, int row) noexcept nogil:
        """The largest process in a row, whose size is noted."""
        cdef int best = 0, k
        cdef double size
        self.largest[row] = 0
        for k in range(self.n_processes):
            size = fabs(self.rows[row * self.width + k]) * self.gross[k]
            if size > self.largest[row]:
                best, self.largest[row] = k, size
        return best
