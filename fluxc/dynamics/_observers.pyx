# cython: boundscheck=False, wraparound=False, cdivision=True
"""What is read off a trajectory as it runs: crossings, maxima, ranges and means."""

from libc.math cimport INFINITY, NAN, fabs, isnan

from fluxc.core cimport copy, doubles

import numpy as np

cdef double GAUSS_POINTS[4]
cdef double GAUSS_WEIGHTS[4]
GAUSS_POINTS[:] = (np.polynomial.legendre.leggauss(4)[0] + 1) / 2
GAUSS_WEIGHTS[:] = np.polynomial.legendre.leggauss(4)[1] / 2


cdef class Observer:
    def __init__(self, Solver solver):
        self.solver, self.n, self.keep = solver, solver.equations.n, []
        self.inside = doubles(self.keep, solver.equations.size)

    cdef void observe(self) noexcept nogil:
        pass

    cdef double value(self, int i, double t) noexcept nogil:
        self.solver.interpolate(t, self.inside)
        return self.inside[i]

    cdef double slope(self, int i, double t) noexcept nogil:
        """A number with the sign of the interpolant's slope. Stiff rates are too noisy for it."""
        cdef double start = self.solver.last.t, end = self.solver.t
        cdef double reach = 1e-5 * (end - start)
        return self.value(i, min(t + reach, end)) - self.value(i, max(t - reach, start))

    cdef double turning_point(self, int i) noexcept nogil:
        """When state i turns within the step, or NaN if its slope keeps its sign."""
        cdef double early = self.solver.last.t, late = self.solver.t, middle = NAN
        cdef bint rising = self.slope(i, early) > 0
        cdef int _
        if rising == (self.slope(i, late) > 0):
            return NAN
        for _ in range(30):
            middle = (early + late) / 2
            if (self.slope(i, middle) > 0) == rising:
                early = middle
            else:
                late = middle
        return middle


cdef class Section(Observer):
    """Keeps the last `capacity` points. As it stands, it takes those at the forcing's period."""

    def __init__(self, Solver solver, long capacity):
        super().__init__(solver)
        cdef double[:, ::1] ring = np.empty((capacity, self.n + 1))
        self.ring, self.rows, self.capacity = ring.base, &ring[0, 0], capacity

    def points(self):
        """Rows of (t, state), oldest first."""
        if self.count <= self.capacity:
            return self.ring[: self.count].copy()
        return np.roll(self.ring, -(self.count % self.capacity), axis=0)

    cdef void record(self, double t, const double* x) noexcept nogil:
        cdef double* row = self.rows + self.count % self.capacity * (self.n + 1)
        row[0] = t
        copy(row + 1, x, self.n)
        self.count += 1


cdef class Crossings(Section):
    """Where a state passes a level, upward for a `sign` of 1 and downward for -1."""

    cdef int index
    cdef double level, sign, before

    def __init__(self, Solver solver, long capacity, int index, double level, double sign):
        super().__init__(solver, capacity)
        self.index, self.level, self.sign = index, level, sign
        self.before = sign * (solver.y[index] - level)

    cdef void observe(self) noexcept nogil:
        cdef double below = self.before
        cdef double above = self.sign * (self.solver.y[self.index] - self.level)
        self.before = above
        if not below < 0 <= above:
            return
        # The Illinois variant of false position.
        cdef double early = self.solver.last.t, late = self.solver.t, t = late, height
        cdef double enough = 1e-14 * (above - below + fabs(self.level))
        cdef int _, side = 0
        for _ in range(60):
            t = early + (late - early) * below / (below - above)
            height = self.sign * (self.value(self.index, t) - self.level)
            if fabs(height) <= enough or not early < t < late:
                break
            if height < 0:
                early, below, above, side = t, height, above / 2 if side < 0 else above, -1
            else:
                late, above, below, side = t, height, below / 2 if side > 0 else below, 1
        self.inside[self.index] = self.level
        self.record(t, self.inside)


cdef class Maxima(Section):
    """A state's local maxima. One counts once the state has dropped by `margin` from it."""

    cdef int index
    cdef double margin, lowest, highest, when
    cdef double* summit
    cdef bint climbing

    def __init__(self, Solver solver, long capacity, int index, double margin):
        super().__init__(solver, capacity)
        self.index, self.margin, self.lowest = index, margin, solver.y[index]
        self.summit = doubles(self.keep, self.n)

    cdef void observe(self) noexcept nogil:
        cdef double t = self.turning_point(self.index)
        if not isnan(t):
            self.solver.interpolate(t, self.inside)
            self.visit(t, self.inside)
        self.visit(self.solver.t, self.solver.y)

    cdef void visit(self, double t, const double* x) noexcept nogil:
        cdef double height = x[self.index]
        if not self.climbing:
            self.lowest = min(self.lowest, height)
            self.climbing, self.highest = height > self.lowest + self.margin, -INFINITY
        if self.climbing and height > self.highest:
            self.highest, self.when = height, t
            copy(self.summit, x, self.n)
        elif self.climbing and height < self.highest - self.margin:
            self.record(self.when, self.summit)
            self.climbing, self.lowest = False, height


cdef class Statistics(Observer):
    """Each state's true extremes and its time integral."""

    cdef double[:, ::1] table

    def __init__(self, Solver solver):
        super().__init__(solver)
        start = [solver.y[i] for i in range(self.n)]
        self.table = np.array([start, start, np.zeros(self.n)])

    def totals(self):
        """Rows of minima, maxima and integrals."""
        return np.array(self.table)

    cdef void observe(self) noexcept nogil:
        cdef double start = self.solver.last.t, h = self.solver.t - start, t
        cdef int i, node
        for node in range(4):
            self.solver.interpolate(start + h * GAUSS_POINTS[node], self.inside)
            for i in range(self.n):
                self.table[2, i] += h * GAUSS_WEIGHTS[node] * self.inside[i]
        for i in range(self.n):
            self.widen(i, self.solver.y[i])
            t = self.turning_point(i)
            if not isnan(t):
                self.widen(i, self.value(i, t))

    cdef void widen(self, int i, double value) noexcept nogil:
        self.table[0, i] = min(self.table[0, i], value)
        self.table[1, i] = max(self.table[1, i], value)
