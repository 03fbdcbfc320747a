# The part "taylor": the Taylor series of the solution through a point, at fixed modes.
#
# A series is a row of `row_size` doubles per order. Row k starts with each state's coefficient
# of s**k, where time is t + s * unit; the rest of the row is the kernel's own. Rows must start
# as zeros, and be aligned to 32 bytes.

ctypedef void (*Expand)(
    int order, double unit, double t, const double* x, const double* c, double* series
) noexcept nogil
ctypedef void (*Evaluate)(int order, const double* series, double s, double* out) noexcept nogil

ctypedef struct Taylor:
    int row_size
    Expand expand
    Evaluate value
    Evaluate slope              # the derivative by s
