from fluxc.core.interpreter cimport Interpreter


cdef class Separation:
    cdef Interpreter interpreter
    cdef int n, n_processes, n_shares, n_slopes, width
    cdef int* shares            # (state, process) of each entry of the stoichiometry
    cdef int* slopes            # (process, state) of each entry of the processes' Jacobian
    cdef double* values         # of the processes, then the shares, then the slopes
    cdef double* gross          # how large each process is, or a change of the states makes it
    cdef double* rows           # the stoichiometry, by row of the equations; then the identity
    cdef double* largest        # by row; negative once a row is final
    cdef list keep

    # `place` gives each state's row and column, or -1. `unit` is its size, by row.
    # The spread is the ratio of the fastest process to the slowest.
    cdef double spread(
        self, const double* x, const double* c, const int* place, const double* unit
    ) noexcept nogil
    # After `spread`: replace the relative rates, and minus their Jacobian, in the rows not `kept`.
    cdef void separate(
        self, int m, const int* place, const double* unit, const int* kept, double* rates,
        double* matrix,
    ) noexcept nogil
    cdef int leading(self, int row) noexcept nogil
