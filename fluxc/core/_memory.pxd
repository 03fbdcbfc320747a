# C arrays that live as long as the list `keep`, so that no class needs a destructor.

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytearray cimport PyByteArray_AS_STRING

cdef extern from * nogil:
    """
    /* Loading two values that were just stored one by one stalls the processor, so loops over
       short vectors must not be vectorised. */
    #define FX_SHORT 8
    #define FX_STAY_SCALAR __asm__("")

    static inline void fx_copy(double* target, const double* source, int count) {
        if (count >= FX_SHORT) memmove(target, source, count * sizeof(double));
        else for (int i = 0; i < count; i++) { target[i] = source[i]; FX_STAY_SCALAR; }
    }
    """
    void copy "fx_copy"(double* target, const double* source, int count)


cdef inline double* address(object array) except? NULL:
    """The data of a C-contiguous array of doubles. Typed memoryviews cost more to call and build."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef double* data = <double*>view.buf
    PyBuffer_Release(&view)
    return data


cdef inline void* reserve(list keep, Py_ssize_t size) except NULL:
    block = bytearray(size + 1)
    keep.append(block)
    return PyByteArray_AS_STRING(block)


cdef inline double* doubles(list keep, Py_ssize_t count) except NULL:
    return <double*>reserve(keep, count * sizeof(double))


cdef inline double* doubles_of(list keep, values) except NULL:
    """A copy of an array of any shape, by rows."""
    import numpy
    keep.append(numpy.array(values, float, order="C"))
    return address(keep[len(keep) - 1])


cdef inline int* integers(list keep, values) except NULL:
    cdef int* array = <int*>reserve(keep, len(values) * sizeof(int))
    cdef Py_ssize_t index
    for index, value in enumerate(values):
        array[index] = value
    return array
