# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The loops over an orbit's segments: from unknowns to states, through the solver, and back."""

from libc.math cimport INFINITY, NAN, exp, isfinite, log

from fluxc.core cimport address, copy, doubles, doubles_of, integers
from fluxc.integrate cimport RUNNING, Solver

cimport cython

import numpy as np

from fluxc.core import LARGEST_LOG

cdef double LARGEST = LARGEST_LOG
cdef double GOLDEN = 0.3819660112501051
cdef int SECTIONS = 24  # which place a peak to 1e-5 of a step, and so give its height to 1e-10


@cython.final
cdef class Segments:
    """`order` lists the kept states, the present ones first. `sizes` follows it.

    An embedding has a matrix for the states, then one for their slope in each free parameter.
    Each has a row per state, and a column for each of `order`, in the user's units, and for 1.
    """

    cdef int n, n_kept, n_present, n_free
    cdef const int* order
    cdef const int* is_pool     # per state
    cdef const int* slots       # per free parameter: its place in the model's vector, or -1
    cdef const double* sizes
    cdef const double* floors   # per present state: the share of its size added to a pool
    cdef const double* scales   # per free parameter
    cdef const double* rounding  # per state: how far below zero it may be found by subtraction
    cdef double* kept
    cdef double* x
    cdef list keep

    def __init__(self, order, is_pool, slots, sizes, floors, scales, rounding):
        self.n, self.n_kept = len(is_pool), len(order)
        self.n_present, self.n_free = len(floors), len(slots)
        self.keep = keep = []
        self.order, self.slots = integers(keep, order), integers(keep, slots)
        self.is_pool = integers(keep, [int(each) for each in is_pool])
        self.sizes, self.floors = doubles_of(keep, sizes), doubles_of(keep, floors)
        self.scales, self.rounding = doubles_of(keep, scales), doubles_of(keep, rounding)
        self.kept, self.x = doubles(keep, self.n_kept + 1), doubles(keep, self.n)

    def states(self, nodes, embedding):
        """All states in the user's units, one row per node."""
        nodes = np.ascontiguousarray(nodes, float)
        states = np.empty((len(nodes), self.n))
        cdef const double* node = address(nodes)
        cdef const double* matrix = address(embedding)
        cdef double* out = address(states)
        cdef int j
        for j in range(len(nodes)):
            self.place(node + j * self.n_present, NULL, matrix)
            copy(out + j * self.n, self.x, self.n)
        return states

    def nodes(self, states):
        """The inverse of `states`."""
        states = np.ascontiguousarray(states, float)
        nodes = np.empty((len(states), self.n_present))
        cdef const double* x = address(states)
        cdef double* out = address(nodes)
        cdef int j, k
        for j in range(len(states)):
            for k in range(self.n_present):
                out[j * self.n_present + k] = self.scaled(x + j * self.n, k)
        return nodes

    def shoot(
        self, Solver solver, nodes, embedding, values, double length, int pieces, traces=None
    ):
        """Integrate from each node, in `pieces` of this length that start their tangents anew.

        Gives the node at each piece's end and its slopes there, or None if a piece fails. The
        slopes are empty if the solver has no tangents. Absent pools start at their `traces`, if
        given, and one whose trace is zero is not varied.
        """
        nodes = np.ascontiguousarray(nodes, float)
        cdef int count = len(nodes) * pieces, m = self.n_present, j, k
        cdef int width = solver.last.size // self.n - 1
        ends, slopes = np.empty((count, m)), np.empty((count, self.n_kept, width))
        cdef const double* node = address(nodes)
        cdef const double* matrix = address(embedding)
        cdef const double* parameters = address(values)
        cdef const double* trace = NULL if traces is None else address(traces)
        cdef const double* start
        cdef double* end = address(ends)
        cdef double* slope = address(slopes)
        cdef double step = 0, check = 0
        with nogil:
            for j in range(count):
                start = node + j // pieces * m
                if j % pieces:
                    start = end + (j - 1) * m
                if check != 0 or not self.place(start, trace, matrix):
                    check = NAN
                    break
                solver.reset(j * length, self.x, parameters)
                if width:
                    self.seed(solver, trace, matrix)
                solver.h = step  # The solver's own first step is far shorter than it need be.
                if solver.advance((j + 1) * length) != RUNNING:
                    check = NAN
                    break
                step = min(solver.h, 1.5 * length / max(solver.steps, 1))
                for k in range(m):
                    end[j * m + k] = self.scaled(solver.y, k)
                    check += 0 * end[j * m + k]
                check += self.read(solver.y, trace, width, slope + j * self.n_kept * width)
        solver.raise_interruption()
        return (ends, slopes) if check == 0 else None

    cdef bint place(
        self, const double* node, const double* traces, const double* matrix
    ) noexcept nogil:
        """Set `kept` and `x` from a node. Returns whether they are a possible state."""
        cdef bint is_possible = True
        cdef int i, k
        for k in range(self.n_kept):
            if k >= self.n_present:
                self.kept[k] = traces[k - self.n_present] if traces else 0
            elif self.is_pool[self.order[k]]:
                self.kept[k] = self.sizes[k] * max(exp(min(node[k], LARGEST)) - self.floors[k], 0)
            else:
                self.kept[k] = self.sizes[k] * node[k]
        self.kept[self.n_kept] = 1
        for i in range(self.n):
            self.x[i] = self.combined(matrix, i)
            if -self.rounding[i] < self.x[i] < 0:
                self.x[i] = 0
            is_possible &= isfinite(self.x[i]) and not (self.is_pool[i] and self.x[i] < 0)
        return is_possible

    cdef inline double combined(self, const double* matrix, int row) noexcept nogil:
        cdef double total = 0
        cdef int k
        for k in range(self.n_kept + 1):
            total += matrix[row * (self.n_kept + 1) + k] * self.kept[k]
        return total

    cdef inline double scaled(self, const double* x, int k) noexcept nogil:
        cdef double share = x[self.order[k]] / self.sizes[k]
        return log(share + self.floors[k]) if self.is_pool[self.order[k]] else share

    cdef inline double unit(self, const double* x, const double* traces, int k) noexcept nogil:
        """The change of a kept state per unit of its unknown."""
        if k >= self.n_present:
            return traces[k - self.n_present] if traces else self.sizes[k]
        if self.is_pool[self.order[k]]:
            return x[self.order[k]] + self.floors[k] * self.sizes[k]
        return self.sizes[k]

    cdef void seed(self, Solver solver, const double* traces, const double* matrix) noexcept nogil:
        """A tangent for each kept state, and then for each free parameter."""
        cdef int columns = self.n_kept + 1, i, k
        cdef double* tangent
        cdef double unit
        for k in range(self.n_kept):
            tangent, unit = solver.tangent(k), self.unit(self.x, traces, k)
            for i in range(self.n):
                tangent[i] = unit * matrix[i * columns + k]
        for k in range(self.n_free):
            tangent = solver.tangent(self.n_kept + k)
            for i in range(self.n):
                tangent[i] = self.combined(matrix + (k + 1) * self.n * columns, i)
            if self.slots[k] >= 0:
                solver.tangent_parameters(self.n_kept + k)[self.slots[k]] = self.scales[k]

    cdef double read(
        self, const double* y, const double* traces, int width, double* slopes
    ) noexcept nogil:
        """Scale the tangents at a segment's end. Returns 0 if all are finite, and else NaN."""
        cdef double check = 0, unit
        cdef int k, tangent
        for k in range(self.n_kept):
            unit = self.unit(y, traces, k)
            if k >= self.n_present and unit == 0:
                unit = INFINITY
            for tangent in range(width):
                slopes[k * width + tangent] = y[self.n * (tangent + 1) + self.order[k]] / unit
                check += 0 * slopes[k * width + tangent]
        return check


def sample(Solver solver, starts, values, times):
    """The states at the times, a row each, and their least and largest values, as two rows.

    The starts divide the times evenly. Each segment begins afresh, since a saddle orbit repels.
    """
    starts = np.ascontiguousarray(starts, float)
    cdef int count = len(starts), n = solver.last.size, total = len(times)
    cdef int each = (total - 1) // count, i, j, k, last
    samples, extremes = np.full((total, n), np.nan), np.array([starts[0], starts[0]])
    samples[total - 1] = starts[0]
    keep = []
    cdef const double* start = address(starts)
    cdef const double* parameters = address(values)
    cdef const double* t = address(times)
    cdef double* out = address(samples)
    cdef double* bounds = address(extremes)
    cdef double* scratch = doubles(keep, n)
    cdef double step = 0
    with nogil:
        for j in range(count):
            k, last = j * each + 1, (j + 1) * each
            copy(out + j * each * n, start + j * n, n)
            solver.reset(t[j * each], start + j * n, parameters)
            solver.h = step
            while solver.t < t[last] and solver.step(t[last]) == RUNNING:
                while k < last and t[k] <= solver.t:
                    solver.interpolate(t[k], out + k * n)
                    k += 1
                widen(bounds, solver.y, n)
                for i in range(n):
                    if (solver.last.f[i] > 0) != (solver.last.f_new[i] > 0):
                        climb(solver, i, 1 if solver.last.f[i] > 0 else -1, scratch)
                        widen(bounds, scratch, n)
            step = solver.h
        for k in range(total):
            widen(bounds, out + k * n, n)
    solver.raise_interruption()
    return samples, extremes


cdef inline void widen(double* bounds, const double* x, int n) noexcept nogil:
    cdef int i
    for i in range(n):
        if x[i] < bounds[i]:
            bounds[i] = x[i]
        if x[i] > bounds[n + i]:
            bounds[n + i] = x[i]


cdef void climb(Solver solver, int state, double sign, double* x) noexcept nogil:
    """Set x to where `sign` times a state is highest in the last step, by golden sections."""
    cdef double near = solver.last.t, far = solver.t, trial, height
    cdef double best = near + GOLDEN * (far - near)
    solver.interpolate(best, x)
    height = sign * x[state]
    for _ in range(SECTIONS):
        trial = best + GOLDEN * (far - best)
        solver.interpolate(trial, x)
        if sign * x[state] > height:
            near, best, height = best, trial, sign * x[state]
        else:
            near, far = trial, near
    solver.interpolate(best, x)
