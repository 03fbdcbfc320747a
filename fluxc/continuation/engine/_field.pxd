from fluxc.core cimport Kernels


cdef class Field:
    # A model's rates in scaled states y, without those that conserved totals fix, and in scaled
    # free parameters q. Time is not scaled. A direction has n + n_free entries, for (y, q).
    # A field holds its own scratch space, so it serves one thread at a time.
    cdef readonly int n, n_free
    cdef readonly int n_full, n_guards
    cdef public double time             # for forced models
    cdef public bint frozen             # keep the modes, instead of choosing them at each y
    cdef Kernels kernels
    cdef double* context
    cdef double* x                      # the model's own state, as of the last call

    cdef int n_totals
    cdef int* kept
    cdef int* dropped
    cdef int* place                     # of each state in y, or -1 - its row in `shares`
    cdef int* target                    # per free parameter: index in (x0, parameters, totals)
    cdef double* scale                  # of each entry of (y, q)
    cdef double* laws                   # totals by states: the weights of each conserved sum
    cdef double* shares                 # x[dropped] = offsets + shares @ y
    cdef double* unmix                  # offsets = unmix @ totals
    cdef double* offsets
    cdef double* offset_slopes          # free parameters by totals
    cdef double* share_slopes           # free parameters by totals by y
    cdef bint is_varying                # whether the weights change with q
    cdef object weights                 # then gives them and their slopes, from the parameters
    cdef double* initial                # y of the initial state
    cdef double* given                  # (x0, parameters, totals); NaN where derived
    cdef double* work
    cdef double* directions
    cdef list keep

    cdef void move(self, const double* q) noexcept nogil    # set the free parameters
    cdef void place_state(self, const double* y) noexcept nogil     # set x and the modes
    cdef void rates(self, const double* y, double* out) noexcept nogil
    cdef void jacobian(self, const double* y, double* out) noexcept nogil   # n by n, row-major
    cdef void sensitivity(self, const double* y, int free, double* out) noexcept nogil
    cdef void first(self, const double* y, const double* u, double* out) noexcept nogil
    cdef void second(
        self, const double* y, const double* u, const double* v, double* out
    ) noexcept nogil
    cdef void third(
        self, const double* y, const double* u, const double* v, const double* w, double* out
    ) noexcept nogil

    cdef double* lift(self, const double* u, int slot) noexcept nogil
    cdef void project(self, double* out) noexcept nogil
    cdef void reweigh(self) noexcept with gil
    cdef void add_turning(self, const double* u, const double* v, double* out) noexcept nogil
    cdef void set_offsets(self) noexcept nogil
