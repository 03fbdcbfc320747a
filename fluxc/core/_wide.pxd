# Numbers with an unbounded exponent, for products that a double would overflow or lose.

from libc.math cimport M_LN2, fabs, frexp, ldexp, log, sqrt

ctypedef struct Wide:
    double mantissa
    int exponent


cdef inline Wide wide(double mantissa, int exponent) noexcept nogil:
    cdef int shift = 0
    if mantissa == 0:
        return Wide(0, -(1 << 28))
    if not 1e-60 < fabs(mantissa) < 1e60:
        mantissa = frexp(mantissa, &shift)
    return Wide(mantissa, exponent + shift)


cdef inline Wide scaled(Wide a, double factor) noexcept nogil:
    return wide(a.mantissa * factor, a.exponent)


cdef inline Wide times(Wide a, Wide b) noexcept nogil:
    return wide(a.mantissa * b.mantissa, a.exponent + b.exponent)


cdef inline double in_units(Wide a, int exponent) noexcept nogil:
    return a.mantissa if a.exponent == exponent else ldexp(a.mantissa, a.exponent - exponent)


cdef inline Wide plus(Wide a, Wide b) noexcept nogil:
    cdef int exponent = max(a.exponent, b.exponent)
    return wide(in_units(a, exponent) + in_units(b, exponent), exponent)


cdef inline Wide minus(Wide a, Wide b) noexcept nogil:
    return plus(a, scaled(b, -1))


cdef inline Wide root_of_size(Wide a) noexcept nogil:
    return wide(sqrt(fabs(a.mantissa) * (1 + (a.exponent & 1))), a.exponent >> 1)


cdef inline double log_of_size(Wide a) noexcept nogil:
    return log(fabs(a.mantissa)) + M_LN2 * a.exponent
