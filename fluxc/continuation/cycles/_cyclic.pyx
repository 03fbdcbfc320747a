# cython: boundscheck=False, wraparound=False, cdivision=True
"""Cyclic block-bidiagonal systems, by orthogonal elimination.

No product of transfer matrices is formed, so accuracy does not depend on their growth
(Wright 1992, "Stable parallel algorithms for two-point boundary value problems").
"""

from libc.math cimport copysign, fabs, sqrt
from libc.string cimport memcpy, memset

from fluxc.core cimport address

import numpy as np


def solve_cyclic(transfers, columns, residuals, int deficiency=0):
    """All (x, q) with x[j + 1] = transfers[j] @ x[j] + columns[j] @ q + residuals[j], cyclically.

    Returns one solution, a basis of the kernel as rows, and a determinant. With one parameter,
    `determinant * (row @ kernel[0])` has the sign of the system bordered by any `row`, so it
    changes sign at branch points. At one of those, `deficiency=1` gives the larger kernel.
    """
    blocks = np.concatenate((transfers, columns, np.asarray(residuals)[..., None]), 2, dtype=float)
    cdef int count = blocks.shape[0], n = blocks.shape[1], p = np.shape(columns)[2]
    if count < 1 or blocks.shape[2] != n + p + 1 or not 0 <= deficiency <= n:
        raise ValueError("needs at least one square transfer matrix")
    blocks = np.ascontiguousarray(blocks)
    scratch = np.empty(scratch_size(count, n, p))
    vectors = np.empty((1 + p + deficiency, count * n + p))
    determinant = solve_blocks(
        count, n, p, deficiency, address(blocks), address(scratch), address(vectors)
    )
    return vectors[0], vectors[1:], determinant


cdef Py_ssize_t scratch_size(int count, int n, int p) noexcept nogil:
    return (<Py_ssize_t>(count + 1) * n + 3) * (3 * n + p + 1)


cdef double solve_blocks(
    int count, int n, int p, int deficiency, const double* blocks, double* scratch, double* vectors
) noexcept nogil:
    # Rows have the columns [x[j] | x[j + 1] | x[0] | q | right side].
    cdef int width = 3 * n + p + 1, size = n + p, i, j, k
    cdef double* work = scratch + <Py_ssize_t>(count + 1) * n * width
    cdef int* order = <int*>(work + width)
    cdef double* rows = scratch
    cdef double* vector
    cdef double determinant = 1
    load(blocks, n, p, 2 * n, rows)
    for j in range(1, count):
        for i in range(n):
            memcpy(rows + i * width, rows + i * width + n, n * sizeof(double))
            memset(rows + i * width + n, 0, n * sizeof(double))
        load(blocks + <Py_ssize_t>j * n * (size + 1), n, p, 0, rows + n * width)
        determinant *= triangularise(rows, n, width, work)
        rows += n * width
    for i in range(n):  # The last x is the first.
        for k in range(n):
            rows[i * width + 2 * n + k] += rows[i * width + n + k]
    determinant *= eliminate(rows + 2 * n, n, size, width, n - deficiency, order)
    for k in range(1 + p + deficiency):
        vector = vectors + <Py_ssize_t>k * (count * n + p)
        solve_ends(rows + 2 * n, size, width, n - deficiency, order, k, work)
        memcpy(vector, work, n * sizeof(double))
        memcpy(vector + count * n, work + n, p * sizeof(double))
        substitute(scratch, count, n, p, work, k == 0, vector)
    return determinant


cdef void load(const double* block, int n, int p, int column, double* rows) noexcept nogil:
    cdef int width = 3 * n + p + 1, i, k
    memset(rows, 0, n * width * sizeof(double))
    for i in range(n):
        for k in range(n):
            rows[column + k] = -block[k]
        for k in range(p):
            rows[3 * n + k] = -block[n + k]
        rows[n + i] = 1
        rows[width - 1] = block[n + p]
        rows += width
        block += n + p + 1


cdef double triangularise(double* rows, int n, int width, double* sums) noexcept nogil:
    """Householder reflections on 2n rows. Returns the sign that they give to the determinant."""
    cdef double sign = 1, norm, diagonal, entry
    cdef int i, k, c
    for k in range(n):
        norm = 0
        for i in range(k, 2 * n):
            norm += rows[i * width + k] * rows[i * width + k]
        diagonal = -copysign(sqrt(norm), rows[k * width + k])
        rows[k * width + k] -= diagonal
        norm = 1 / (diagonal * rows[k * width + k])
        memset(sums, 0, width * sizeof(double))
        for i in range(k, 2 * n):
            entry = rows[i * width + k]
            for c in range(k + 1, width):
                sums[c] += entry * rows[i * width + c]
        for i in range(k, 2 * n):
            entry = norm * rows[i * width + k]
            for c in range(k + 1, width):
                rows[i * width + c] += entry * sums[c]
        rows[k * width + k] = diagonal
        sign *= -copysign(1, diagonal)
    return sign


cdef double eliminate(double* a, int n, int size, int width, int rank, int* order) noexcept nogil:
    """Complete pivoting, which leaves free the unknowns that parametrise the solutions best."""
    cdef double determinant = 1, factor
    cdef int i, k, c, row, column
    for c in range(size):
        order[c] = c
    for k in range(rank):
        row = column = k
        for i in range(k, n):
            for c in range(k, size):
                if fabs(a[i * width + c]) > fabs(a[row * width + column]):
                    row, column = i, c
        for c in range(size + 1):
            a[k * width + c], a[row * width + c] = a[row * width + c], a[k * width + c]
        for i in range(n):
            a[i * width + k], a[i * width + column] = a[i * width + column], a[i * width + k]
        order[k], order[column] = order[column], order[k]
        determinant *= a[k * width + k] if (row == k) == (column == k) else -a[k * width + k]
        for i in range(k + 1, n):
            factor = a[i * width + k] / a[k * width + k]
            for c in range(k + 1, size + 1):
                a[i * width + c] -= factor * a[k * width + c]
    return determinant


cdef void solve_ends(
    const double* a, int size, int width, int rank, const int* order, int which, double* ends
) noexcept nogil:
    """(x[0], q) of the solution, which is number 0, or of a vector of the kernel."""
    cdef double total
    cdef int k, c
    for c in range(rank, size):
        ends[order[c]] = c - rank + 1 == which
    for k in range(rank - 1, -1, -1):
        total = a[k * width + size] if which == 0 else 0
        for c in range(k + 1, size):
            total -= a[k * width + c] * ends[order[c]]
        ends[order[k]] = total / a[k * width + k]


cdef void substitute(
    const double* rows, int count, int n, int p, const double* ends, bint forced, double* x
) noexcept nogil:
    cdef int width = 3 * n + p + 1, i, j, k
    cdef const double* row
    cdef const double* following = ends
    cdef double total
    for j in range(count - 1, 0, -1):
        for i in range(n - 1, -1, -1):
            row = rows + (<Py_ssize_t>(j - 1) * n + i) * width
            total = row[width - 1] if forced else 0
            for k in range(i + 1, n):
                total -= row[k] * x[j * n + k]
            for k in range(n):
                total -= row[n + k] * following[k]
            for k in range(n + p):
                total -= row[2 * n + k] * ends[k]
            x[j * n + i] = total / row[i]
        following = x + j * n
