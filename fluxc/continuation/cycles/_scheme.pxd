# On each mesh interval an orbit is a polynomial, stored by its values at the interval's start and
# at its DEGREE collocation points. Together these are the interval's nodes.

cdef enum:
    DEGREE = 6
    NODES = 7
    BATCH = 4  # intervals that are solved together

ctypedef struct Scheme:
    double nodes[NODES]             # in [0, 1]
    double slopes[NODES][NODES]     # [k][l]: of the l-th Lagrange polynomial at node k
    double end[NODES]               # their values at 1
    double weights[NODES]           # their integrals
    double barycentric[NODES]

cdef Scheme GAUSS
cdef Scheme RADAU

# The value and the slope at s of n polynomials, given their rows of values at the Gauss nodes.
cdef void interpolate(
    const double* values, int n, double s, double* value, double* slope
) noexcept nogil
cdef void slope_at_node(const double* values, int n, int node, double* slope) noexcept nogil

# Collocation of x' = J x + forcing over a step h.
ctypedef struct Interval:
    const Scheme* scheme
    double h
    double* jacobians   # at the collocation points
    # Column-major right sides of DEGREE * n rows. The first n stand for x(0) = I, and the caller
    # sets the others. They are replaced by x at the collocation points. NULL if there are only n.
    double* columns
    double* ends        # row i receives x_i(h) for each column


cdef class IntervalSolver:
    cdef int n, width, count
    cdef Interval batch[BATCH]
    cdef double* jacobians
    cdef double* scratch
    cdef object storage

    # Queue an interval, and return the place for its Jacobians. It is solved by the next `flush`.
    cdef double* add(
        self, const Scheme* scheme, double h, double* columns, double* ends
    ) noexcept nogil
    cdef void flush(self) noexcept nogil
    cdef void solve(self) noexcept nogil
    cdef void solve_pivoting(self, const Interval* interval) noexcept nogil


# The fastest one that this processor runs.
cdef IntervalSolver interval_solver(int n, int width)
