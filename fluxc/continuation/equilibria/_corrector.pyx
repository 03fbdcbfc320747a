# cython: boundscheck=False, wraparound=False, cdivision=True
"""Newton's method, the tangent and the spectrum on a branch of equilibria."""

from libc.math cimport INFINITY, NAN, fabs, isfinite, sqrt
from libc.string cimport memcpy, memset
from scipy.linalg.cython_lapack cimport dgeev, dgetrf, dgetrs

from fluxc.continuation.engine cimport Field
from fluxc.continuation.equilibria._metric cimport Metric
from fluxc.continuation.equilibria._separated cimport SeparatedField
from fluxc.core cimport address, doubles, integers

from numpy import empty, zeros

cdef int MOST_ITERATIONS = 9


cdef class Corrector:
    cdef Field field
    cdef Metric metric
    cdef public SeparatedField separated    # None unless processes are very far apart
    cdef int n, m               # kept states; unknowns, which are those present and q
    cdef int* unknowns
    cdef int* pivots
    cdef int* per_capita        # whether each equation is divided by its pool
    cdef double* jacobian
    cdef double* mixed          # the Jacobian of the separated equations
    cdef double* matrix
    cdef double* row_scales
    cdef double* vector
    cdef double* rates
    cdef double* column
    cdef double* normal
    cdef double* real
    cdef double* imaginary
    cdef double* work
    cdef list keep

    def __init__(self, Metric metric, present, per_capita):
        self.metric, self.field, self.keep = metric, metric.field, []
        cdef int n = self.field.n
        self.n = n
        self.m = len(present) + 1
        self.unknowns = integers(self.keep, [*present, n] + [0] * (n + 1))
        self.pivots = self.unknowns + self.m
        self.per_capita = integers(self.keep, [k in per_capita for k in range(self.m)])
        n += 1
        self.jacobian = doubles(self.keep, 2 * n * n + 47 * n)
        self.mixed = doubles(self.keep, n * n)
        self.matrix, self.row_scales = self.jacobian + n * n, self.jacobian + 2 * n * n
        self.vector, self.column = self.row_scales + n, self.row_scales + 2 * n
        self.normal, self.real = self.row_scales + 3 * n, self.row_scales + 4 * n
        self.imaginary, self.work = self.row_scales + 5 * n, self.row_scales + 7 * n
        self.rates = self.row_scales + 6 * n

    def correct(self, origin, double length, guess):
        """The solution, its tangent and weights, the iterations and the determinant's sign."""
        solution, direction, metric = guess.copy(), zeros(self.n + 1), empty(self.n + 1)
        cdef double* u = address(solution)
        cdef double* start = address(origin.u)
        cdef double* tangent = address(origin.tangent)
        cdef double* weights = address(origin.weights)
        cdef double* ahead = address(direction)
        cdef int iterations, sign, k
        for k in range(self.n + 1):
            self.normal[k] = weights[k] * weights[k] * tangent[k]
        with nogil:
            iterations = self.newton(start, weights, length, u)
            sign = self.factor(u, weights) if iterations >= 0 else 0
        if iterations < 0:
            return None
        if sign:
            self.find_tangent(weights, ahead)
        else:  # Exactly at a branch point, the tangent stays as it was.
            memcpy(ahead, tangent, (self.n + 1) * sizeof(double))
        weights = address(metric)
        self.metric.weigh(u, weights)
        self.normalise(weights, ahead)
        return solution, direction, metric, iterations, sign

    def project(self, guess):
        """A solution near the guess, with the parameter free to move too; or None."""
        solution, scratch = guess.copy(), zeros(2 * self.n + 2)
        cdef double* u = address(solution)
        cdef double* weights = address(scratch)
        cdef double* tangent = weights + self.n + 1
        cdef double along, size
        cdef int k, i
        memset(self.normal, 0, self.n * sizeof(double))
        self.normal[self.n] = 1
        for _ in range(100):
            self.metric.weigh(u, weights)
            if not self.factor(u, weights):
                return None
            self.find_tangent(weights, tangent)
            self.normalise(weights, tangent)
            for k in range(self.m):
                self.vector[k] = -self.rates[self.unknowns[k]] if k < self.m - 1 else 0
            self.solve(weights)
            along = size = 0
            for k in range(self.m):
                i = self.unknowns[k]
                self.normal[i] = weights[i] * weights[i] * tangent[i]
                along += self.normal[i] * self.vector[k]
            for k in range(self.m):  # Without its part along the curve, the step is the shortest.
                self.vector[k] -= along * tangent[self.unknowns[k]]
                size += fabs(self.vector[k] * weights[self.unknowns[k]])
            for k in range(self.m):
                u[self.unknowns[k]] += self.vector[k] * min(1.0, 0.5 / size)
            if size < 1e-11:
                return solution
        return None

    cdef void find_tangent(self, const double* weights, double* tangent) noexcept nogil:
        cdef int k
        memset(self.vector, 0, self.m * sizeof(double))
        self.vector[self.m - 1] = 1
        self.solve(weights)
        for k in range(self.m):
            tangent[self.unknowns[k]] = self.vector[k]

    cdef void normalise(self, const double* weights, double* tangent) noexcept nogil:
        cdef int k
        cdef double square = 0
        for k in range(self.n + 1):
            square += (weights[k] * tangent[k]) * (weights[k] * tangent[k])
        for k in range(self.n + 1):
            tangent[k] /= sqrt(square)

    def spectrum(self):
        """The eigenvalues at the last solution, largest real part first. NaN if there are none."""
        cdef int n = self.n, one = 1, size = 40 * (n + 1), info = 0, k, j
        cdef double complex value
        result = empty(n, complex)
        cdef double complex* values = <double complex*>address(result)
        for k in range(n * n):
            if not isfinite(self.jacobian[k]):
                info = 1
        if info == 0 and n > 0:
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
        cdef double* jacobian = self.jacobian
        if self.separated is None:
            self.field.sensitivity(u, 0, self.column)
        else:
            jacobian = self.mixed
            self.separated.linearise(u, self.rates, jacobian, self.column)
        for row in range(m):
            i, size = self.unknowns[row], 0
            for k in range(m):
                j = self.unknowns[k]
                if i == n:
                    value = self.normal[j]
                else:
                    value = jacobian[i * n + j] if j < n else self.column[i]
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
