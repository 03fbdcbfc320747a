# cython: boundscheck=False, wraparound=False, cdivision=True
"""The loop that steps a solver, with its frame and observers, without the GIL."""

from libc.math cimport fabs

from fluxc.core cimport copy, doubles
from fluxc.dynamics._frame cimport Frame
from fluxc.dynamics._observers cimport Observer, Section
from fluxc.integrate cimport RUNNING, Solver

import numpy as np

cdef int MOST_SAMPLES = 4096
cdef double UNBOUNDED = 1e75


cdef class Walk:
    """With a `period`, the section and the samples are taken at its multiples after the start."""

    cdef Solver solver
    cdef Frame frame
    cdef Section section
    cdef Observer observer
    cdef double period, origin
    cdef int n, k, count
    cdef long stride, wait
    cdef unsigned long long dice
    cdef double[:, ::1] rows        # of (t, state, growth, largest sizes since the row before)
    cdef double* sizes
    cdef list keep
    cdef readonly list factors      # None unless they are wanted
    cdef readonly bint overflowed

    def __init__(
        self, Solver solver, Frame frame, Section section, Observer observer, double period,
        bint factored
    ):
        self.solver, self.frame, self.section, self.observer = solver, frame, section, observer
        self.n, self.k, self.period, self.stride, self.keep = frame.n, frame.k, period, 1, []
        self.rows = np.empty((MOST_SAMPLES + 1, 1 + 2 * self.n + self.k))
        self.origin, self.sizes = solver.t, doubles(self.keep, self.n)
        self.factors = [] if factored else None
        self.measure()
        self.offer_sample()

    def run(self, double until, long most_steps, long most_hits):
        """Stop at the first limit, though never within a period. Return the samples."""
        with nogil:
            while self.solver.t < until:
                if not self.leg(until):
                    break
                if self.solver.steps >= most_steps or self.section.count >= most_hits:
                    break
        if self.rows[self.count - 1, 0] < self.solver.t:
            self.sample()
        return np.array(self.rows[: self.count])

    cdef bint leg(self, double until) noexcept nogil:
        """Take one step, or go through one period."""
        cdef double end = until
        if self.period:
            end = self.origin + (self.section.count + 1) * self.period
        if not self.step(end):
            return False
        while self.period and self.solver.t < end:
            if not self.step(end):
                return False
        if self.period:
            self.section.record(end, self.solver.y)
        self.offer_sample()
        return True

    cdef bint step(self, double end) noexcept nogil:
        if self.solver.step(end) != RUNNING:
            return False
        self.section.observe()
        self.observer.observe()
        if self.k:
            self.frame.advance(self.solver.t - self.solver.last.t)
            if self.factors is not None and self.frame.extend_product():
                with gil:
                    self.factors.append(self.frame.take_product())
        self.measure()
        return not self.overflowed

    cdef void measure(self) noexcept nogil:
        cdef int i
        for i in range(self.n):
            self.sizes[i] = max(self.sizes[i], fabs(self.solver.y[i]))
            self.overflowed |= self.sizes[i] > UNBOUNDED

    cdef void offer_sample(self) noexcept nogil:
        self.wait -= 1
        if self.wait > 0:
            return
        self.sample()
        if self.count > MOST_SAMPLES:
            self.thin()
        self.wait = self.stride
        if not self.period:
            # Uneven gaps cannot fall into step with a cycle.
            self.dice = self.dice * 6364136223846793005ULL + 1442695040888963407ULL
            self.wait = 1 + (self.dice >> 33) % (2 * self.stride - 1)

    cdef void sample(self) noexcept nogil:
        cdef double* row = &self.rows[self.count, 0]
        cdef int i
        row[0] = self.solver.t
        copy(row + 1, self.solver.y, self.n)
        copy(row + 1 + self.n, self.frame.growth, self.k)
        for i in range(self.n):
            row[1 + self.n + self.k + i], self.sizes[i] = self.sizes[i], 0
        self.count += 1

    cdef void thin(self) noexcept nogil:
        """Drop every other sample."""
        cdef int row, i, width = self.rows.shape[1]
        for row in range(2, self.count, 2):
            for i in range(width - self.n, width):
                self.rows[row, i] = max(self.rows[row, i], self.rows[row - 1, i])
            copy(&self.rows[row // 2, 0], &self.rows[row, 0], width)
        self.count = (self.count + 1) // 2
        self.stride *= 2
