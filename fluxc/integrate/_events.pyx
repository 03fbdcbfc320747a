# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Ending a step at the first switch, and carrying the modes and tangents across it."""

from libc.math cimport INFINITY, NAN

from fluxc.core cimport copy, doubles
from fluxc.integrate._equations cimport all_finite
from fluxc.integrate._layout cimport Guard


cdef class Events:
    def __init__(self, Equations equations):
        self.keep = keep = []
        self.equations, self.crossing = equations, Crossing(equations)
        self.following = doubles(keep, equations.table.context_size)
        self.former = doubles(keep, equations.table.n_modes)
        self.margins = doubles(keep, equations.table.n_guards)
        self.slopes = doubles(keep, equations.table.n_guards)
        self.delays = doubles(keep, equations.n_tangents)
        self.before, self.after = doubles(keep, equations.n), doubles(keep, equations.n)

    cdef void start(self) noexcept nogil:
        cdef int mode
        for mode in range(self.equations.table.n_modes):
            self.former[mode] = NAN

    cdef double find(self, const Step* step) noexcept nogil:
        cdef double earliest = INFINITY, theta
        cdef int k
        self.guard = -1
        for k in range(self.equations.layout.n_guards):
            theta = self.crossing.first(
                step, self.equations.layout.guards[k].tape, min(earliest, 1)
            )
            if theta < earliest:
                earliest, self.guard = theta, k if self.crossing.effort >= 0 else -1
        return earliest

    cdef bint foresee(self, double t, const double* y) noexcept nogil:
        copy(self.following, self.equations.c, self.equations.table.context_size)
        self.equations.table.select(t, y, self.following)
        cdef const Guard* guard
        cdef bint changes = False, reverses = False
        cdef int k, at
        for k in range(self.equations.layout.n_guards):
            guard = &self.equations.layout.guards[k]
            at = self.equations.table.modes_at + guard.mode
            if self.following[at] != self.equations.c[at] and not has_twin(self.equations, k):
                changes = True
                reverses |= guard.on_state and self.following[at] == self.former[guard.mode]
                self.former[guard.mode] = self.equations.c[at]
        return reverses or not changes

    cdef void switch(self, double t, double* y) noexcept nogil:
        if self.equations.n_tangents:
            self.jump(t, y)
        copy(self.equations.c, self.following, self.equations.table.context_size)

    cdef void jump(self, double t, double* y) noexcept nogil:
        """Change one mode at a time, since switches that coincide may move differently.

        A mode that changes only because an earlier one did shares that one's delays.
        """
        cdef double* c = self.equations.c
        cdef const Guard* guard
        cdef double drop
        cdef int n = self.equations.n, k, at, tangent, i
        self.equations.table.guards(t, y, c, self.margins)
        self.equations.table.rates(t, y, c, self.before)
        if not all_finite(self.before, n):  # The old branch ends here, as a root does.
            self.equations.table.rates(t, y, self.following, self.before)
        self.find_delays(t, y, self.equations.layout.guards[self.guard].index)
        for k in range(self.equations.layout.n_guards):
            guard = &self.equations.layout.guards[k]
            at = self.equations.table.modes_at + guard.mode
            if c[at] != self.following[at] and self.margins[guard.index] <= 0:
                self.find_delays(t, y, guard.index)
            elif c[at] == self.following[at] or has_twin(self.equations, k):
                continue
            c[at] = self.following[at]
            self.equations.table.rates(t, y, c, self.after)
            if not all_finite(self.after, n):
                continue
            for i in range(n):
                drop, self.before[i] = self.before[i] - self.after[i], self.after[i]
                if drop != 0:
                    for tangent in range(self.equations.n_tangents):
                        y[n * (tangent + 1) + i] += drop * self.delays[tangent]

    cdef void find_delays(self, double t, const double* y, int guard) noexcept nogil:
        cdef int n = self.equations.n, last = n + self.equations.table.n_parameters, i
        cdef double* flow = self.equations.direction
        for i in range(last):
            flow[i] = self.before[i] if i < n else 0
        flow[last] = 1
        self.equations.table.guards_first(t, y, self.equations.c, flow, self.slopes)
        cdef double speed = self.slopes[guard]
        for i in range(self.equations.n_tangents):
            self.equations.table.guards_first(
                t, y, self.equations.c, self.equations.full_direction(y, i), self.slopes
            )
            self.delays[i] = -self.slopes[guard] / speed if speed else 0


cdef inline bint has_twin(Equations equations, int k) noexcept nogil:
    """Whether the next guard belongs to the same mode, as the two of a floor do."""
    cdef const Guard* guards = equations.layout.guards
    return k + 1 < equations.layout.n_guards and guards[k + 1].mode == guards[k].mode
