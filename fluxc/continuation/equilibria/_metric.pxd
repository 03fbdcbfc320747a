from fluxc.continuation.engine cimport Field


cdef class Metric:
    cdef Field field
    cdef int n_pools
    cdef int* pools
    cdef int* kinds
    cdef double* sizes
    cdef double* bounds
    cdef double* small_parameters
    cdef double state_weight, farthest
    cdef list names, keep

    cdef void weigh(self, const double* u, double* weights) noexcept nogil
