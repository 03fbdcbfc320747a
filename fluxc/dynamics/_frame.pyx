# cython: boundscheck=False, wraparound=False, cdivision=True
"""A solver's tangents, kept orthonormal, and how much each has stretched.

The method is that of Benettin, Galgani, Giorgilli and Strelcyn 1980, Meccanica 15, 9-30.
"""

from libc.float cimport DBL_MIN
from libc.math cimport NAN, fabs, log, sqrt

from fluxc.core cimport doubles

import numpy as np

cdef double WIDEST = 1e8  # a product is handed on before its diagonal spans more than this
cdef double NEGLIGIBLE = 1e-270  # smaller entries would soon be subnormal, and slow
cdef double RESOLVED = 1.0  # the largest decay, rate times step, that a stiff step gets right


cdef class Frame:
    def __init__(self, Solver solver, weights, bint stiff, int controlled):
        """The solver holds the first `controlled` tangents to its tolerance."""
        self.solver, self.stiff, self.keep = solver, stiff, []
        self.n, self.k = solver.equations.n, solver.equations.n_tangents
        self.weights = doubles(self.keep, self.n)
        self.growth = doubles(self.keep, self.k)
        self.quotients = doubles(self.keep, self.k)
        self.triangle = doubles(self.keep, self.k * self.k)
        self.product = doubles(self.keep, self.k * self.k)
        self.entries = doubles(self.keep, solver.equations.table.n_nonzeros)
        for i in range(self.n):
            self.weights[i] = weights[i]
        for j in range(self.k):
            self.quotients[j] = NAN
        solver.tolerance.n_controlled = controlled
        self.orthonormalise()
        self.start_product()

    def vectors(self):
        """The tangents as rows, in units of each state's size."""
        rows = np.empty((self.k, self.n))
        for j in range(self.k):
            rows[j] = [self.solver.tangent(j)[i] * self.weights[i] for i in range(self.n)]
        return rows

    def take_product(self):
        """The product of the triangular factors since the last call."""
        product = np.array([self.product[i] for i in range(self.k * self.k)])
        self.start_product()
        return product.reshape(self.k, self.k)

    cdef void advance(self, double h) noexcept nogil:
        """Account for a step of length h."""
        cdef int j
        cdef double stretch, rate
        self.orthonormalise()
        if self.stiff:
            self.solver.equations.finite_jacobian(self.solver.t, self.solver.y, self.entries)
        for j in range(self.k):
            stretch = log(max(self.triangle[j * self.k + j], DBL_MIN))
            if self.stiff and j:
                # A long step finds the fast directions, but not how fast they shrink.
                rate = self.quotient(j)
                if h * (rate + self.quotients[j]) < -2 * RESOLVED and stretch < 0:
                    stretch = h * (rate + self.quotients[j]) / 2
                self.quotients[j] = rate
            self.growth[j] += stretch

    cdef void orthonormalise(self) noexcept nogil:
        cdef int i, j, axis
        cdef double length
        cdef double* v
        for j in range(self.k):
            v = self.solver.tangent(j)
            for i in range(self.n):
                if fabs(v[i] * self.weights[i]) < NEGLIGIBLE:
                    v[i] = 0
            for i in range(j):
                self.triangle[i * self.k + j] = 0
            length = self.triangle[j * self.k + j] = self.project_out(j)
            # A pool that empties wipes out a direction. Another one takes its place.
            axis = 0
            while not length > 0 and axis < self.n:
                for i in range(self.n):
                    v[i] = 1e-100 / self.weights[i] if i == axis and self.weights[i] else 0
                length = self.project_out(j)
                length, axis = length if length > 1e-106 else 0, axis + 1
            for i in range(self.n):
                v[i] /= length

    cdef double project_out(self, int j) noexcept nogil:
        """Make tangent j orthogonal to the earlier ones, and return its length."""
        cdef double* v = self.solver.tangent(j)
        cdef double* q
        cdef double along, removed = 0, left = 0
        cdef int i, earlier, _
        for _ in range(2):
            for earlier in range(j):
                q = self.solver.tangent(earlier)
                along = inner(self.n, self.weights, q, v)
                for i in range(self.n):
                    v[i] -= along * q[i]
                self.triangle[earlier * self.k + j] += along
                removed += along * along
            left = inner(self.n, self.weights, v, v)
            if left > 1e-4 * removed:  # Little has cancelled, so one pass is enough.
                break
        return sqrt(left)

    cdef double quotient(self, int j) noexcept nogil:
        cdef const double* q = self.solver.tangent(j)
        cdef const int* rows = self.solver.equations.kernels.rows
        cdef const int* columns = self.solver.equations.kernels.columns
        cdef double total = 0, weight
        cdef int entry
        for entry in range(self.solver.equations.table.n_nonzeros):
            weight = self.weights[rows[entry]]
            total += q[rows[entry]] * weight * (weight * self.entries[entry] * q[columns[entry]])
        return total

    cdef void start_product(self) noexcept nogil:
        cdef int i
        for i in range(self.k * self.k):
            self.product[i] = i % (self.k + 1) == 0

    cdef bint extend_product(self) noexcept nogil:
        """Multiply the latest factor in, and say whether the product should be taken."""
        cdef int i, j, m, k = self.k
        cdef double total
        cdef bint full = False
        for i in range(k):
            for j in range(i, k):
                total = 0
                for m in range(i, j + 1):
                    total += self.triangle[i * k + m] * self.product[m * k + j]
                self.product[i * k + j] = total
            full |= not 1 / WIDEST < self.product[i * k + i] < WIDEST
        return full


cdef inline double inner(int n, const double* w, const double* u, const double* v) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(n):
        total += (u[i] * w[i]) * (v[i] * w[i])
    return total
