from fluxc.continuation.engine cimport Field

# A cycle is one vector: [values at the nodes, by interval | log of each duration | q].
ctypedef struct Cycle:
    int count               # of intervals
    double* values
    double* log_durations
    double* q


cdef class Flow:
    # A field in the coordinates v of a cycle: without absent pools, and some states as logarithms.
    cdef readonly Field field
    cdef readonly int n, n_absent, n_free
    cdef readonly object present, absent, logarithmic
    cdef int* order         # the present states' places in y, then the absent ones'
    cdef int* is_log
    cdef double* y
    cdef double* rate       # in y
    cdef double* matrix     # the last Jacobian, in y
    cdef double* guards
    cdef list keep

    cdef Cycle view(self, object u) except *
    cdef Cycle enter(self, object u) except *       # the same, after setting the parameters
    cdef void place(self, const double* v) noexcept nogil
    cdef void rates(self, const double* v, double* out) noexcept nogil
    # The rates at v, on the same side of each switch as `beside`.
    cdef void rates_beside(self, const double* v, const double* beside, double* out) noexcept nogil
    cdef void linearise(self, const double* v, double* rates, double* jacobian) noexcept nogil
    # These two are for the point of the last `linearise`.
    cdef void sensitivity(self, int free, double* out) noexcept nogil
    cdef void transverse(self, double* jacobian) noexcept nogil
    # The guard that fails on the way between two points, or -1.
    cdef int switch_between(self, const double* before, const double* after) noexcept nogil
    # Straight after that: the guard's gradient in (v, q), then its value.
    cdef void linearise_switch(self, int guard, const double* v, double* row) noexcept nogil


# An estimate of a matrix's spectral radius that no scaling of the states changes.
cdef double fastest_rate(const double* jacobian, int n) noexcept nogil
