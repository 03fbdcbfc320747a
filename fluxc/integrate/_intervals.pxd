ctypedef struct Interval:
    double low
    double high

ctypedef double (*Function)(double) noexcept nogil

ctypedef struct Instruction:
    int operation
    int a, b, c             # earlier instructions, or the index of an input
    double number           # its value, or where its function turns
    Function function
    Interval domain


cdef class Tape:
    cdef readonly int length
    cdef Instruction* code
    cdef int n_roots
    cdef const int* roots   # the instructions whose values were asked for
    cdef int n_states
    cdef const int* states  # those that the tape reads
    cdef list keep

    # Bound every instruction over the given times and states. Each sum is widened by `rounding`
    # times the size of its terms. Bounds are NaN where there is no value at all.
    cdef void run(
        self, Interval t, const Interval* x, const double* c, double rounding, Interval* values
    ) noexcept nogil


cdef inline Interval point(double value) noexcept nogil:
    return Interval(value, value)


cdef inline double width(Interval a) noexcept nogil:
    return a.high - a.low


cdef inline double magnitude(Interval a) noexcept nogil:
    return max(-a.low, a.high)
