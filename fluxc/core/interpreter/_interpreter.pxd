from fluxc.core.interpreter._routine cimport Routine


cdef class Interpreter:
    cdef Routine routine
    cdef list keep

    # `directions` holds those of u, v and w that the roots read.
    cdef void run(
        self, double t, const double* x, const double* c, const double** directions, double* out
    ) noexcept nogil
