# C arrays that live as long as the list `keep`, so that no class needs a destructor.

from cpython.bytearray cimport PyByteArray_AS_STRING


cdef inline void* reserve(list keep, Py_ssize_t size) except NULL:
    block = bytearray(size + 1)
    keep.append(block)
    return PyByteArray_AS_STRING(block)


cdef inline double* doubles(list keep, Py_ssize_t count) except NULL:
    return <double*>reserve(keep, count * sizeof(double))


cdef inline int* integers(list keep, values) except NULL:
    cdef int* array = <int*>reserve(keep, len(values) * sizeof(int))
    cdef Py_ssize_t index
    for index, value in enumerate(values):
        array[index] = value
    return array


cdef inline void copy(double* target, const double* source, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        target[i] = source[i]
