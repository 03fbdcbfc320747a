# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""A step along the solution's Taylor series.

The last two terms choose the step's length. The defect at its end then decides whether it stands,
since terms can vanish by chance, and a series can run on past the point where a pool empties.
The rule for the length follows Jorba and Zou, Experimental Mathematics 14 (2005).
"""

cimport cython
from libc.math cimport INFINITY, NAN, fabs, log

from codegen.taylor cimport Taylor
from fluxc.core cimport Interpreter, copy, doubles, open_table
from fluxc.integrate._controller cimport rough_inverse_root
from fluxc.integrate._equations cimport Equations, rates
from fluxc.integrate._step cimport Step
from fluxc.integrate._stepper cimport Stepper
from fluxc.integrate._tolerance cimport Tolerance, size_of

include "_series.pxi"

cdef double SAFETY = 0.25  # the share of the tolerance that a term may take
cdef double MOST_GROWTH = 100


cdef int best_order(double rtol):
    """An even order: 14 at 1e-6 and 20 at 1e-10. Time at equal error is flat around it."""
    return 2 * <int>(3 - 0.33 * log(rtol))


cdef class TaylorStepper(Stepper):
    cdef Series taylor
    cdef Stepper fallback       # for points with no series, such as a root of an empty pool
    cdef bint fell_back
    cdef double unit            # of time in the series; near h, so that no term overflows
    cdef double length          # of the latest step, in that unit
    cdef double* series
    cdef double* values
    cdef double* slopes

    def __init__(self, Equations equations, Tolerance tolerance, part, Stepper fallback):
        Stepper.__init__(self, equations, tolerance)
        self.taylor = Series(equations.kernels.program, part)
        self.degree, self.fallback = best_order(tolerance.rtol), fallback
        cdef int size = (self.degree + 1) * self.taylor.row_size
        cdef size_t address = <size_t>doubles(self.keep, size + 4)
        self.series = <double*>(address + -address % 32)
        self.values = doubles(self.keep, equations.n)
        self.slopes = doubles(self.keep, equations.n)

    cdef void restart(self) noexcept nogil:
        self.unit = INFINITY
        self.fallback.restart()

    cdef double attempt(self, Step* step) noexcept nogil:
        cdef double unit = min(self.unit, MOST_GROWTH * step.h) if self.unit < INFINITY else step.h
        self.taylor.expand(self.degree, unit, step.t, step.y, self.equations.c, self.series)
        cdef double length = self.longest(step)
        self.fell_back = length != length
        if self.fell_back:
            self.unit = INFINITY
            return self.fallback.attempt(step)
        self.unit = length * unit
        if self.unit < step.h:
            step.h, self.length = self.unit, length
        else:
            self.length = step.h / unit
        self.taylor.value(self.degree, self.series, self.length, step.y_new)
        cdef double error = self.defect(step)
        step.h_next = 4 * self.unit if error <= 1 else 0.5 * step.h
        return error

    cdef inline double longest(self, const Step* step) noexcept nogil:
        """The length at which the last two terms reach the tolerance, or NaN without a series."""
        cdef const double* last = self.series + self.degree * self.taylor.row_size
        cdef const double* previous = last - self.taylor.row_size
        cdef double excess = 1e-30, previous_excess = 1e-30, check = 0, allowed, weight
        cdef int i
        for i in range(step.size):
            check += 0 * last[i]
            if step.y[i] != 0:  # A state at zero has no size yet. The defect alone judges it.
                allowed = self.tolerance.floor[i] + self.tolerance.rtol * fabs(step.y[i])
                weight = 1 / (SAFETY * allowed)
                excess = max(excess, fabs(last[i]) * weight)
                previous_excess = max(previous_excess, fabs(previous[i]) * weight)
        if check != 0:
            return NAN
        return min(
            rough_inverse_root(excess, self.degree),
            rough_inverse_root(previous_excess, self.degree - 1),
        )

    cdef inline double defect(self, Step* step) noexcept nogil:
        """The first term left out, from how far the series is from solving the equations."""
        cdef double worst = 0, check = 0, gap, size
        cdef int i
        self.taylor.slope(self.degree, self.series, self.length, self.slopes)
        rates(self.equations, step.t + step.h, step.y_new, self.values)
        for i in range(step.size):
            gap = fabs(step.h * self.values[i] - self.length * self.slopes[i])
            size = size_of(step, i)
            check += 0 * (gap + size)
            worst = max(worst, gap / (self.tolerance.floor[i] + self.tolerance.rtol * size))
        return worst / (self.degree + 1) + check

    cdef bint evaluate(self, double theta, double* out) noexcept nogil:
        if not self.fell_back:
            self.taylor.value(self.degree, self.series, theta * self.length, out)
        return not self.fell_back

    cdef void expand(self, Step* step) noexcept nogil:
        cdef const double* row = self.series
        cdef double* terms = step.polynomial
        cdef double power = 1
        cdef int i, k
        if self.fell_back:
            self.fallback.expand(step)
            for i in range((self.fallback.degree + 1) * step.size, (self.degree + 1) * step.size):
                terms[i] = 0
            return
        for k in range(self.degree + 1):
            for i in range(step.size):
                terms[i] = row[i] * power
            row += self.taylor.row_size
            terms += step.size
            power *= self.length
