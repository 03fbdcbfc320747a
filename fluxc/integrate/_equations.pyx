# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The rates of the states, with those of their tangents and of the flux totals."""

from libc.math cimport isfinite

from fluxc.core cimport copy, doubles, integers, reserve


cdef class Equations:
    def __init__(self, Kernels kernels, Layout layout, int n_tangents, totalled):
        self.keep = keep = []
        self.kernels, self.layout, self.table = kernels, layout, &kernels.table
        self.n, self.n_tangents, self.n_totals = self.table.n_states, n_tangents, len(totalled)
        self.size = self.n * (1 + n_tangents) + self.n_totals
        self.totalled = integers(keep, totalled)
        cdef int width = self.n + self.table.n_parameters + 1
        self.c = doubles(keep, self.table.context_size)
        self.spare_context = doubles(keep, self.table.context_size)
        self.directions = doubles(keep, n_tangents * width)
        self.direction = doubles(keep, width)
        self.change = doubles(keep, self.n)
        self.entries = doubles(keep, self.table.n_nonzeros + 1)
        self.outputs = doubles(keep, self.table.n_outputs)
        self.emptied = <char*>reserve(keep, self.n)
        self.set_lenient(False)

    cdef void set_lenient(self, bint lenient) noexcept nogil:
        self.lenient = lenient
        self.plain = self.size == self.n and not lenient

    cdef void all_rates(self, double t, const double* y, double* out) noexcept nogil:
        cdef double* c = self.c
        cdef int i
        self.table.rates(t, y, c, out)
        if self.lenient and not all_finite(out, self.n):
            c = self.spare_context
            copy(c, self.c, self.table.context_size)
            self.table.select(t, y, c)
            self.table.rates(t, y, c, out)
        if self.n_tangents:
            self.tangent_rates(t, y, c, out)
        if self.n_totals:
            self.table.outputs(t, y, c, self.outputs)
            for i in range(self.n_totals):
                out[self.size - self.n_totals + i] = self.outputs[self.totalled[i]]

    cdef void tangent_rates(
        self, double t, const double* y, const double* c, double* out
    ) noexcept nogil:
        cdef int n = self.n, width = n + self.table.n_parameters + 1, tangent, i, k
        cdef const int* starts = self.layout.row_starts
        cdef const int* columns = self.kernels.columns
        cdef const double* v
        cdef double* rate
        cdef double total
        self.table.jacobian(t, y, c, self.entries)
        cdef bint regular = all_finite(self.entries, self.table.n_nonzeros)
        for tangent in range(self.n_tangents):
            v, rate = y + n * (tangent + 1), out + n * (tangent + 1)
            for i in range(n):
                total = 0
                for k in range(starts[i], starts[i + 1]):
                    # The infinite slope of a root acts on no pool that is, and stays, empty.
                    if regular or isfinite(self.entries[k]) or not (
                        v[columns[k]] == 0 or self.emptied[columns[k]]
                    ):
                        total += self.entries[k] * v[columns[k]]
                rate[i] = total
            if any_nonzero(self.directions + tangent * width + n, width - n):
                self.table.first(t, y, c, self.directions + tangent * width, self.change)
                for i in range(n):
                    rate[i] += self.change[i]

    cdef const double* full_direction(self, const double* y, int tangent) noexcept nogil:
        """A tangent over states, parameters and time. The next call overwrites it."""
        cdef int width = self.n + self.table.n_parameters + 1
        copy(self.direction, self.directions + tangent * width, width)
        copy(self.direction, y + self.n * (tangent + 1), self.n)
        return self.direction

    cdef void finite_jacobian(self, double t, const double* x, double* entries) noexcept nogil:
        """Zero each column that is not finite. Whole columns, so that budgets still close."""
        cdef const int* starts = self.layout.column_starts
        cdef int k, other, column
        self.table.jacobian(t, x, self.c, entries)
        for k in range(self.table.n_nonzeros):
            if not isfinite(entries[k]):
                column = self.kernels.columns[k]
                for other in range(starts[column], starts[column + 1]):
                    entries[self.layout.by_column[other]] = 0


cdef inline bint any_nonzero(const double* values, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        if values[i] != 0:
            return True
    return False
