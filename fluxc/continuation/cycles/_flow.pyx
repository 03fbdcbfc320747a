# cython: boundscheck=False, wraparound=False, cdivision=True
"""The vector field in the coordinates that suit a cycle."""

from libc.math cimport exp, fabs, sqrt
from libc.string cimport memset

from fluxc.continuation.cycles._scheme cimport NODES
from fluxc.core cimport address, doubles, integers

import numpy as np

# A pool's growth per head is read no lower than this, where a product of two pools still exists.
cdef double DEEPEST = -340


cdef class Flow:
    def __init__(self, Field field, present, logarithmic):
        """`present` lists entries of y. The others stay at zero."""
        self.field, self.n_free = field, field.n_free
        self.present, self.logarithmic = list(present), np.array(logarithmic, bool)
        self.absent = [index for index in range(field.n) if index not in self.present]
        self.n, self.n_absent = len(self.present), len(self.absent)
        cdef int size = field.n + field.n_free
        self.keep = []
        self.order = integers(self.keep, [*self.present, *self.absent, *self.logarithmic.tolist()])
        self.y = doubles(self.keep, 2 * size + field.n * field.n + field.n_guards)
        self.is_log, self.rate = self.order + field.n, self.y + size
        self.matrix = self.rate + size
        self.guards = self.matrix + field.n * field.n

    cdef Cycle view(self, object u) except *:
        cdef int count = (len(u) - self.n_free) // (NODES * self.n + 1)
        if count < 1 or len(u) != count * (NODES * self.n + 1) + self.n_free:
            raise ValueError("this vector is not a cycle of this flow")
        cdef double* values = address(u)
        cdef double* log_durations = values + count * NODES * self.n
        return Cycle(count, values, log_durations, log_durations + count)

    cdef Cycle enter(self, object u) except *:
        cdef Cycle cycle = self.view(u)
        self.field.move(cycle.q)
        return cycle

    cdef void place(self, const double* v) noexcept nogil:
        cdef int i
        for i in range(self.n):
            self.y[self.order[i]] = exp(max(v[i], DEEPEST)) if self.is_log[i] else v[i]

    cdef void rates(self, const double* v, double* out) noexcept nogil:
        cdef int i, at
        self.place(v)
        self.field.rates(self.y, self.rate)
        for i in range(self.n):
            at = self.order[i]
            out[i] = self.rate[at] / self.y[at] if self.is_log[i] else self.rate[at]

    cdef void rates_beside(self, const double* v, const double* beside, double* out) noexcept nogil:
        if self.field.n_guards:
            self.place(beside)
            self.field.place_state(self.y)
            self.field.frozen = True
        self.rates(v, out)
        self.field.frozen = False

    cdef void linearise(self, const double* v, double* rates, double* jacobian) noexcept nogil:
        cdef int n = self.n, i, k
        cdef const double* row
        cdef double per
        self.rates(v, rates)
        self.field.jacobian(self.y, self.matrix)
        for i in range(n):
            row = self.matrix + self.order[i] * self.field.n
            per = 1 / self.y[self.order[i]] if self.is_log[i] else 1
            for k in range(n):
                jacobian[i * n + k] = row[self.order[k]] * per
                if self.is_log[k]:
                    jacobian[i * n + k] *= self.y[self.order[k]]
            if self.is_log[i]:
                jacobian[i * n + i] -= rates[i]

    cdef void sensitivity(self, int free, double* out) noexcept nogil:
        cdef int i, at
        self.field.sensitivity(self.y, free, self.rate)
        for i in range(self.n):
            at = self.order[i]
            out[i] = self.rate[at] / self.y[at] if self.is_log[i] else self.rate[at]

    cdef void transverse(self, double* jacobian) noexcept nogil:
        cdef const int* absent = self.order + self.n
        cdef int i, k
        for i in range(self.n_absent):
            for k in range(self.n_absent):
                jacobian[i * self.n_absent + k] = self.matrix[absent[i] * self.field.n + absent[k]]

    cdef int switch_between(self, const double* before, const double* after) noexcept nogil:
        cdef int k
        if not self.field.n_guards:
            return -1
        self.place(before)
        self.field.place_state(self.y)
        read_guards(self, after)
        for k in range(self.field.n_guards):
            if self.guards[k] < 0:
                return k
        return -1

    cdef void linearise_switch(self, int guard, const double* v, double* row) noexcept nogil:
        cdef int size = self.n + self.n_free, i, at
        read_guards(self, v)
        row[size] = self.guards[guard]
        for i in range(size):
            at = self.order[i] if i < self.n else i + self.n_absent
            memset(self.rate, 0, (size + self.n_absent) * sizeof(double))
            self.rate[at] = self.y[at] if i < self.n and self.is_log[i] else 1
            self.field.kernels.table.guards_first(
                0, self.field.x, self.field.context, self.field.lift(self.rate, 0), self.guards
            )
            row[i] = self.guards[guard]

    def states(self, u):
        """All of the model's states, in the user's units, as one row per node."""
        cdef Cycle cycle = self.enter(u)
        cdef int size = self.field.n_full, node, i
        states = np.empty((cycle.count * NODES, size))
        cdef double* out = address(states)
        for node in range(cycle.count * NODES):
            self.place(cycle.values + node * self.n)
            for i in range(self.n):
                if self.is_log[i] and cycle.values[node * self.n + i] < DEEPEST:
                    self.y[self.order[i]] = exp(cycle.values[node * self.n + i])
            self.field.place_state(self.y)
            for i in range(size):
                out[node * size + i] = self.field.x[i]
        return states


cdef void read_guards(Flow flow, const double* v) noexcept nogil:
    """For the modes in force."""
    flow.field.frozen = True
    flow.place(v)
    flow.field.place_state(flow.y)
    flow.field.frozen = False
    flow.field.kernels.table.guards(0, flow.field.x, flow.field.context, flow.guards)


cdef double fastest_rate(const double* jacobian, int n) noexcept nogil:
    cdef double largest = 0, total
    cdef int i, k
    for i in range(n):
        total = 0
        for k in range(n):
            total += sqrt(fabs(jacobian[i * n + k] * jacobian[k * n + i]))
        largest = max(largest, total)
    return largest
