# cython: boundscheck=False, wraparound=False, cdivision=True
"""Transfer matrices along a cycle, whose products have its Floquet multipliers.

A mesh that suits the orbit can be far too coarse for its perturbations, as beside a saddle or on
a slow manifold, so intervals are cut into pieces that resolve the fastest rate.
"""

from libc.math cimport ceil, copysign, exp, fabs, log, sqrt
from libc.string cimport memcpy

from fluxc.continuation.cycles._flow cimport Cycle, Flow, fastest_rate
from fluxc.continuation.cycles._scheme cimport DEGREE, GAUSS, NODES, RADAU, IntervalSolver, Scheme, interpolate, interval_solver
from fluxc.core cimport address

import numpy as np

cdef double RESOLVED = 2.5  # rate times step, at which the error of a piece is 3e-8
cdef double STIFF = 6  # from here on Radau's damping matters more than Gauss's order
cdef int MOST_FOR_DECAY = 12  # pieces in an interval
cdef int MOST_FOR_GROWTH = 64

ctypedef struct Cut:
    int pieces
    bint is_stiff


cdef class Variational:
    cdef Flow flow
    cdef IntervalSolver own, absent
    cdef int n
    cdef object storage
    cdef double* point
    cdef double* slope
    cdef double* rate
    cdef double* row
    cdef double* jacobians
    cdef double* across

    def __init__(self, Flow flow):
        cdef int m = max(flow.n, flow.n_absent), vector = flow.n + flow.n_free + 1
        self.flow, self.n = flow, flow.n
        self.storage = np.empty(4 * vector + 2 * m * m)
        self.point = address(self.storage)
        self.slope, self.rate = self.point + vector, self.point + 2 * vector
        self.row, self.jacobians = self.point + 3 * vector, self.point + 4 * vector
        self.across = self.jacobians + m * m
        self.own = interval_solver(flow.n, flow.n)
        self.absent = interval_solver(flow.n_absent, flow.n_absent)

    def transfers(self, u):
        """The transfer matrices across the flow, those of absent pools, and two more things.

        These are the number of pieces in each interval, and the log of the product of the first
        kind's multipliers by Liouville's formula, which is None if all rates are resolved.
        """
        cdef Cycle cycle = self.flow.enter(u)
        cdef int n = self.n, m = self.flow.n_absent, total = 0, j, k
        plan = np.empty((cycle.count, 2), np.intc)
        cdef Cut* cuts = <Cut*>address(plan)
        cdef bint is_resolved = True
        for j in range(cycle.count):
            is_resolved &= self.cut(&cycle, j, cuts + j)
            total += cuts[j].pieces
        whole, directions = np.empty((total, n, n)), np.empty((total, n))
        normal, transverse = np.empty((total, n - 1, n - 1)), np.empty((total, m, m))
        cdef double* a = address(whole)
        cdef double* d = address(directions)
        cdef double* b = address(transverse)
        cdef double* out = address(normal)
        cdef double divergence = 0
        cdef Py_ssize_t at = 0
        with nogil:
            for j in range(cycle.count):
                for k in range(cuts[j].pieces):
                    divergence += self.piece(&cycle, j, cuts[j], k, a + at * n * n, b + at * m * m)
                    self.mirror(&cycle, j, cuts[j], k, d + at * n)
                    at += 1
            self.own.flush()
            self.absent.flush()
            at = 0
            for j in range(cycle.count):
                at += cuts[j].pieces
                divergence += self.jump(&cycle, j, a + (at - 1) * n * n)
            for at in range(total):
                deflate(
                    a + at * n * n, n, d + at * n, d + (at + 1) % total * n,
                    out + at * (n - 1) * (n - 1),
                )
        return normal, transverse, plan[:, 0], None if is_resolved else divergence

    cdef bint cut(self, const Cycle* cycle, int j, Cut* cut) noexcept nogil:
        """Plan the pieces of an interval, and say whether they resolve it."""
        cdef int n = self.n, i, k
        cdef double h = exp(cycle.log_durations[j]), fastest, growth = 0, bound
        cdef const double* a = self.jacobians
        self.flow.linearise(cycle.values + (j * NODES + 3) * n, self.rate, self.jacobians)
        self.flow.transverse(self.across)
        fastest = h * max(fastest_rate(a, n), fastest_rate(self.across, self.flow.n_absent))
        for i in range(n):
            bound = a[i * n + i]
            for k in range(n):
                bound += sqrt(fabs(a[i * n + k] * a[k * n + i])) if k != i else 0
            growth = max(growth, h * bound)
        bound = min(growth / RESOLVED, MOST_FOR_GROWTH)
        bound = max(bound, min(fastest / RESOLVED, MOST_FOR_DECAY))
        cut.pieces = <int>ceil(bound) if bound > 1 else 1
        cut.is_stiff = fastest > STIFF * cut.pieces
        if cut.is_stiff:  # Radau flips the sign of what it damps.
            cut.pieces += cut.pieces % 2
        return fastest <= RESOLVED * cut.pieces

    cdef double piece(
        self, const Cycle* cycle, int j, Cut cut, int index, double* transfer, double* transverse
    ) noexcept nogil:
        """Queue its transfer matrices, and return the integral of the divergence."""
        cdef const Scheme* scheme = &RADAU if cut.is_stiff else &GAUSS
        cdef int n = self.n, m = self.flow.n_absent, i, k
        cdef const double* values = cycle.values + j * NODES * n
        cdef double h = exp(cycle.log_durations[j]) / cut.pieces, divergence = 0
        cdef double* jacobians = self.own.add(scheme, h, NULL, transfer)
        cdef double* across = self.absent.add(scheme, h, NULL, transverse) if m else NULL
        for k in range(DEGREE):
            if cut.pieces == 1:
                memcpy(self.point, values + (k + 1) * n, n * sizeof(double))
            else:
                interpolate(
                    values, n, (index + scheme.nodes[k + 1]) / cut.pieces, self.point, self.slope
                )
            self.flow.linearise(self.point, self.rate, jacobians + k * n * n)
            self.flow.transverse(across + k * m * m)
            for i in range(n):
                divergence += h * scheme.weights[k + 1] * jacobians[(k * n + i) * n + i]
        return divergence

    cdef void mirror(self, const Cycle* cycle, int j, Cut cut, int index, double* v) noexcept nogil:
        """The reflection I - v v' that turns the flow at a piece's start onto the first axis."""
        cdef int n = self.n, i
        cdef const double* values = cycle.values + j * NODES * n
        cdef double length = 0
        interpolate(values, n, <double>index / cut.pieces, self.point, v)
        if cut.pieces < MOST_FOR_DECAY:  # Stiff rates would magnify the orbit's error.
            self.flow.rates_beside(self.point, values + n, v)
        for i in range(n):
            length += v[i] * v[i]
        length = copysign(sqrt(length), v[0])
        v[0] += length
        length = 1 / sqrt(length * v[0])
        for i in range(n):
            v[i] *= length

    cdef double jump(self, const Cycle* cycle, int j, double* transfer) noexcept nogil:
        """Apply the saltation matrix if the interval ends on a switch. Returns its log size."""
        cdef int n = self.n, i, c
        cdef const double* before = cycle.values + (j * NODES + DEGREE) * n
        cdef const double* at = cycle.values + (j + 1) % cycle.count * NODES * n
        cdef int guard = self.flow.switch_between(before, at + n)
        cdef double arriving = 0, leaving = 0, delay
        if guard < 0:
            return 0
        self.flow.linearise_switch(guard, at, self.row)
        self.flow.rates_beside(at, before, self.rate)
        self.flow.rates_beside(at, at + n, self.slope)
        for i in range(n):
            arriving += self.row[i] * self.rate[i]
            leaving += self.row[i] * self.slope[i]
        for c in range(n):
            delay = 0
            for i in range(n):
                delay += self.row[i] * transfer[i * n + c] / arriving
            for i in range(n):
                transfer[i * n + c] += (self.slope[i] - self.rate[i]) * delay
        return log(fabs(leaving / arriving))


cdef void deflate(
    double* a, int n, const double* start, const double* end, double* out
) noexcept nogil:
    """Drop the direction of the flow, whose multiplier is exactly 1."""
    cdef double total
    cdef int i, c
    for i in range(n):
        total = 0
        for c in range(n):
            total += a[i * n + c] * start[c]
        for c in range(1, n):
            a[i * n + c] -= total * start[c]
    for c in range(1, n):
        total = 0
        for i in range(n):
            total += end[i] * a[i * n + c]
        for i in range(1, n):
            out[(i - 1) * (n - 1) + c - 1] = a[i * n + c] - total * end[i]
