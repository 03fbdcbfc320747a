# cython: boundscheck=False, wraparound=False, cdivision=True
"""A model's vector field, scaled and with its conserved totals removed."""

from libc.math cimport isnan
from libc.string cimport memcpy, memset

from fluxc.core cimport address, doubles, doubles_of, integers

import numpy as np


cdef class Field:
    def __init__(self, Kernels kernels, given, targets, scale, laws, dropped, weights):
        size, n_parameters = kernels.table.n_states, kernels.table.n_parameters
        kept = [index for index in range(size) if index not in dropped]
        self.kernels, self.n_guards = kernels, kernels.table.n_guards
        self.n, self.n_free, self.n_full = len(kept), len(targets), size
        self.n_totals = len(dropped)
        unmix = np.linalg.inv(laws[:, dropped]) if dropped else np.zeros((0, 0))
        place = np.empty(size, int)
        place[kept], place[dropped] = range(len(kept)), range(-1, -1 - len(dropped), -1)

        self.keep = keep = []
        self.kept, self.dropped = integers(keep, kept), integers(keep, dropped)
        self.place, self.target = integers(keep, place), integers(keep, targets)
        self.scale, self.laws = doubles_of(keep, scale), doubles_of(keep, laws)
        self.unmix, self.given = doubles_of(keep, unmix), doubles_of(keep, given)
        self.shares = doubles_of(keep, -unmix @ laws[:, kept] * scale[: len(kept)])
        self.offsets = doubles(keep, len(dropped))
        self.offset_slopes = doubles(keep, len(dropped) * len(targets))
        self.context = doubles_of(keep, kernels.context(given[size : size + n_parameters]))
        self.initial = doubles(keep, size)
        self.x = doubles(keep, size)
        self.work = doubles(keep, max(size, kernels.table.n_nonzeros))
        self.directions = doubles(keep, 3 * (size + n_parameters + 1))
        self.weights, self.is_varying = weights, weights is not None
        if self.is_varying:
            self.shares = doubles(keep, (1 + self.n_free) * self.n_totals * self.n)
            self.share_slopes = self.shares + self.n_totals * self.n
            self.reweigh()
        self.set_offsets()

    cdef void move(self, const double* q) noexcept nogil:
        cdef int k, parameter
        cdef bint has_moved = False
        for k in range(self.n_free):
            self.given[self.target[k]] = q[k] * self.scale[self.n + k]
            parameter = self.target[k] - self.n_full
            if 0 <= parameter < self.kernels.table.n_parameters:
                has_moved |= self.context[parameter] != self.given[self.target[k]]
                self.context[parameter] = self.given[self.target[k]]
        self.kernels.table.prepare(self.context)
        if self.is_varying and has_moved:
            self.reweigh()
        if self.n_totals:
            self.set_offsets()

    cdef void reweigh(self) noexcept with gil:
        """Each dropped state has the weight 1 in its own sum, and is in no other."""
        cdef int n = self.n, m = self.n_totals, size = self.n_full, i, j, k
        found = self.weights([self.context[k] for k in range(self.kernels.table.n_parameters)])
        cdef double* laws = address(found)
        memcpy(self.laws, laws, m * size * sizeof(double))
        for k in range(1 + self.n_free):  # `share_slopes` follows `shares`.
            for j in range(m):
                for i in range(n):
                    self.shares[(k * m + j) * n + i] = (
                        -laws[(k * m + j) * size + self.kept[i]] * self.scale[i]
                    )

    cdef void set_offsets(self) noexcept nogil:
        """A total that is not given follows the initial state, and so the parameters in that."""
        cdef int size = self.n_full, m = self.n_totals, i, j, k
        cdef int totals_at = size + self.kernels.table.n_parameters
        cdef double* start = self.work
        cdef double* result
        cdef double total
        for k in range(-1, self.n_free):  # The values, then their slope in each free parameter.
            if k < 0:
                self.kernels.table.initial(0, self.x, self.context, start)
            else:
                memset(self.directions, 0, (totals_at + 1) * sizeof(double))
                if size <= self.target[k] < totals_at:
                    self.directions[self.target[k]] = 1
                self.kernels.table.initial_first(0, self.x, self.context, self.directions, start)
            for i in range(size):
                if not isnan(self.given[i]):
                    start[i] = self.given[i] if k < 0 else <double>(self.target[k] == i)
            result = self.offsets if k < 0 else self.offset_slopes + k * m
            memset(result, 0, m * sizeof(double))
            for j in range(m):
                total = self.given[totals_at + j]
                if isnan(total):
                    total = 0
                    for i in range(size):
                        total += self.laws[j * size + i] * start[i]
                elif k >= 0:
                    total = self.target[k] == totals_at + j
                for i in range(m):
                    result[i] += self.unmix[i * m + j] * total
                if k < 0 and self.is_varying:
                    for i in range(self.n):
                        self.initial[i] = start[self.kept[i]] / self.scale[i]
                elif self.is_varying and isnan(self.given[totals_at + j]):
                    for i in range(self.n):
                        result[j] -= self.share_slopes[(k * m + j) * self.n + i] * self.initial[i]

    cdef void place_state(self, const double* y) noexcept nogil:
        cdef int i, j
        cdef double value
        for i in range(self.n):
            self.x[self.kept[i]] = y[i] * self.scale[i]
        for j in range(self.n_totals):
            value = self.offsets[j]
            for i in range(self.n):
                value += self.shares[j * self.n + i] * y[i]
            self.x[self.dropped[j]] = value
        if not self.frozen:
            self.kernels.locate(self.time, self.x, self.context)

    cdef void project(self, double* out) noexcept nogil:
        cdef int i
        for i in range(self.n):
            out[i] = self.work[self.kept[i]] / self.scale[i]

    cdef double* lift(self, const double* u, int slot) noexcept nogil:
        """A direction in the model's own states and parameters."""
        cdef int totals_at = self.n_full + self.kernels.table.n_parameters, i, j, k
        cdef double* direction = self.directions + slot * (totals_at + 1)
        cdef double change, slope
        memset(direction, 0, (totals_at + 1) * sizeof(double))
        for i in range(self.n):
            direction[self.kept[i]] = u[i] * self.scale[i]
            for j in range(self.n_totals):
                direction[self.dropped[j]] += self.shares[j * self.n + i] * u[i]
        for k in range(self.n_free):
            change = u[self.n + k] * self.scale[self.n + k]
            if self.n_full <= self.target[k] < totals_at:
                direction[self.target[k]] = change
            for j in range(self.n_totals):
                slope = self.offset_slopes[k * self.n_totals + j]
                if self.is_varying:
                    for i in range(self.n):
                        slope += self.share_slopes[(k * self.n_totals + j) * self.n + i] * (
                            self.x[self.kept[i]] / self.scale[i]
                        )
                direction[self.dropped[j]] += slope * change
        return direction

    cdef void add_turning(self, const double* u, const double* v, double* out) noexcept nogil:
        """Add the part of a second derivative that comes from weights that change with q."""
        cdef int n = self.n, i, j, k
        memset(self.directions, 0, (self.n_full + self.kernels.table.n_parameters) * sizeof(double))
        for k in range(self.n_free):
            for j in range(self.n_totals):
                for i in range(n):
                    self.directions[self.dropped[j]] += (
                        self.share_slopes[(k * self.n_totals + j) * n + i]
                        * (u[i] * v[n + k] + v[i] * u[n + k])
                        * self.scale[n + k]
                    )
        self.kernels.table.first(self.time, self.x, self.context, self.directions, self.work)
        for i in range(n):
            out[i] += self.work[self.kept[i]] / self.scale[i]

    cdef void rates(self, const double* y, double* out) noexcept nogil:
        self.place_state(y)
        self.kernels.table.rates(self.time, self.x, self.context, self.work)
        self.project(out)

    cdef void jacobian(self, const double* y, double* out) noexcept nogil:
        cdef int n = self.n, k, i, row, column
        cdef double value
        self.place_state(y)
        self.kernels.table.jacobian(self.time, self.x, self.context, self.work)
        memset(out, 0, n * n * sizeof(double))
        for k in range(self.kernels.table.n_nonzeros):
            row, column = self.place[self.kernels.rows[k]], self.place[self.kernels.columns[k]]
            if row < 0:
                continue
            value = self.work[k] / self.scale[row]
            if column >= 0:
                out[row * n + column] += value * self.scale[column]
            else:
                for i in range(n):
                    out[row * n + i] += value * self.shares[(-1 - column) * n + i]

    cdef void sensitivity(self, const double* y, int free, double* out) noexcept nogil:
        cdef double* unit = self.directions + self.n_full + self.kernels.table.n_parameters + 1
        memset(unit, 0, (self.n + self.n_free) * sizeof(double))
        unit[self.n + free] = 1
        self.first(y, unit, out)

    cdef void first(self, const double* y, const double* u, double* out) noexcept nogil:
        self.place_state(y)
        self.kernels.table.first(self.time, self.x, self.context, self.lift(u, 0), self.work)
        self.project(out)

    cdef void second(
        self, const double* y, const double* u, const double* v, double* out
    ) noexcept nogil:
        self.place_state(y)
        self.kernels.table.second(
            self.time, self.x, self.context, self.lift(u, 0), self.lift(v, 1), self.work
        )
        self.project(out)
        if self.is_varying:
            self.add_turning(u, v, out)

    cdef void third(
        self, const double* y, const double* u, const double* v, const double* w, double* out
    ) noexcept nogil:
        self.place_state(y)
        self.kernels.table.third(
            self.time, self.x, self.context, self.lift(u, 0), self.lift(v, 1), self.lift(w, 2),
            self.work,
        )
        self.project(out)

    def state_at(self, u):
        """The model's own state at u = (y, q). Unless frozen, this chooses the modes."""
        cdef int k
        visit(self, u)
        return np.array([self.x[k] for k in range(self.n_full)])

    def rates_at(self, u):
        cdef const double[::1] at = visit(self, u)
        cdef double[::1] out = np.empty(self.n + 1)
        self.rates(&at[0], &out[0])
        return out.base[: self.n]

    def jacobian_at(self, u):
        """The n by n + n_free derivative of the rates."""
        cdef const double[::1] at = visit(self, u)
        cdef double[:, ::1] square = np.empty((self.n, self.n))
        cdef double[:, ::1] columns = np.empty((self.n_free, self.n))
        self.jacobian(&at[0], &square[0, 0])
        for k in range(self.n_free):
            self.sensitivity(&at[0], k, &columns[k, 0])
        return np.concatenate((square.base, columns.base.T), axis=1)

    def derivative_at(self, u, *directions):
        """The second or third derivative along real directions of n or n + n_free entries."""
        cdef const double[::1] at = visit(self, u)
        padded = np.zeros((3, self.n + self.n_free))
        for k, direction in enumerate(directions):
            padded[k, : len(direction)] = direction
        cdef double[:, ::1] d = padded
        cdef double[::1] out = np.empty(self.n)
        if len(directions) == 2:
            self.second(&at[0], &d[0, 0], &d[1, 0], &out[0])
        else:
            self.third(&at[0], &d[0, 0], &d[1, 0], &d[2, 0], &out[0])
        return out.base

    def jacobian_along(self, u, direction):
        """The derivative of `jacobian_at` along a real direction of n or n + n_free entries."""
        cdef const double[::1] at = visit(self, u)
        cdef int size = self.n + self.n_free, k
        padded = np.zeros((2, size))
        padded[0, : len(direction)] = direction
        cdef double[:, ::1] d = padded, out = np.empty((size, self.n))
        for k in range(size):
            d[1, k] = 1
            self.second(&at[0], &d[0, 0], &d[1, 0], &out[k, 0])
            d[1, k] = 0
        return out.base.T

    def laws_at(self, q):
        """The weights of the conserved sums, and their totals."""
        offset = self.state_at(np.append(np.zeros(self.n), q))
        laws = np.array([self.laws[k] for k in range(self.n_totals * self.n_full)])
        laws = laws.reshape(self.n_totals, self.n_full)
        return laws, laws @ offset

    def guards_at(self, u):
        """The guards of the modes in force, and their derivative in u."""
        cdef int size = self.n + self.n_free
        visit(self, u)
        cdef double[:, ::1] units = np.eye(size), out = np.empty((size + 1, self.n_guards + 1))
        self.kernels.table.guards(self.time, self.x, self.context, &out[size, 0])
        for k in range(size):
            self.kernels.table.guards_first(
                self.time, self.x, self.context, self.lift(&units[k, 0], 0), &out[k, 0]
            )
        return out.base[size, : self.n_guards], out.base[:size, : self.n_guards].T

    @property
    def modes(self):
        cdef int start = self.kernels.table.modes_at
        return tuple([self.context[start + k] for k in range(self.kernels.table.n_modes)])

    @modes.setter
    def modes(self, values):
        for k in range(self.kernels.table.n_modes):
            self.context[self.kernels.table.modes_at + k] = values[k]


cdef const double[::1] visit(Field field, u):
    cdef const double[::1] at = np.ascontiguousarray(u, float).reshape(field.n + field.n_free)
    field.move(&at[0] + field.n)
    field.place_state(&at[0])
    return at
