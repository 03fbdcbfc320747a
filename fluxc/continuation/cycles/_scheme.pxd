# On each mesh interval an orbit is a polynomial, stored by its values at the interval's start and
# at its DEGREE collocation points. Together these are the interval's nodes.

cdef enum:
    DEGREE = 6
    NODES = 7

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

# Collocation of x' = J x + forcing over a step h. `columns` holds column-major right sides of
# DEGREE * n rows: the first n are set here, for x(0) = I, and the caller sets the others.
# They are replaced by x at the collocation points. Row i of `ends` receives x_i(h) for each.
cdef void solve_interval(
    const Scheme* scheme, int n, double h, const double* jacobians, int width, double* columns,
    double* scratch, double* ends
) noexcept nogil
cdef Py_ssize_t interval_scratch_size(int n) noexcept nogil
