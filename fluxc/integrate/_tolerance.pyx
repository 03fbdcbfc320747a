# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""How much error each component may have.

Control is relative, so that it owes nothing to units and follows a population to any depth.
Two floors keep that affordable. No state is held to less than the rounding error of its own
rate, and a state that is rising from zero is measured against what its sources could give it.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs

from fluxc.core cimport doubles, reserve
from fluxc.integrate._intervals cimport point, width

cdef double TINY = 1e-280  # The least error allowed, well clear of the slow subnormal numbers.
cdef double UNDERFLOW = 1e-275  # A state that decays below this becomes zero.
cdef double NEGLIGIBLE = 1e-6  # The share of its natural size below which a value is not followed.


cdef class Tolerance:
    def __init__(self, Equations equations, double rtol, double atol):
        self.keep = keep = []
        self.equations, self.rtol, self.atol = equations, rtol, atol
        self.n_controlled = equations.n_tangents
        cdef int n = equations.n
        self.floor = doubles(keep, 4 * n + equations.size)
        self.peak, self.level = self.floor + n, self.floor + 2 * n
        self.noise, self.weights = self.floor + 3 * n, self.floor + 4 * n
        self.rising = <char*>reserve(keep, 2 * n)
        self.underflowed = self.rising + n
        self.entries = doubles(keep, equations.table.n_nonzeros + 1)
        count = n + equations.layout.rates.length
        self.box = <Interval*>reserve(keep, count * sizeof(Interval))
        self.values = self.box + n

    cdef void start(self, const double* x) noexcept nogil:
        cdef int i
        self.raised = False
        for i in range(self.equations.n):
            self.floor[i] = self.atol + TINY
            self.peak[i], self.level[i] = fabs(x[i]), 0
            self.rising[i] = x[i] == 0
            self.underflowed[i] = self.equations.emptied[i] = False

    cdef void weigh_followers(self, const Step* step) noexcept nogil:
        cdef int i
        for i in range(self.n_controlled):
            self.weigh_tangent(step, i)
        if self.equations.n_totals:
            self.weigh_totals(step)

    cdef void weigh_tangent(self, const Step* step, int tangent) noexcept nogil:
        """Bound the error of each relative change dx/x by rtol times the largest of them.

        Absent states have no relative change, so their entries go by their own size.
        """
        cdef int n = self.equations.n, at = n * (tangent + 1), i
        cdef int n_parameters = self.equations.table.n_parameters
        cdef const double* shift = self.equations.directions + tangent * (n + n_parameters + 1) + n
        cdef double largest = 0, largest_absent = 0, size
        for i in range(n_parameters):
            if shift[i] != 0 and self.equations.c[i] != 0:
                largest = max(largest, NEGLIGIBLE * fabs(shift[i] / self.equations.c[i]))
        for i in range(n):
            if size_of(step, i) == 0:
                largest_absent = max(largest_absent, size_of(step, at + i))
            else:
                largest = max(largest, size_of(step, at + i) * (self.rtol * self.weights[i]))
        for i in range(n):
            if size_of(step, i) == 0:
                size = self.rtol * max(size_of(step, at + i), NEGLIGIBLE * largest_absent)
            else:
                size = largest / self.weights[i]
            self.weights[at + i] = 1 / (size + TINY)

    cdef void weigh_totals(self, const Step* step) noexcept nogil:
        # The states vouch for most of a total. This guards against fluxes that cancel.
        cdef int first = step.size - self.equations.n_totals, i
        cdef double least = 0
        for i in range(self.equations.n):
            least = max(least, NEGLIGIBLE * size_of(step, i))
        for i in range(first, step.size):
            least = max(least, 1e-3 * size_of(step, i))
        for i in range(first, step.size):
            self.weights[i] = 1 / (self.atol + TINY + self.rtol * max(least, size_of(step, i)))

    cdef void measure_noise(self, double t, const double* x) noexcept nogil:
        cdef int i
        for i in range(self.equations.n):
            self.box[i] = point(x[i])
        self.equations.layout.rates.run(
            point(t), self.box, self.equations.c, DBL_EPSILON, self.values
        )
        for i in range(self.equations.n):
            self.noise[i] = width(self.values[self.equations.layout.rates.roots[i]])
            if not self.noise[i] < INFINITY:
                self.noise[i] = 0

    cdef void set_floors(self, const Step* step, double age, double span) noexcept nogil:
        """`age` is the time since the last restart, and `span` the time from then to the end."""
        cdef const int* diagonal = self.equations.layout.diagonal
        cdef double fastest = 0, extra
        cdef int i
        self.measure_noise(step.t, step.y)
        self.equations.finite_jacobian(step.t, step.y, self.entries)
        for i in range(self.equations.n):
            fastest = max(fastest, -self.entries[diagonal[i]])
        self.spread_levels(step.y, max(age + step.h, min(1 / fastest, span) if fastest else 0))
        self.raised = False
        for i in range(self.equations.n):
            extra = self.noise[i] / (1 / step.h + fabs(self.entries[diagonal[i]]))
            extra += NEGLIGIBLE * self.rtol * self.level[i]
            self.floor[i] = self.atol + TINY + extra
            self.raised |= extra > 0.1 * (self.atol + TINY + self.rtol * fabs(step.y[i]))
        if not self.raised:  # They would go stale unnoticed.
            for i in range(self.equations.n):
                self.floor[i] = self.atol + TINY

    cdef void spread_levels(self, const double* x, double duration) noexcept nogil:
        """Pass sizes on to the rising states, in one sweep up the states and one down."""
        cdef const int* starts = self.equations.layout.row_starts
        cdef int n = self.equations.n, visit, i, j, k
        cdef double inflow, turnover
        for i in range(n):
            self.level[i] = 0
        for visit in range(2 * n):
            i = visit if visit < n else 2 * n - 1 - visit
            if not self.rising[i]:
                continue
            inflow, turnover = 0, 1 / duration
            for k in range(starts[i], starts[i + 1]):
                j = self.equations.kernels.columns[k]
                if j == i:
                    turnover = max(turnover, fabs(self.entries[k]))
                else:
                    inflow = max(inflow, fabs(self.entries[k]) * max(fabs(x[j]), self.level[j]))
            self.level[i] = inflow / turnover

    cdef bint observe(self, double t, const double* x, double* x_new) noexcept nogil:
        """Take note of an accepted step. Returns whether it let a state underflow to zero."""
        cdef bint vanishing = False
        cdef double size
        cdef int i
        for i in range(self.equations.n):
            size = fabs(x_new[i])
            self.peak[i] = max(self.peak[i], size)
            if (size < UNDERFLOW or self.rising[i]) and size < fabs(x[i]):
                if size < UNDERFLOW:
                    vanishing = True
                elif size > NEGLIGIBLE * self.level[i]:
                    self.rising[i] = False
        return vanishing and let_vanish(self, t, x, x_new)


cdef bint let_vanish(Tolerance tolerance, double t, const double* x, double* x_new) noexcept nogil:
    """Zero the underflowing states that nothing feeds. The others would only spring back."""
    cdef double* probe = tolerance.equations.direction
    cdef double* rates = tolerance.equations.change
    cdef bint settled = False, changed = False
    cdef int n = tolerance.equations.n, i
    for i in range(n):
        probe[i] = 0 if fabs(x_new[i]) < UNDERFLOW else x_new[i]
    while not settled:
        tolerance.equations.table.rates(t, probe, tolerance.equations.c, rates)
        settled = True
        for i in range(n):
            if probe[i] != x_new[i] and fabs(rates[i]) > 0:
                probe[i], settled = x_new[i], False
    for i in range(n):
        if probe[i] == 0 and fabs(x_new[i]) < fabs(x[i]):
            x_new[i], changed = 0, True
            tolerance.rising[i] = tolerance.underflowed[i] = tolerance.equations.emptied[i] = True
    return changed
