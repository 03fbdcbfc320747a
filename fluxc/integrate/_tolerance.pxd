# cython: cdivision=True
from libc.math cimport fabs

from fluxc.integrate._equations cimport Equations
from fluxc.integrate._intervals cimport Interval
from fluxc.integrate._step cimport Step


cdef class Tolerance:
    cdef Equations equations
    cdef double rtol
    cdef double atol            # 0 for purely relative control
    cdef public int n_controlled    # the first tangents, whose error limits the step; all at first
    cdef double* floor          # per state: the error allowed is floor + rtol |y|, and floor > 0
    cdef double* weights        # 1 / the error allowed, for the whole vector, after `weigh`
    cdef double* peak           # per state: its largest size so far
    cdef double* level          # per rising state: the size that its sources could give it
    cdef double* noise          # per state: the rounding error of its rate, after `measure_noise`
    cdef char* rising           # per state: whether it has only grown since it was zero
    cdef char* underflowed      # per state: whether it has decayed past the range of a double
    cdef bint raised            # whether any floor is high enough to matter
    cdef double* entries
    cdef Interval* box
    cdef Interval* values
    cdef list keep

    cdef void start(self, const double* x) noexcept nogil
    cdef void weigh_followers(self, const Step* step) noexcept nogil
    cdef void weigh_tangent(self, const Step* step, int tangent) noexcept nogil
    cdef void weigh_totals(self, const Step* step) noexcept nogil
    cdef void measure_noise(self, double t, const double* x) noexcept nogil
    cdef void set_floors(self, const Step* step, double age, double span) noexcept nogil
    cdef void spread_levels(self, const double* x, double duration) noexcept nogil
    cdef bint observe(self, double t, const double* x, double* x_new) noexcept nogil


cdef inline double size_of(const Step* step, int i) noexcept nogil:
    return max(fabs(step.y[i]), fabs(step.y_new[i]))


cdef inline void weigh(Tolerance tolerance, const Step* step, int size) noexcept nogil:
    cdef int i
    for i in range(size):
        if i == tolerance.equations.n:
            tolerance.weigh_followers(step)
            break
        tolerance.weights[i] = 1 / (tolerance.floor[i] + tolerance.rtol * size_of(step, i))
