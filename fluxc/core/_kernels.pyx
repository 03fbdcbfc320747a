# cython: boundscheck=False, wraparound=False, cdivision=True
"""A model's kernels and forcing tables, for the compiled solvers and for Python."""

from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_IsValid
from libc.math cimport INFINITY, NAN, floor

from codegen.table cimport Kernel
from fluxc.core._memory cimport doubles_of, integers, reserve

import numpy as np

from codegen import CAPSULE_NAME
from modelspec import UnfinishedError

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GNUC__)
    static int fx_vector_level(void) {
        if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 0;
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") ? 2 : 1;
    }
    #else
    static int fx_vector_level(void) { return 0; }
    #endif
    """
    int fx_vector_level()


def supported_instruction_sets():
    """Those that this processor runs, the fastest last."""
    return ("baseline", "avx2", "avx512")[: fx_vector_level() + 1]


cdef const Table* open_table(object part) except NULL:
    capsule, name = getattr(part, "table", part), CAPSULE_NAME.encode()
    if not PyCapsule_IsValid(capsule, name):
        raise UnfinishedError(
            "this compiled model was made for another version of fluxc. Build it again."
        )
    return <const Table*>PyCapsule_GetPointer(capsule, name)


cdef void adopt_kernels(Table* target, const Table* source) noexcept:
    cdef void** kernels = <void**>&source.prepare
    cdef Py_ssize_t k
    for k in range(<void**>&source.extension - kernels):
        if kernels[k]:
            (<void**>&target.prepare)[k] = kernels[k]


cdef double load_piece(const Pieces* pieces, double t, double* slots) noexcept nogil:
    cdef double shift = 0, lap = 0, end
    cdef int low = 0, high = pieces.count, middle, k
    if pieces.period > 0:
        # Knot times are always formed as knot + lap * period, so that landing on one is exact.
        lap = floor((t - pieces.knots[0]) / pieces.period)
        if t < pieces.knots[0] + lap * pieces.period:
            lap -= 1
        elif t >= pieces.knots[0] + (lap + 1) * pieces.period:
            lap += 1
        shift = lap * pieces.period
    elif not pieces.knots[0] <= t <= pieces.knots[pieces.count]:
        for k in range(5):
            slots[k] = NAN
        return pieces.knots[0] if t < pieces.knots[0] else INFINITY
    while high - low > 1:
        middle = (low + high) // 2
        if pieces.knots[middle] + shift <= t:
            low = middle
        else:
            high = middle
    slots[0] = pieces.knots[low] + shift
    for k in range(4):
        slots[1 + k] = pieces.coefficients[4 * low + k]
    if pieces.period > 0 and high == pieces.count:
        return pieces.knots[0] + (lap + 1) * pieces.period
    end = pieces.knots[high] + shift
    return end if end > t else INFINITY


cdef class Kernels:
    def __init__(self, base, program, pieces):
        self.table = open_table(base)[0]
        self.program, self.parts = program, {base}
        self.keep = keep = []
        self.rows = integers(keep, [entry[0] for entry in program.jacobian])
        self.columns = integers(keep, [entry[1] for entry in program.jacobian])
        cdef unsigned char* is_pool = <unsigned char*>reserve(keep, program.n_states)
        for index, flag in enumerate(program.is_pool):
            is_pool[index] = flag
        self.is_pool = is_pool
        self.pieces = <Pieces*>reserve(keep, len(pieces) * sizeof(Pieces))
        for index, table in enumerate(pieces):
            self.pieces[index] = Pieces(
                len(table.knots) - 1,
                doubles_of(keep, table.knots),
                doubles_of(keep, table.coefficients),
                table.period,
            )

    def adopt(self, part):
        """Take the kernels that another part has."""
        adopt_kernels(&self.table, open_table(part))
        self.parts.add(part)

    cdef double load_tables(self, double t, double* c) noexcept nogil:
        cdef double soonest = INFINITY
        cdef int index
        for index in range(self.table.n_tables):
            soonest = min(
                soonest, load_piece(&self.pieces[index], t, c + self.table.tables_at + 5 * index)
            )
        return soonest

    cdef void locate(self, double t, const double* x, double* c) noexcept nogil:
        if self.table.n_tables:
            self.load_tables(t, c)
        if self.table.n_modes:
            self.table.select(t, x, c)

    def context(self, parameters):
        """A context for these parameter values, with no modes or tables set yet."""
        context = np.zeros(self.table.context_size + 1)
        context[: self.table.n_parameters] = parameters
        cdef double[::1] c = context
        self.table.prepare(&c[0])
        return context

    def initial(self, parameters):
        return evaluate(
            self, self.table.initial, self.table.n_states, 0, np.zeros(self.table.n_states), parameters
        )

    def rates(self, t, x, parameters):
        return evaluate(self, self.table.rates, self.table.n_states, t, x, parameters)

    def outputs(self, t, x, parameters):
        return evaluate(self, self.table.outputs, self.table.n_outputs, t, x, parameters)

    def jacobian(self, t, x, parameters):
        cdef int k, count = self.table.n_nonzeros
        cdef double[::1] values = evaluate(self, self.table.jacobian, count, t, x, parameters)
        matrix = np.zeros((self.table.n_states, self.table.n_states))
        cdef double[:, ::1] entries = matrix
        for k in range(count):
            entries[self.rows[k], self.columns[k]] = values[k]
        return matrix

    def derivative(self, double t, x, parameters, *directions):
        """The first, second or third derivative of the rates along real directions."""
        if self.table.first == NULL or not 1 <= len(directions) <= 3:
            raise ValueError("needs the derivatives part, and one to three directions")
        size = self.table.n_states + self.table.n_parameters + 1
        cdef const double[:, ::1] d = np.array(directions, float).reshape(len(directions), size)
        cdef const double[::1] state = np.ascontiguousarray(x, float).reshape(self.table.n_states)
        cdef double[::1] c = self.context(parameters)
        result = np.empty(self.table.n_states)
        cdef double[::1] out = result
        self.locate(t, &state[0], &c[0])
        if len(directions) == 1:
            self.table.first(t, &state[0], &c[0], &d[0, 0], &out[0])
        elif len(directions) == 2:
            self.table.second(t, &state[0], &c[0], &d[0, 0], &d[1, 0], &out[0])
        else:
            self.table.third(t, &state[0], &c[0], &d[0, 0], &d[1, 0], &d[2, 0], &out[0])
        return result


cdef evaluate(Kernels kernels, Kernel kernel, int size, double t, x, parameters):
    cdef const double[::1] state = np.ascontiguousarray(x, float).reshape(kernels.table.n_states)
    cdef double[::1] c = kernels.context(parameters)
    result = np.empty(size + 1)
    cdef double[::1] out = result
    kernels.locate(t, &state[0], &c[0])
    kernel(t, &state[0], &c[0], &out[0])
    return result[:size]
