# cython: boundscheck=False, wraparound=False, cdivision=True
"""Eigenvalues of a product of matrices by the periodic QR algorithm, and tests on them.

The product is never formed, so small multipliers keep their relative accuracy beside large ones
(Bojanczyk, Golub and Van Dooren 1992, "The periodic Schur decomposition", Proc. SPIE 1770).
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport M_PI, NAN, asinh, atan2, fabs, hypot, isnan, sqrt

from fluxc.core._memory cimport address
from fluxc.core._wide cimport Wide, in_units, log_of_size, minus, plus, root_of_size, scaled, times, wide

import numpy as np

cdef int MOST_SWEEPS = 200  # for one eigenvalue
cdef double FAR = 1e4  # stands for the distance to a multiplier of 0

ctypedef struct Product:
    double* factors  # all upper triangular but the last
    double* last  # upper Hessenberg
    int count, n
    int low, high  # the rows that have not yet split off

ctypedef struct Rotation:
    double c, s

ctypedef struct Corner:  # of the product
    Wide a, b, c, d, below, determinant


def log_multipliers(transfers):
    """Logarithms of the eigenvalues of transfers[-1] @ ... @ transfers[0], largest first.

    A positive eigenvalue has an imaginary part of exactly 0, and a negative one of exactly pi.
    All are NaN if the iteration fails.
    """
    factors = np.array(transfers, float, order="C")
    if factors.ndim != 3 or not len(factors) or factors.shape[1] != factors.shape[2]:
        raise ValueError("needs at least one square transfer matrix")
    cdef int count = factors.shape[0], n = factors.shape[1]
    logs = np.empty(n, complex)
    cdef double* out = address(logs)
    cdef double* rotations
    cdef Product product = Product(address(factors), NULL, count, n, 0, n - 1)
    product.last = product.factors + <Py_ssize_t>(count - 1) * n * n
    scratch = np.empty(2 * n)
    rotations = address(scratch)
    with nogil:
        reduce_to_hessenberg(&product)
        converged = iterate(&product, <Rotation*>rotations, out)
    if not converged:
        logs.fill(NAN)
    logs.sort()
    return logs[::-1].copy()


def crossing_tests(logs):
    """Three continuous functions of `log_multipliers`, or NaN where there are too few.

    They change sign where a multiplier crosses 1, where one crosses -1, and where the product of
    two crosses 1. The last is a torus point if the two are complex, and else a neutral saddle.
    """
    logs = np.ascontiguousarray(logs, complex)
    cdef const double* z = address(logs)
    cdef int n = len(logs), i, k
    cdef double[3] signs = [1, 1, 1]
    cdef double[3] nearest = [FAR, FAR, FAR]
    cdef double size, angle
    for i in range(n):
        size, angle = z[2 * i], z[2 * i + 1]
        if isnan(size):
            return NAN, NAN, NAN
        nearest[0] = min(nearest[0], hypot(size, angle))
        nearest[1] = min(nearest[1], hypot(size, M_PI - fabs(angle)))
        if size > 0 and (angle == 0 or angle == M_PI):
            signs[angle != 0] *= -1
        for k in range(i):
            size, angle = z[2 * i] + z[2 * k], fabs(z[2 * i + 1] + z[2 * k + 1])
            angle = min(angle, 2 * M_PI - angle)
            nearest[2] = min(nearest[2], hypot(size, angle))
            if size > 0 and angle == 0:
                signs[2] *= -1
    return (
        signs[0] * asinh(nearest[0]) if n else NAN,
        signs[1] * asinh(nearest[1]) if n else NAN,
        signs[2] * asinh(nearest[2]) if n > 1 else NAN,
    )


cdef inline Rotation annihilating(double kept, double lost) noexcept nogil:
    cdef double length = sqrt(kept * kept + lost * lost)
    if lost == 0:
        return Rotation(1, 0)
    if not 1e-140 < length < 1e140:
        length = hypot(kept, lost)
    return Rotation(kept / length, lost / length)


cdef inline void rotate(Rotation g, double* x, int offset, int stride, int count) noexcept nogil:
    cdef double a, b
    cdef int k
    for k in range(count):
        a, b = x[k * stride], x[k * stride + offset]
        x[k * stride], x[k * stride + offset] = g.c * a + g.s * b, g.c * b - g.s * a


cdef inline Rotation clear(double* a, int n, int row, int column, int high) noexcept nogil:
    """Zero the entry under (row, column) by rotating two rows."""
    cdef double* entry = a + row * n + column
    cdef Rotation g = annihilating(entry[0], entry[n])
    rotate(g, entry, n, 1, high - column + 1)
    entry[n] = 0
    return g


cdef void pass_round(Product* p, int i, Rotation g) noexcept nogil:
    """Complete the similarity that rotated rows i and i + 1 of the last factor."""
    cdef double* a = p.factors
    cdef int n = p.n
    while a != p.last:
        rotate(g, a + p.low * n + i, 1, n, i + 2 - p.low)
        g = clear(a, n, i, i, p.high)
        a += n * n
    rotate(g, a + p.low * n + i, 1, n, p.high + 1 - p.low)


cdef void reduce_to_hessenberg(Product* p) noexcept nogil:
    cdef double* a = p.factors
    cdef int n = p.n, row, column
    while a != p.last:
        for column in range(n - 1):
            for row in range(n - 2, column - 1, -1):
                rotate(clear(a, n, row, column, n - 1), a + n * n + row, 1, n, n)
        a += n * n
    for column in range(n - 2):
        for row in range(n - 2, column, -1):
            pass_round(p, row, clear(a, n, row, column, n - 1))


cdef bint iterate(Product* p, Rotation* rotations, double* logs) noexcept nogil:
    cdef int sweeps = 0
    while p.high >= 0:
        p.low = p.high
        while p.low > 0 and not splits_above(p, p.low):
            p.low -= 1
        if p.high - p.low < 2:
            if p.low == p.high:
                read_one(p, logs + 2 * p.low)
            else:
                read_two(p, logs + 2 * p.low)
            p.high, sweeps = p.low - 1, 0
        elif sweeps == MOST_SWEEPS:
            return False
        else:
            # Shifts are lost in a product that spans many decades, but there none is needed.
            if sweeps % 5 == 0:
                sweep_unshifted(p, rotations)
            else:
                sweep_shifted(p, sweeps % 10 == 9)
            sweeps += 1
    return True


cdef bint splits_above(Product* p, int row) noexcept nogil:
    cdef double* entry = p.last + row * p.n + row - 1
    if fabs(entry[0]) <= DBL_EPSILON * (fabs(entry[1]) + fabs(entry[-p.n])):
        entry[0] = 0
    return entry[0] == 0


cdef void sweep_unshifted(Product* p, Rotation* rotations) noexcept nogil:
    cdef int i
    for i in range(p.low, p.high):
        rotations[i] = clear(p.last, p.n, i, i, p.high)
    for i in range(p.low, p.high):
        pass_round(p, i, rotations[i])


cdef void sweep_shifted(Product* p, bint exceptional) noexcept nogil:
    """One implicit double-shift step of Francis."""
    cdef Corner top = corner(p, p.low), bottom = corner(p, p.high - 1)
    cdef Wide trace = plus(bottom.a, bottom.d), determinant = bottom.determinant
    cdef int n = p.n, i, row
    if exceptional:  # Breaks the cycles that symmetric spectra cause.
        trace = plus(trace, scaled(bottom.c, 1.5))
        determinant = plus(determinant, times(bottom.c, bottom.c))
    cdef Wide x = plus(plus(times(top.a, minus(top.a, trace)), times(top.b, top.c)), determinant)
    cdef Wide y = times(top.c, minus(plus(top.a, top.d), trace)), z = times(top.c, top.below)
    cdef int unit = max(x.exponent, y.exponent, z.exponent)
    cdef double second = in_units(y, unit), third = in_units(z, unit)
    cdef Rotation lower = annihilating(second, third)
    cdef Rotation upper = annihilating(in_units(x, unit), lower.c * second + lower.s * third)
    rotate(lower, p.last + (p.low + 1) * n + p.low, n, 1, p.high - p.low + 1)
    rotate(upper, p.last + p.low * n + p.low, n, 1, p.high - p.low + 1)
    pass_round(p, p.low + 1, lower)
    pass_round(p, p.low, upper)
    for i in range(p.low, p.high - 1):
        for row in range(min(i + 2, p.high - 1), i, -1):
            pass_round(p, row, clear(p.last, n, row, i, p.high))


cdef Corner corner(Product* p, int i) noexcept nogil:
    """The product of the factors' 2 by 2 blocks at (i, i), and the entry below it."""
    cdef Wide first = wide(1, 0), mixed = wide(0, 0), second = wide(1, 0)
    cdef int n = p.n, k
    cdef const double* t = p.factors + i * n + i
    for k in range(p.count - 1):
        mixed = plus(scaled(mixed, t[0]), scaled(second, t[1]))
        first, second = scaled(first, t[0]), scaled(second, t[n + 1])
        t += n * n
    return Corner(
        scaled(first, t[0]),
        plus(scaled(mixed, t[0]), scaled(second, t[1])),
        scaled(first, t[n]),
        plus(scaled(mixed, t[n]), scaled(second, t[n + 1])),
        scaled(second, t[2 * n + 1] if i + 2 <= p.high else 0),
        scaled(times(first, second), t[0] * t[n + 1] - t[1] * t[n]),
    )


cdef void read_one(Product* p, double* log) noexcept nogil:
    cdef Wide value = wide(1, 0)
    cdef Py_ssize_t k
    for k in range(p.count):
        value = scaled(value, p.factors[(k * p.n + p.low) * p.n + p.low])
    log[0], log[1] = log_of_size(value), M_PI if value.mantissa < 0 else 0


cdef void read_two(Product* p, double* logs) noexcept nogil:
    cdef Corner m = corner(p, p.low)
    cdef Wide mean = scaled(plus(m.a, m.d), 0.5), half_gap = scaled(minus(m.a, m.d), 0.5)
    cdef Wide discriminant = plus(times(half_gap, half_gap), times(m.b, m.c))
    cdef Wide spread = root_of_size(discriminant), larger
    cdef int unit = max(mean.exponent, spread.exponent)
    if discriminant.mantissa < 0:
        logs[0] = logs[2] = 0.5 * log_of_size(m.determinant)
        logs[1] = atan2(in_units(spread, unit), in_units(mean, unit))
        logs[3] = logs[1] if logs[1] == M_PI else -logs[1]
        return
    larger = minus(mean, spread) if mean.mantissa < 0 else plus(mean, spread)
    logs[0], logs[1] = log_of_size(larger), M_PI if larger.mantissa < 0 else 0
    logs[2] = log_of_size(m.determinant) - (logs[0] if larger.mantissa else 0)
    logs[3] = M_PI if m.determinant.mantissa * larger.mantissa < 0 else 0
