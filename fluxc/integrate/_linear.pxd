# Sparse LU of shift I - J, on a pattern fixed beforehand by _sparsity.py.
#
# Rows are never exchanged. That keeps the result free of the states' units, keeps absent pools
# exactly absent, and never mixes a population of 1e-38 with one of 1. A poor pivot shows in the
# step's error, and the shorter step that follows strengthens the diagonal.

from fluxc.integrate._structure cimport Factors


cdef inline void factorise(
    const Factors* pattern, int n, double shift, const double* jacobian, int n_nonzeros,
    double* values, double* row,
) noexcept nogil:
    # Diagonal entries are left inverted. `row` is scratch space for n values.
    cdef const int* columns = pattern.columns
    cdef int position, state, earlier, k, j
    cdef double multiple
    for k in range(pattern.count):
        values[k] = 0
    for k in range(n_nonzeros):
        values[pattern.places[k]] = -jacobian[k]
    for position in range(n):
        state = pattern.order[position]
        for k in range(pattern.starts[state], pattern.ends[state]):
            row[columns[k]] = values[k]
        row[state] += shift
        for k in range(pattern.starts[state], pattern.diagonals[state]):
            earlier = columns[k]
            multiple = row[earlier] = row[earlier] * values[pattern.diagonals[earlier]]
            for j in range(pattern.diagonals[earlier] + 1, pattern.ends[earlier]):
                row[columns[j]] -= multiple * values[j]
        row[state] = 1 / row[state]
        for k in range(pattern.starts[state], pattern.ends[state]):
            values[k] = row[columns[k]]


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


cdef inline void invert(
    const Factors* pattern, int n, const double* values, double* inverse
) noexcept nogil:
    # By columns. For a few states, products with it are quicker than `solve`'s chain of waits.
    cdef int i, j
    for j in range(n):
        for i in range(n):
            inverse[j * n + i] = i == j
        solve(pattern, n, values, inverse + j * n)


cdef inline void multiply(int n, const double* inverse, double* vector) noexcept nogil:
    # Pass a constant n, at most 4, so that the loops unroll.
    cdef double[4] product
    cdef int i, j
    for i in range(n):
        product[i] = inverse[i] * vector[0]
        for j in range(1, n):
            product[i] += inverse[j * n + i] * vector[j]
    for i in range(n):
        vector[i] = product[i]
