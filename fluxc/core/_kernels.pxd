from codegen.table cimport Table

ctypedef struct Pieces:
    # A forcing table as `count` cubics. Piece i covers knots[i] <= t < knots[i + 1].
    int count
    const double* knots         # count + 1 of them
    const double* coefficients  # 4 per piece, constant term first, in t - knots[i]
    double period               # 0 when the table does not repeat


# The table of a capsule or an interpreted part, after checking its version.
cdef const Table* open_table(object part) except NULL

# Copy the kernels that `source` has.
cdef void adopt_kernels(Table* target, const Table* source) noexcept


cdef class Kernels:
    cdef Table table                    # the base part, and the derivatives once added
    cdef const int* rows                # of each Jacobian nonzero
    cdef const int* columns
    cdef const unsigned char* is_pool   # per state
    cdef Pieces* pieces                 # per forcing table
    cdef readonly object program
    cdef set parts                      # An interpreted one must outlive its kernels.
    cdef list keep

    # Fill the table slots of c for the pieces that start at or before t. Returns the next knot,
    # which is > t, or infinity. Past the ends of a table that does not repeat, its slots are NaN.
    cdef double load_tables(self, double t, double* c) noexcept nogil

    # Load the tables and select the modes: afterwards kernels give the model's values at (t, x).
    cdef void locate(self, double t, const double* x, double* c) noexcept nogil
