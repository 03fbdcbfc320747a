# cython: boundscheck=False, wraparound=False, cdivision=True
"""A model's scalar kernels, applied to a row per member."""

from fluxc.core cimport Kernels, copy, doubles

import numpy as np


def initial_states(Kernels kernels, const double[:, ::1] parameters):
    """The initial values that formulas give. A plain number comes out as 0."""
    starts = np.zeros((parameters.shape[0], kernels.table.n_states))
    cdef double[:, ::1] x = starts
    keep = []
    cdef double* c = doubles(keep, kernels.table.context_size)
    cdef Py_ssize_t row
    with nogil:
        for row in range(x.shape[0]):
            load_parameters(kernels, &parameters[row, 0], c)
            kernels.table.initial(0, NULL, c, &x[row, 0])
    return starts


def output_values(
    Kernels kernels,
    int index,
    const double[:, ::1] parameters,
    const double[::1] times,
    const double[:, :, ::1] states,
):
    """One flux, expression or table, by member and time."""
    values = np.empty((states.shape[0], states.shape[1]))
    cdef double[:, ::1] found = values
    keep = []
    cdef double* c = doubles(keep, kernels.table.context_size)
    cdef double* outputs = doubles(keep, kernels.table.n_outputs)
    cdef Py_ssize_t row, k
    with nogil:
        for row in range(found.shape[0]):
            load_parameters(kernels, &parameters[row, 0], c)
            for k in range(found.shape[1]):
                kernels.locate(times[k], &states[row, k, 0], c)
                kernels.table.outputs(times[k], &states[row, k, 0], c, outputs)
                found[row, k] = outputs[index]
    return values


cdef inline void load_parameters(Kernels kernels, const double* row, double* c) noexcept nogil:
    copy(c, row, kernels.table.n_parameters)
    kernels.table.prepare(c)
