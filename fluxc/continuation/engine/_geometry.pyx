# cython: boundscheck=False, wraparound=False, cdivision=True
"""The small sums that the continuation loop makes at every step, where numpy's overhead counts."""

from libc.math cimport NAN, acos, fabs, isnan, sqrt

cdef double DEEP = 0.5  # a dip is followed while a parabola predicts this share of the least value
cdef double NARROWEST = 1e-7


def turn(origin, node, double length):
    """The angle turned, by the tangents or by the chord. Only the chord shows a jump."""
    cdef const double[:] weights = origin.weights, start = origin.u, end = node.u
    cdef const double[:] before = origin.tangent, after = node.tangent
    cdef double along = 0, tangent = 0, chord = 0, square
    cdef Py_ssize_t k
    for k in range(weights.shape[0]):
        square = weights[k] * weights[k]
        along += square * before[k] * after[k]
        tangent += square * after[k] * after[k]
        chord += square * (end[k] - start[k]) * (end[k] - start[k])
    along /= sqrt(tangent)
    if isnan(along + chord):
        return NAN
    return max(acos(min(max(along, -1), 1)), 2 * acos(length / max(sqrt(chord), length)))


def is_uneventful(origin, node):
    """Whether a step passes no limit and changes the sign of no test."""
    cdef const double[:] margins = node.margins, a = origin.tests, b = node.tests
    cdef Py_ssize_t k
    for k in range(margins.shape[0]):
        if margins[k] < 0:
            return False
    for k in range(min(a.shape[0], b.shape[0])):
        if a[k] < 0 <= b[k] or b[k] <= 0 < a[k]:
            return False
    return True


def is_alongside(const double[:] start, const double[:] end, const double[:] position):
    """Whether a position lies beside the chord from `start` to `end`, and not far from it."""
    cdef double along = 0, square = 0, offset = 0
    cdef Py_ssize_t k
    for k in range(start.shape[0]):
        along += (position[k] - start[k]) * (end[k] - start[k])
        square += (end[k] - start[k]) * (end[k] - start[k])
        offset += (position[k] - start[k]) * (position[k] - start[k])
    return 0 < along <= square and offset - along * along / square <= 0.1 * square


def dipping(
    const double[:] a, const double[:] b, const double[:] c, double back, double ahead, double noise
):
    """The tests that seem to dip to zero, from their values at -back, 0 and ahead."""
    cdef Py_ssize_t k
    found = []
    if min(back, ahead) < NARROWEST:
        return found
    for k in range(min(a.shape[0], b.shape[0], c.shape[0])):
        if a[k] * b[k] > 0 and b[k] * c[k] > 0 and fabs(b[k]) < max(fabs(a[k]), fabs(c[k])) > noise:
            if not isnan(bottom(-back, fabs(a[k]), 0, fabs(b[k]), ahead, fabs(c[k]))):
                found.append(k)
    return found


cpdef double bottom(double x0, double y0, double x1, double y1, double x2, double y2) noexcept:
    """The vertex of the parabola through three samples, or NaN unless it is a deep dip."""
    cdef double left = (y1 - y0) / (x1 - x0)
    cdef double curvature = ((y2 - y1) / (x2 - x1) - left) / (x2 - x0)
    cdef double at = 0.5 * (x0 + x1 - left / curvature)
    cdef double value = y0 + (at - x0) * (left + curvature * (at - x1))
    cdef bint is_new = x0 + NARROWEST < at < x2 - NARROWEST and fabs(at - x1) > NARROWEST
    return at if curvature > 0 and is_new and value < DEEP * min(y0, y1, y2) else NAN
