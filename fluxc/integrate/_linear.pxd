# cython: cdivision=True
# Sparse LU of shift I - J, on a pattern fixed beforehand by _sparsity.py.
#
# Rows are never exchanged. That keeps the result free of the states' units, keeps absent pools
# exactly absent, and never mixes a population of 1e-38 with one of 1. Instead, a step with a poor
# pivot is refused, and the shorter one that follows strengthens the diagonal.

from libc.math cimport fabs

from fluxc.core cimport Kernels, copy
from fluxc.integrate._layout cimport Factors
from fluxc.integrate._stages cimport stay_scalar


cdef inline bint is_sound(double pivot, double shift) noexcept nogil:
    # A pivot starts as `shift`, and only growth at about that rate can cancel it.
    cdef double least_share = 1e-3  # Three digits may be lost.
    return fabs(pivot) > least_share * shift


cdef inline bint factorise(
    const Factors* pattern, int n, double shift, const double* jacobian, int n_nonzeros,
    double* values, double* row, double* loss,
) noexcept nogil:
    # False at a poor pivot. Diagonal entries are left inverted. `row` is scratch for n values.
    # `loss` is raised to the largest factor by which a pivot has shrunk through cancellation.
    cdef const int* columns = pattern.columns
    cdef int position, state, earlier, k, j
    cdef double multiple, whole
    for k in range(pattern.count):
        values[k] = 0
    for k in range(n_nonzeros):
        values[pattern.places[k]] = -jacobian[k]
    for position in range(n):
        state = pattern.order[position]
        for k in range(pattern.starts[state], pattern.ends[state]):
            row[columns[k]] = values[k]
        row[state] += shift
        whole = row[state]
        for k in range(pattern.starts[state], pattern.diagonals[state]):
            earlier = columns[k]
            multiple = row[earlier] = row[earlier] * values[pattern.diagonals[earlier]]
            for j in range(pattern.diagonals[earlier] + 1, pattern.ends[earlier]):
                row[columns[j]] -= multiple * values[j]
        multiple = 1 / row[state]
        loss[0] = max(loss[0], fabs(whole * multiple))
        if not is_sound(row[state], shift):
            return False
        row[state] = multiple
        for k in range(pattern.starts[state], pattern.ends[state]):
            values[k] = row[columns[k]]
    return True


cdef inline void solve(
    const Factors* pattern, int n, const double* values, double* vector
) noexcept nogil:
    cdef const int* columns = pattern.columns
    cdef int position, state, k
    cdef double rest
    for position in range(1, n):
        state = pattern.order[position]
        rest = vector[state]
        for k in range(pattern.starts[state], pattern.diagonals[state]):
            rest -= values[k] * vector[columns[k]]
        vector[state] = rest
    for position in range(n - 1, -1, -1):
        state = pattern.order[position]
        rest = vector[state]
        for k in range(pattern.ends[state] - 1, pattern.diagonals[state], -1):
            rest -= values[k] * vector[columns[k]]
        vector[state] = rest * values[pattern.diagonals[state]]


# For up to four states, a product with the inverse is quicker than two substitutions.
cdef inline bint invert(
    Kernels kernels, int n, double shift, const double* jacobian, double* inverse, double* loss
) noexcept nogil:
    # Gauss-Jordan elimination. It answers as `factorise` does.
    cdef double[4][4] a
    cdef double factor
    cdef int i, j, p
    for i in range(n * n):
        inverse[i] = 0
    for i in range(kernels.table.n_nonzeros):
        inverse[n * kernels.rows[i] + kernels.columns[i]] = jacobian[i]
    for i in range(n):
        for j in range(n):
            a[i][j] = (shift if i == j else 0) - inverse[n * i + j]
            stay_scalar(n)
    for p in range(n):
        factor = 1 / a[p][p]
        loss[0] = max(loss[0], fabs((shift - inverse[n * p + p]) * factor))
        if not is_sound(a[p][p], shift):
            return False
        a[p][p] = 1
        for j in range(n):
            a[p][j] *= factor
        for i in range(n):
            if i != p:
                factor, a[i][p] = a[i][p], 0
                for j in range(n):
                    a[i][j] -= factor * a[p][j]
    for i in range(n):
        for j in range(n):
            inverse[n * i + j] = a[i][j]
            stay_scalar(n)
    return True


cdef inline void multiply(const double* matrix, int n, double* vector) noexcept nogil:
    cdef double[4] product
    cdef int i, j
    for i in range(n):
        product[i] = matrix[n * i] * vector[0]
        for j in range(1, n):
            product[i] += matrix[n * i + j] * vector[j]
        stay_scalar(n)
    copy(vector, product, n)
