# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The collocation equations of several intervals at once, one in each lane of a vector register.

The unknowns are grouped by state. Two states are then joined by a diagonal block, or by none, and
elimination in the order of Markowitz (1957) keeps most of that sparsity. Lanes cannot pivot apart,
so each solution is checked, and the rare inaccurate one is solved again with pivoting.
"""

from libc.string cimport memcpy, memset

from fluxc.continuation.cycles._scheme cimport BATCH, DEGREE, Interval, IntervalSolver
from fluxc.core cimport address

import numpy as np

cdef extern from * nogil:
    """
    typedef double Lanes __attribute__((vector_size(32), aligned(8), may_alias));
    #define reciprocal(x) (1.0 / (x))
    """
    ctypedef double Lanes  # BATCH of them
    Lanes reciprocal(Lanes x)

cdef double BACKWARD_ERROR = 1e-13  # of each equation, beside its terms

cdef enum:
    BLOCK = DEGREE * DEGREE  # stored by columns; a diagonal one has only its first DEGREE entries
    EMPTY = 0
    DIAGONAL = 1
    DENSE = 2

ctypedef struct System:
    int n, width
    Lanes* slopes     # [k][l]: of the polynomial of node l at collocation point k
    Lanes* ends       # the polynomials' values at the end
    Lanes* jacobians  # times h, by row, column and collocation point
    Lanes* blocks
    Lanes* sides      # by state, column and collocation point
    Lanes* sums
    int* kinds        # of the blocks
    int* order        # of elimination
    int* in_row       # the blocks that are left
    int* in_column


cdef class LaneSolver(IntervalSolver):
    cdef System system
    cdef object lanes, indices

    def __init__(self, int n, int width):
        IntervalSolver.__init__(self, n, width)
        cdef System* s = &self.system
        cdef Py_ssize_t pairs = <Py_ssize_t>n * n, count = (DEGREE + 1) * (DEGREE + 1)
        count += pairs * (DEGREE + BLOCK) + n * (width + 1) * DEGREE
        self.lanes, self.indices = np.empty(BATCH * (count + 1)), np.empty(pairs + 3 * n, np.intc)
        s.n, s.width = n, width
        s.slopes = <Lanes*>(<size_t>address(self.lanes) // sizeof(Lanes) * sizeof(Lanes)) + 1
        s.ends = s.slopes + DEGREE * (DEGREE + 1)
        s.jacobians = s.ends + DEGREE + 1
        s.blocks = s.jacobians + pairs * DEGREE
        s.sides = s.blocks + pairs * BLOCK
        s.sums = s.sides + n * width * DEGREE
        s.kinds = <int*>address(self.indices)
        s.order = s.kinds + pairs
        s.in_row, s.in_column = s.order + n, s.order + 2 * n

    cdef void solve(self) noexcept nogil:
        cdef System* s = &self.system
        cdef double[BATCH] excess
        cdef int lane
        for lane in range(self.count, BATCH):
            self.batch[lane] = self.batch[0]
        gather(s, self.batch)
        assemble(s)
        eliminate(s)
        substitute(s)
        check(s, excess)
        for lane in range(self.count):
            if excess[lane] <= 0:
                scatter(s, lane, self.batch + lane)
            else:
                self.solve_pivoting(self.batch + lane)
        write_ends(s, self.batch, self.count, excess)


cdef inline double* lanes_of(const Lanes* x) noexcept nogil:
    return <double*>x


cdef void gather(System* s, const Interval* batch) noexcept nogil:
    cdef int n = s.n, pairs = n * n, lane, i, k, c
    cdef bint is_joined
    cdef double entry
    for k in range(DEGREE + 1):
        for lane in range(BATCH):
            lanes_of(s.ends + k)[lane] = batch[lane].scheme.end[k]
    for k in range(DEGREE):
        for c in range(DEGREE + 1):
            for lane in range(BATCH):
                entry = batch[lane].scheme.slopes[k + 1][c]
                lanes_of(s.slopes + k * (DEGREE + 1) + c)[lane] = entry
    for i in range(pairs):
        is_joined = False
        for k in range(DEGREE):
            for lane in range(BATCH):
                entry = batch[lane].h * batch[lane].jacobians[k * pairs + i]
                lanes_of(s.jacobians + i * DEGREE + k)[lane] = entry
                is_joined |= entry != 0
        s.kinds[i] = DIAGONAL if is_joined else EMPTY
    memset(s.sides, 0, sizeof(Lanes) * n * s.width * DEGREE)
    for i in range(n):
        for k in range(DEGREE):
            s.sides[(i * s.width + i) * DEGREE + k] = -s.slopes[k * (DEGREE + 1)]
        for c in range(n, s.width):
            for k in range(DEGREE):
                for lane in range(BATCH):
                    entry = batch[lane].columns[(c * DEGREE + k) * n + i]
                    lanes_of(s.sides + (i * s.width + c) * DEGREE + k)[lane] = entry


cdef void assemble(System* s) noexcept nogil:
    cdef int n = s.n, i, c, k, l
    cdef Lanes* block
    cdef const Lanes* jacobian
    memset(s.in_row, 0, 2 * n * sizeof(int))
    for i in range(n):
        for c in range(n):
            block, jacobian = block_at(s, i, c), s.jacobians + (i * n + c) * DEGREE
            if i == c:
                for k in range(DEGREE):
                    for l in range(DEGREE):
                        block[l * DEGREE + k] = s.slopes[k * (DEGREE + 1) + l + 1]
                    block[k * DEGREE + k] -= jacobian[k]
                s.kinds[i * n + c] = DENSE
            elif s.kinds[i * n + c]:
                for k in range(DEGREE):
                    block[k] = -jacobian[k]
                s.in_row[i] += 1
                s.in_column[c] += 1
        s.order[i] = i


cdef void eliminate(System* s) noexcept nogil:
    """Leave a block triangular matrix with a unit diagonal."""
    cdef int n = s.n, stage, pivot, row, column, kind, i, c
    cdef Lanes* inverse
    cdef Lanes* lower
    for stage in range(n):
        pivot = choose_pivot(s, stage)
        inverse = block_at(s, pivot, pivot)
        invert(inverse)
        multiply(inverse, sides_of(s, pivot), s.width)
        for c in range(stage + 1, n):
            column = s.order[c]
            if s.kinds[pivot * n + column]:
                s.in_column[column] -= 1
                multiply(inverse, made_dense(s, pivot, column), DEGREE)
        for i in range(stage + 1, n):
            row = s.order[i]
            kind, lower = s.kinds[row * n + pivot], block_at(s, row, pivot)
            if kind == EMPTY:
                continue
            s.in_row[row] -= 1
            subtract(lower, kind, sides_of(s, pivot), sides_of(s, row), s.width)
            for c in range(stage + 1, n):
                column = s.order[c]
                if s.kinds[pivot * n + column]:
                    subtract(
                        lower, kind, block_at(s, pivot, column), made_dense(s, row, column), DEGREE
                    )


cdef int choose_pivot(System* s, int stage) noexcept nogil:
    """The state whose elimination touches the fewest blocks."""
    cdef int* order = s.order
    cdef int k
    for k in range(stage + 1, s.n):
        if (
            s.in_row[order[k]] * s.in_column[order[k]]
            < s.in_row[order[stage]] * s.in_column[order[stage]]
        ):
            order[stage], order[k] = order[k], order[stage]
    return order[stage]


cdef void substitute(System* s) noexcept nogil:
    cdef int stage, row, column, c
    for stage in range(s.n - 2, -1, -1):
        row = s.order[stage]
        for c in range(stage + 1, s.n):
            column = s.order[c]
            if s.kinds[row * s.n + column]:
                subtract(
                    block_at(s, row, column), DENSE, sides_of(s, column), sides_of(s, row), s.width
                )


cdef void check(System* s, double* excess) noexcept nogil:
    """Positive or NaN in the lanes whose solution for x(0) = 1 does not meet its equations."""
    cdef int n = s.n, i, k, c, lane
    cdef Lanes residual, squares, term
    for i in range(n):
        for k in range(DEGREE):
            term = sides_of(s, i)[k]
            for c in range(1, n):
                term += sides_of(s, i)[c * DEGREE + k]
            s.sums[i * DEGREE + k] = term
    memset(excess, 0, BATCH * sizeof(double))
    for i in range(n):
        for k in range(DEGREE):
            residual = s.slopes[k * (DEGREE + 1)]
            squares = residual * residual
            for c in range(DEGREE):
                term = s.slopes[k * (DEGREE + 1) + c + 1] * s.sums[i * DEGREE + c]
                residual, squares = residual + term, squares + term * term
            for c in range(n):
                term = s.jacobians[(i * n + c) * DEGREE + k] * s.sums[c * DEGREE + k]
                residual, squares = residual - term, squares + term * term
            term = residual * residual - BACKWARD_ERROR * BACKWARD_ERROR * squares
            for lane in range(BATCH):
                if not lanes_of(&term)[lane] <= 0:
                    excess[lane] = 1


cdef void scatter(System* s, int lane, Interval* interval) noexcept nogil:
    cdef int n = s.n, i, k, c
    if interval.columns == NULL:
        return
    for i in range(n):
        for c in range(s.width):
            for k in range(DEGREE):
                interval.columns[(c * DEGREE + k) * n + i] = (
                    lanes_of(sides_of(s, i) + c * DEGREE + k)[lane]
                )


cdef void write_ends(System* s, Interval* batch, int count, const double* excess) noexcept nogil:
    cdef const Lanes* x = s.sides
    cdef Lanes total
    cdef int i, k, c, lane
    for i in range(s.n):
        for c in range(s.width):
            total = s.ends[1] * x[0]
            for k in range(1, DEGREE):
                total += s.ends[k + 1] * x[k]
            if c == i:
                total += s.ends[0]
            for lane in range(count):
                if excess[lane] <= 0:
                    batch[lane].ends[i * s.width + c] = lanes_of(&total)[lane]
            x += DEGREE


cdef inline Lanes* block_at(System* s, int row, int column) noexcept nogil:
    return s.blocks + (<Py_ssize_t>row * s.n + column) * BLOCK


cdef inline Lanes* sides_of(System* s, int state) noexcept nogil:
    return s.sides + state * s.width * DEGREE


cdef Lanes* made_dense(System* s, int row, int column) noexcept nogil:
    cdef Lanes* block = block_at(s, row, column)
    cdef int kind = s.kinds[row * s.n + column], k
    cdef Lanes[DEGREE] diagonal
    if kind == DENSE:
        return block
    s.kinds[row * s.n + column] = DENSE
    if kind == DIAGONAL:
        memcpy(diagonal, block, sizeof(diagonal))
    memset(block, 0, BLOCK * sizeof(Lanes))
    if kind == DIAGONAL:
        for k in range(DEGREE):
            block[k * DEGREE + k] = diagonal[k]
    else:
        s.in_row[row] += 1
        s.in_column[column] += 1
    return block


cdef void invert(Lanes* a) noexcept nogil:
    """In place, by Gauss-Jordan elimination."""
    cdef Lanes[DEGREE] line
    cdef Lanes inverse, factor
    cdef int i, k, c
    for k in range(DEGREE):
        inverse = reciprocal(a[k * DEGREE + k])
        for c in range(DEGREE):
            line[c] = a[k * DEGREE + c] * inverse
        for i in range(DEGREE):
            factor = a[i * DEGREE + k]
            for c in range(DEGREE):
                a[i * DEGREE + c] -= factor * line[c]
            a[i * DEGREE + k] = -factor * inverse
        for c in range(DEGREE):
            a[k * DEGREE + c] = line[c]
        a[k * DEGREE + k] = inverse


cdef void multiply(const Lanes* block, Lanes* x, int columns) noexcept nogil:
    """x = block @ x"""
    cdef Lanes[DEGREE] total
    cdef int k, l
    for _ in range(columns):
        for k in range(DEGREE):
            total[k] = block[k] * x[0]
        for l in range(1, DEGREE):
            for k in range(DEGREE):
                total[k] += block[l * DEGREE + k] * x[l]
        for k in range(DEGREE):
            x[k] = total[k]
        x += DEGREE


cdef void subtract(
    const Lanes* block, int kind, const Lanes* x, Lanes* y, int columns
) noexcept nogil:
    """y -= block @ x"""
    cdef Lanes[DEGREE] total
    cdef int k, l
    for _ in range(columns):
        if kind == DIAGONAL:
            for k in range(DEGREE):
                y[k] -= block[k] * x[k]
        else:
            for k in range(DEGREE):
                total[k] = y[k]
            for l in range(DEGREE):
                for k in range(DEGREE):
                    total[k] -= block[l * DEGREE + k] * x[l]
            for k in range(DEGREE):
                y[k] = total[k]
        x += DEGREE
        y += DEGREE
