# cython: cdivision=True
# Small dense matrices, stored by rows.

from libc.math cimport fabs, isfinite


cdef inline int solve_deficient(int n, double* a, double* b, int* pivots) noexcept nogil:
    """Overwrite b with a solution of a x = b. Give the rank, or -1 if there is no solution.

    Unknowns that the equations leave open are 0, which LAPACK's LU cannot offer.
    """
    cdef int rank = 0, i, j, column, best
    cdef double factor
    for i in range(n):
        factor = 0
        for j in range(n):
            factor = max(factor, fabs(a[i * n + j]))
        if not isfinite(factor):
            return -1
        if factor > 0:
            factor = 1 / factor
            b[i] *= factor
            for j in range(n):
                a[i * n + j] *= factor
        elif b[i] != 0:
            return -1
    for column in range(n):
        best = rank
        for i in range(rank + 1, n):
            if fabs(a[i * n + column]) > fabs(a[best * n + column]):
                best = i
        if fabs(a[best * n + column]) <= 1e-14:
            continue
        if best != rank:
            b[rank], b[best] = b[best], b[rank]
            for j in range(column, n):
                a[rank * n + j], a[best * n + j] = a[best * n + j], a[rank * n + j]
        for i in range(rank + 1, n):
            if a[i * n + column] != 0:
                factor = a[i * n + column] / a[rank * n + column]
                b[i] -= factor * b[rank]
                for j in range(column + 1, n):
                    a[i * n + j] -= factor * a[rank * n + j]
        pivots[rank] = column
        rank += 1
    for i in range(rank, n):
        if not fabs(b[i]) <= 1e-13:
            return -1
        b[i] = 0
    for i in range(rank - 1, -1, -1):
        column, factor = pivots[i], b[i]
        b[i] = 0
        for j in range(column + 1, n):
            factor -= a[i * n + j] * b[j]
        b[column] = factor / a[i * n + column]
    return rank
