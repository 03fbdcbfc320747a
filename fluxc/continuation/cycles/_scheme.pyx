# cython: boundscheck=False, wraparound=False, cdivision=True
"""Collocation at Gauss points (de Boor and Swartz 1973, SIAM J. Numer. Anal. 10)."""

from libc.math cimport fabs
from libc.string cimport memcpy, memset
from scipy.linalg.cython_lapack cimport dgesv

import numpy as np
from numpy.polynomial import legendre

cdef int LARGEST_BY_HAND = 30  # rows; up to here a call to LAPACK costs more than it saves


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
RADAU = make_scheme(legendre.legroots([0] * (DEGREE - 1) + [-1, 1]))
NODE_PLACES = np.array(GAUSS.nodes)


cdef void interpolate(
    const double* values, int n, double s, double* value, double* slope
) noexcept nogil:
    cdef double basis, derivative, rise
    cdef int i, k, l
    for i in range(n):
        value[i], slope[i] = values[i], 0
    for l in range(1, NODES):
        basis, derivative = GAUSS.barycentric[l], 0
        for k in range(NODES):
            if k != l:
                derivative = derivative * (s - GAUSS.nodes[k]) + basis
                basis *= s - GAUSS.nodes[k]
        for i in range(n):
            rise = values[l * n + i] - values[i]
            value[i] += basis * rise
            slope[i] += derivative * rise


cdef void slope_at_node(const double* values, int n, int node, double* slope) noexcept nogil:
    cdef double total
    cdef int i, l
    for i in range(n):
        total = 0
        for l in range(1, NODES):
            total += GAUSS.slopes[node][l] * (values[l * n + i] - values[i])
        slope[i] = total


cdef Py_ssize_t interval_scratch_size(int n) noexcept nogil:
    return <Py_ssize_t>DEGREE * n * (DEGREE * n + 1)


cdef void solve_interval(
    const Scheme* scheme, int n, double h, const double* jacobians, int width, double* columns,
    double* scratch, double* ends
) noexcept nogil:
    cdef int size = DEGREE * n, status, i, k, l, c
    cdef double* matrix = scratch
    cdef double total
    memset(matrix, 0, <size_t>size * size * sizeof(double))
    memset(columns, 0, size * n * sizeof(double))
    for k in range(DEGREE):
        for i in range(n):
            for c in range(n):
                matrix[(k * n + c) * size + k * n + i] = -h * jacobians[(k * n + i) * n + c]
            for l in range(DEGREE):
                matrix[(l * n + i) * size + k * n + i] += scheme.slopes[k + 1][l + 1]
            columns[i * size + k * n + i] = -scheme.slopes[k + 1][0]
    # A constant size lets the compiler unroll the loops.
    if n == 2:
        solve_small(2 * DEGREE, width, matrix, columns)
    elif n == 3:
        solve_small(3 * DEGREE, width, matrix, columns)
    elif n == 4:
        solve_small(4 * DEGREE, width, matrix, columns)
    elif size <= LARGEST_BY_HAND:
        solve_small(size, width, matrix, columns)
    else:
        dgesv(&size, &width, matrix, &size, <int*>(matrix + size * size), columns, &size, &status)
    for i in range(n):
        for c in range(width):
            total = scheme.end[0] if c == i else 0
            for k in range(DEGREE):
                total += scheme.end[k + 1] * columns[c * size + k * n + i]
            ends[i * width + c] = total


cdef inline void solve_small(int size, int width, double* matrix, double* columns) noexcept nogil:
    """Gauss-Jordan elimination, whose loops are all of one length. Pivot rows stay in place."""
    cdef double[30] multiples, inverses, unused
    cdef int[30] pivots
    cdef double entry, largest
    cdef double* column
    cdef int i, k, c, pivot
    for i in range(size):
        unused[i] = 1
    for k in range(size):
        column, pivot, largest = matrix + k * size, k, 0
        for i in range(size):
            entry = fabs(column[i]) * unused[i]
            if entry > largest:
                pivot, largest = i, entry
        pivots[k], inverses[k], unused[pivot] = pivot, 1 / column[pivot], 0
        for i in range(size):
            multiples[i] = column[i] * inverses[k]
        multiples[pivot] = 0
        for c in range(k + 1, size + width):
            column = matrix + c * size if c < size else columns + (c - size) * size
            entry = column[pivot]
            for i in range(size):
                column[i] -= entry * multiples[i]
    for c in range(width):
        for k in range(size):
            multiples[k] = columns[c * size + pivots[k]] * inverses[k]
        memcpy(columns + c * size, multiples, size * sizeof(double))
