# cython: boundscheck=False, wraparound=False, cdivision=True
"""Newton's method, the tangent and the spectrum on a branch of equilibria."""

from libc.math cimport INFINITY, NAN, fabs, isfinite
from libc.string cimport memcpy, memset
from scipy.linalg.cython_lapack cimport dgeev, dgetrf, dgetrs

from fluxc.continuation._dense cimport own_doubles, own_integers
from fluxc.continuation._field cimport Field

import numpy as np

cdef int MOST_ITERATIONS = 9
cdef object empty = np.empty


cdef class Corrector:
    cdef Field field
    cdef int n, m               # kept states; unknowns, which are those present and q
    cdef int* unknowns
    cdef int* pivots
    cdef int* per_capita        # whether each equation is divided by its pool
    cdef double* jacobian
    cdef double* matrix
    cdef double* row_scales
    cdef double* vector
    cdef double* rates
    cdef double* column
    cdef double* normal
    cdef double* real
    cdef double* imaginary
    cdef double* work
    cdef list arrays

    def __init__(self, Field field, present, per_capita):
        self.field, self.arrays = field, []
        cdef int n = field.n
        self.n = n
        self.m = len(present) + 1
        self.unknowns = own_integers(self.arrays, [*present, n] + [0] * (n + 1))
        self.pivots = self.unknowns + self.m
        self.per_capita = own_integers(self.arrays, [k in per_capita for k in range(self.m)])
        n += 1
        self.jacobian = own_doubles(self.arrays, np.zeros(2 * n * n + 47 * n))
        self.matrix, self.row_scales = self.jacobian + n * n, self.jacobian + 2 * n * n
        self.vector, self.column = self.row_scales + n, self.row_scales + 2 * n
        self.normal, self.real = self.row_scales + 3 * n, self.row_scales + 4 * n
        self.imaginary, self.work = self.row_scales + 5 * n, self.row_scales + 7 * n
        self.rates = self.row_scales + 6 * n

    def correct(
        self, const double[::1] origin, const double[::1] tangent, const double[::1] weights,
        double length, guess,
    ):
        """The solution, a tangent, the iterations and the sign of the determinant; or None."""
        solution, direction = guess.copy(), np.zeros(self.n + 1)
        cdef double[::1] u = solution, ahead = direction
        cdef int iterations, sign, k
        for k in range(self.n + 1):
            self.normal[k] = weights[k] * weights[k] * tangent[k]
        with nogil:
            iterations = self.newton(&origin[0], &weights[0], length, &u[0])
            sign = self.factor(&u[0], &weights[0]) if iterations >= 0 else 0
        if iterations < 0:
            return None
        memset(self.vector, 0, self.m * sizeof(double))
        self.vector[self.m - 1] = 1
        if sign:
            self.solve(&weights[0])
        for k in range(self.m):  # Exactly at a branch point, the tangent stays as it was.
            ahead[self.unknowns[k]] = self.vector[k] if sign else tangent[self.unknowns[k]]
        return solution, direction, iterations, sign

    def spectrum(self):
        """The eigenvalues at the last solution, largest real part first. NaN if there are none."""
        cdef int n = self.n, one = 1, size = 40 * (n + 1), info = 0, k, j
        cdef double complex value
        result = empty(n, complex)
        cdef double complex[::1] values = result
        for k in range(n * n):
            if not isfinite(self.jacobian[k]):
                info = 1
        if info == 0:
            memcpy(self.matrix, self.jacobian, n * n * sizeof(double))
            dgeev(
                "N", "N", &n, self.matrix, &n, self.real, self.imaginary, NULL, &one, NULL, &one,
                self.work, &size, &info,
            )
        for k in range(n):
            value = NAN if info else self.real[k] + 1j * self.imaginary[k]
            j = k
            while j > 0 and values[j - 1].real < value.real:
                values[j] = values[j - 1]
                j -= 1
            values[j] = value
        return result

    cdef int newton(
        self, const double* origin, const double* weights, double length, double* u
    ) noexcept nogil:
        cdef int iteration, k, i, m = self.m
        cdef double change, previous = INFINITY, residual
        for iteration in range(MOST_ITERATIONS):
            sign = self.factor(u, weights)
            self.vector[m - 1] = length
            for k in range(m):
                i = self.unknowns[k]
                self.vector[m - 1] -= self.normal[i] * (u[i] - origin[i])
            residual = 0
            for k in range(m - 1):
                self.vector[k] = -self.rates[self.unknowns[k]]
                residual += fabs(self.vector[k]) * self.row_scales[k]
            if residual < 1e-16 and fabs(self.vector[m - 1]) < 1e-13:
                return iteration
            if not sign:
                return -1
            self.solve(weights)
            change = 0
            for k in range(m):
                i = self.unknowns[k]
                u[i] += self.vector[k]
                change += fabs(self.vector[k]) / (1 / weights[i] + 1e-4 * fabs(u[i]))
            if not change < 10 or (iteration > 1 and change > previous):
                return iteration if change < 1e-9 else -1
            if change < 1e-11 or (change < 1e-8 and change < 1e-3 * previous < INFINITY):
                return iteration + 1
            previous = change
        return -1

    cdef int factor(self, const double* u, const double* weights) noexcept nogil:
        """Factor the equilibrated bordered matrix. Give its determinant's sign, or 0."""
        cdef int n = self.n, m = self.m, row, k, i, j, info, sign = 1
        cdef double value, size
        self.field.move(u + n)
        self.field.rates(u, self.rates)
        self.field.jacobian(u, self.jacobian)
        self.field.sensitivity(u, 0, self.column)
        for row in range(m):
            i, size = self.unknowns[row], 0
            for k in range(m):
                j = self.unknowns[k]
                if i == n:
                    value = self.normal[j]
                else:
                    value = self.jacobian[i * n + j] if j < n else self.column[i]
                if k == row and self.per_capita[row] and u[i] != 0:
                    value -= self.rates[i] / u[i]
                self.matrix[k * m + row] = value / weights[j]
                size += fabs(self.matrix[k * m + row])
            self.row_scales[row] = 1 / size if size > 0 else 1
            if not isfinite(size):
                self.row_scales[row] = NAN
            for k in range(m):
                self.matrix[k * m + row] *= self.row_scales[row]
        dgetrf(&m, &m, self.matrix, &m, self.pivots, &info)
        for k in range(m):
            if not fabs(self.matrix[k * m + k]) > 0:
                return 0
            if (self.matrix[k * m + k] < 0) != (self.pivots[k] != k + 1):
                sign = -sign
        return sign

    cdef void solve(self, const double* weights) noexcept nogil:
        cdef int m = self.m, one = 1, info, k
        for k in range(m):
            self.vector[k] *= self.row_scales[k]
        dgetrs("N", &m, &one, self.matrix, &m, self.pivots, self.vector, &m, &info)
        for k in range(m):
            self.vector[k] /= weights[self.unknowns[k]]
