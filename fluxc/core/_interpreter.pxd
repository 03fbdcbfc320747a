ctypedef struct Instruction:
    int code
    int a, b, c                 # registers, or for a leaf the index of an input
    double number
    void* function


cdef class Interpreter:
    cdef Instruction* instructions
    cdef int* roots
    cdef int length, n_roots
    cdef list keep

    # `out` receives the roots' values, and has room for `length` more as scratch space.
    cdef void run(self, double t, const double* x, const double* c, double* out) noexcept nogil
