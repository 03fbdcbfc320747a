# Arrays reach C through the buffer protocol: typed memoryviews cost more to call and to build.

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer


cdef inline double* address(object array) except? NULL:
    """The data of a C-contiguous array of doubles, valid for as long as the array lives."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef double* data = <double*>view.buf
    PyBuffer_Release(&view)
    return data
