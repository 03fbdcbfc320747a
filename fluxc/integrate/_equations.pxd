from codegen.table cimport Table
from fluxc.core cimport Kernels
from fluxc.integrate._layout cimport Layout


cdef class Equations:
    # The vector that a method advances is [ states | n_states per tangent | totals ].
    cdef Kernels kernels
    cdef Layout layout
    cdef const Table* table
    cdef int n                  # states
    cdef int n_tangents
    cdef int n_totals
    cdef int size
    cdef double* c              # the context, with the modes and table pieces of this step
    cdef double* directions     # per tangent, a direction as in table.pxd whose state part is 0
    cdef const int* totalled    # the output that each total integrates
    cdef bint plain             # whether the `rates` kernel is all there is to call
    cdef bint lenient           # whether a frozen branch without a value yields to the true one
    cdef char* emptied          # per state: whether it has been set to exactly zero
    cdef double* spare_context
    cdef double* entries
    cdef double* outputs
    cdef double* direction
    cdef double* change
    cdef list keep

    cdef void set_lenient(self, bint lenient) noexcept nogil
    cdef void all_rates(self, double t, const double* y, double* out) noexcept nogil
    cdef void tangent_rates(
        self, double t, const double* y, const double* c, double* out
    ) noexcept nogil
    cdef const double* full_direction(self, const double* y, int tangent) noexcept nogil
    cdef void finite_jacobian(self, double t, const double* x, double* entries) noexcept nogil


cdef inline void rates(Equations equations, double t, const double* y, double* out) noexcept nogil:
    if equations.plain:
        equations.table.rates(t, y, equations.c, out)
    else:
        equations.all_rates(t, y, out)


cdef inline bint all_finite(const double* values, int count) noexcept nogil:
    cdef double zero = 0
    cdef int i
    for i in range(count):
        zero += 0 * values[i]
    return zero == 0
