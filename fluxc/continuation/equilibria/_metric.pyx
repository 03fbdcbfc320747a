# cython: boundscheck=False, wraparound=False, cdivision=True
"""Measuring an equilibrium: lengths near it, its distance from each limit, and its state."""

from libc.math cimport fabs, hypot, sqrt

from fluxc.core cimport address, doubles_of, integers

from numpy import empty, zeros

cdef enum:
    ABSENT, POOL, VARIABLE

cdef double SMALL_STATE = 0.3   # steps are relative down to this share of a state's typical size
cdef double ROUNDING = 1e-13


cdef class Metric:
    def __init__(self, family, face, small_parameters, double farthest):
        self.field, self.names, self.farthest = family.field, family.names, farthest
        kinds = [
            ABSENT if state not in face else POOL if is_pool else VARIABLE
            for state, is_pool in enumerate(family.is_pool.tolist())
        ]
        self.n_pools, self.keep = kinds.count(POOL), []
        self.kinds = integers(self.keep, kinds)
        self.pools = integers(self.keep, [k for k, kind in enumerate(kinds) if kind == POOL])
        self.sizes = doubles_of(self.keep, family.sizes)
        self.bounds = doubles_of(self.keep, family.bounds)
        self.small_parameters = doubles_of(self.keep, small_parameters)
        self.state_weight = 1 / sqrt(max(len(face), 1))

    cdef void weigh(self, const double* u, double* weights) noexcept nogil:
        """A state counts relative to its value, as does a parameter far below its range's width."""
        cdef int n = self.field.n, k
        for k in range(n):
            weights[k] = self.state_weight / hypot(u[k], SMALL_STATE)
        for k in range(self.field.n_free):
            weights[n + k] = max(1.0, 0.2 / (fabs(u[n + k]) + self.small_parameters[k]))

    def weights(self, u):
        result = zeros(len(u))
        self.weigh(address(u), address(result))
        return result

    def margins(self, u):
        """The low and the high ends of the ranges, the bound on the states, and each pool."""
        cdef int n = self.field.n, free = self.field.n_free, k
        result = empty(2 * free + 1 + self.n_pools)
        cdef double* margins = address(result)
        cdef double* y = address(u)
        cdef double largest = 0
        for k in range(free):
            margins[k], margins[free + k] = y[n + k] - self.bounds[k], self.bounds[free + k] - y[n + k]
        for k in range(n):
            largest = max(largest, fabs(y[k]))
        margins[2 * free] = 1 - largest / self.farthest
        self.field.move(y + n)
        self.field.place_state(y)
        margins += 2 * free + 1
        for k in range(self.n_pools):
            margins[k] = self.field.x[self.pools[k]] / self.sizes[self.pools[k]] + ROUNDING
        return result

    def state(self, u):
        """The states by name, with rounding around zero removed."""
        cdef double* y = address(u)
        cdef double value
        cdef int k
        self.field.move(y + self.field.n)
        self.field.place_state(y)
        state = {}
        for k in range(self.field.n_full):
            value = self.field.x[k]
            if self.kinds[k] == VARIABLE:
                value = value if fabs(value) > 1e-2 * ROUNDING * self.sizes[k] else 0
            state[self.names[k]] = (
                0.0 if self.kinds[k] == ABSENT or (self.kinds[k] == POOL and value < 0) else value
            )
        return state
