# cython: boundscheck=False, wraparound=False, cdivision=True
"""A field's equations on one face, combined so that fast processes hide no slow one."""

from libc.math cimport fabs

from fluxc.core cimport address, doubles, integers

import numpy as np

from fluxc.core import wide_spectrum

cdef double NUDGE = 1e-5    # of a parameter, for a central difference with ten digits


cdef class SeparatedField:
    def __init__(self, family, face):
        self.field, self.separation, self.keep = family.field, family.compiled.separation(), []
        size = self.field.n_full
        self.place = integers(self.keep, [k if k in face else -1 for k in range(size)])
        self.skipped = integers(self.keep, [k in family.dropped or k not in face for k in range(size)])
        self.units, self.rates = doubles(self.keep, size), doubles(self.keep, size)
        self.matrix = doubles(self.keep, size * size)

    def spread(self, u):
        """The ratio of the fastest process to the slowest."""
        return self.visit(address(u))

    def jacobian_at(self, u):
        """As `Field.jacobian_at`, for one free parameter, with its rows combined."""
        cdef int n = self.field.n
        rates, square, column = np.zeros(n), np.zeros((n, n)), np.zeros(n)
        self.linearise(address(u), address(rates), address(square), address(column))
        return np.column_stack((square, column))

    def spectrum(self, u):
        """The eigenvalues, with their errors. The face must be the whole space."""
        cdef Field field = self.field
        cdef int n = field.n, count = self.separation.n_processes, row, k, state
        rates, mixing, mixed = np.zeros(n), np.zeros((n, n)), np.zeros((n, n))
        self.linearise(address(u), address(rates), address(mixed), NULL)
        for row in range(n):  # Each is measured by its largest term, in its own state's unit.
            state = field.kept[row]
            self.separation.leading(state)
            size = self.separation.largest[state] or 1
            mixed[row] /= size
            mixing[row] = [
                self.separation.rows[state * self.separation.width + count + field.kept[k]] / size
                for k in range(n)
            ]
        units = np.array([self.units[field.kept[k]] / field.scale[k] for k in range(n)])
        with np.errstate(invalid="ignore"):
            jacobian = field.jacobian_at(u)[:, :n] * units / units[:, None]
        return wide_spectrum(jacobian, mixing, mixed * units)

    cdef double visit(self, const double* u) noexcept nogil:
        cdef int k
        self.field.move(u + self.field.n)
        self.field.place_state(u)
        for k in range(self.field.n_full):
            self.units[k] = fabs(self.field.x[k])
            if self.field.place[k] >= 0 and not (self.units[k] and self.field.kernels.is_pool[k]):
                self.units[k] += self.field.scale[self.field.place[k]]
            elif self.units[k] == 0:
                self.units[k] = 1
        return self.separation.spread(self.field.x, self.field.context, self.place, self.units)

    cdef void linearise(
        self, const double* u, double* rates, double* jacobian, double* column
    ) noexcept nogil:
        cdef int n = self.field.n, size = self.field.n_full, row, i, j, state, side
        cdef double* line
        cdef double q, step
        self.visit(u)
        self.separation.separate(size, self.place, self.units, self.skipped, self.rates, self.matrix)
        for row in range(n):
            line = self.matrix + self.field.kept[row] * size
            rates[row] = self.rates[self.field.kept[row]]
            for i in range(n):
                state = self.field.kept[i]
                jacobian[row * n + i] = -line[state] / self.units[state] * self.field.scale[i]
                for j in range(self.field.n_totals):
                    state = self.field.dropped[j]
                    jacobian[row * n + i] -= line[state] / self.units[state] * self.field.shares[j * n + i]
        if column == NULL:
            return
        step = NUDGE * (fabs(u[n]) + NUDGE)
        for side in range(2):
            q = u[n] + (step if side else -step)
            self.field.move(&q)
            self.field.place_state(u)
            # Without `spread`, so that the processes keep their order.
            self.separation.interpreter.run(
                0, self.field.x, self.field.context, NULL, self.separation.values
            )
            self.separation.separate(
                size, self.place, self.units, self.skipped, self.rates, self.matrix
            )
            for row in range(n):
                column[row] = (
                    (self.rates[self.field.kept[row]] - column[row]) / (2 * step)
                    if side else self.rates[self.field.kept[row]]
                )
        self.field.move(u + n)
