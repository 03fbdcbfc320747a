# cython: boundscheck=False, wraparound=False, cdivision=True
"""Collocation at Gauss points (de Boor and Swartz 1973, SIAM J. Numer. Anal. 10)."""

from libc.string cimport memset
from scipy.linalg.cython_lapack cimport dgesv

from fluxc.core cimport address

import importlib

import numpy as np
from numpy.polynomial import legendre

from fluxc.core import instruction_set


cdef Scheme make_scheme(roots):
    cdef Scheme scheme
    nodes = np.append(0.0, (np.sort(roots) + 1) / 2)
    gaps = nodes[:, None] - nodes + np.eye(NODES)
    barycentric = 1 / gaps.prod(axis=1)
    slopes = barycentric / barycentric[:, None] / gaps
    slopes -= np.diag(slopes.sum(axis=1))
    in_legendre = np.linalg.inv(legendre.legvander(2 * nodes - 1, DEGREE))
    scheme.nodes, scheme.slopes, scheme.barycentric = nodes, slopes, barycentric
    scheme.end, scheme.weights = in_legendre.sum(axis=0), in_legendre[0]
    return scheme


GAUSS = make_scheme(legendre.leggauss(DEGREE)[0])
RADAU = make_scheme(legendre.legroots([0] * (DEGREE - 1) + [-1, 1]).real)  # Complex from NumPy 2.5.
NODE_PLACES = np.array(GAUSS.nodes)


cdef void interpolate(
    const double* values, int n, double s, double* value, double* slope
) noexcept nogil:
    # Each Lagrange polynomial is the product of the gaps before its node and of those after it.
    cdef double[NODES] bases, derivatives
    cdef double product = 1, derivative = 0, gap, total, rate, rise
    cdef int i, k
    for k in range(NODES):
        bases[k], derivatives[k] = product * GAUSS.barycentric[k], derivative * GAUSS.barycentric[k]
        gap = s - GAUSS.nodes[k]
        product, derivative = product * gap, derivative * gap + product
    product, derivative = 1, 0
    for k in range(NODES - 1, 0, -1):
        derivatives[k] = derivatives[k] * product + bases[k] * derivative
        bases[k] *= product
        gap = s - GAUSS.nodes[k]
        product, derivative = product * gap, derivative * gap + product
    for i in range(n):
        total = rate = 0
        for k in range(1, NODES):
            rise = values[k * n + i] - values[i]
            total += bases[k] * rise
            rate += derivatives[k] * rise
        value[i], slope[i] = values[i] + total, rate


cdef void slope_at_node(const double* values, int n, int node, double* slope) noexcept nogil:
    cdef double total
    cdef int i, l
    for i in range(n):
        total = 0
        for l in range(1, NODES):
            total += GAUSS.slopes[node][l] * (values[l * n + i] - values[i])
        slope[i] = total


cdef IntervalSolver interval_solver(int n, int width):
    name = "_elimination" if instruction_set() == "baseline" else "_elimination_avx2"
    return importlib.import_module(f"fluxc.continuation.cycles.{name}").LaneSolver(n, width)


cdef class IntervalSolver:
    """A queue of intervals, solved a batch at a time."""

    def __init__(self, int n, int width):
        cdef Py_ssize_t size = DEGREE * n
        self.n, self.width = n, width
        self.storage = np.empty(BATCH * size * n + size * (size + 1 + n) + 1)
        self.jacobians = address(self.storage)
        self.scratch = self.jacobians + BATCH * size * n

    cdef double* add(
        self, const Scheme* scheme, double h, double* columns, double* ends
    ) noexcept nogil:
        if self.count == BATCH:
            self.flush()
        cdef double* jacobians = self.jacobians + self.count * DEGREE * self.n * self.n
        self.batch[self.count] = Interval(scheme, h, jacobians, columns, ends)
        self.count += 1
        return jacobians

    cdef void flush(self) noexcept nogil:
        if self.count:
            self.solve()
        self.count = 0

    cdef void solve(self) noexcept nogil:
        cdef int k
        for k in range(self.count):
            self.solve_pivoting(self.batch + k)

    cdef void solve_pivoting(self, const Interval* interval) noexcept nogil:
        cdef int n = self.n, width = self.width, size = DEGREE * n, status, i, k, l, c
        cdef const Scheme* scheme = interval.scheme
        cdef double* matrix = self.scratch
        cdef double* pivots = matrix + <Py_ssize_t>size * size
        cdef double* columns = interval.columns if interval.columns else pivots + size
        cdef double total
        memset(matrix, 0, <size_t>size * size * sizeof(double))
        memset(columns, 0, size * n * sizeof(double))
        for k in range(DEGREE):
            for i in range(n):
                for c in range(n):
                    matrix[(k * n + c) * size + k * n + i] = (
                        -interval.h * interval.jacobians[(k * n + i) * n + c]
                    )
                for l in range(DEGREE):
                    matrix[(l * n + i) * size + k * n + i] += scheme.slopes[k + 1][l + 1]
                columns[i * size + k * n + i] = -scheme.slopes[k + 1][0]
        dgesv(&size, &width, matrix, &size, <int*>pivots, columns, &size, &status)
        for i in range(n):
            for c in range(width):
                total = scheme.end[0] if c == i else 0
                for k in range(DEGREE):
                    total += scheme.end[k + 1] * columns[c * size + k * n + i]
                interval.ends[i * width + c] = total
