# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Running a solver through a list of output times."""

from fluxc.core cimport Kernels, address, doubles
from fluxc.integrate._solver cimport RUNNING, Solver

import numpy as np


def even_times(double start, double end, Py_ssize_t count):
    """As np.linspace, in a twentieth of the time."""
    times = np.empty(count)
    cdef double* t = address(times)
    cdef double spacing = (end - start) / (count - 1)
    cdef Py_ssize_t k
    for k in range(count - 1):
        t[k] = start + k * spacing
    t[count - 1] = end
    return times


def record(Solver solver, times):
    """The solver's vector at each of the increasing `times` that it reaches, a column each."""
    times = np.ascontiguousarray(times, float)
    table = np.empty((solver.last.size, times.size))
    keep = []
    cdef double* vector = doubles(keep, solver.last.size)
    cdef const double* wanted = address(times)
    cdef double* out = address(table)
    cdef Py_ssize_t count = times.size, done = 0
    cdef int i
    with nogil:
        while done < count:
            if wanted[done] <= solver.t:
                solver.interpolate(wanted[done], vector)
                for i in range(solver.last.size):
                    out[i * count + done] = vector[i]
                done += 1
            elif solver.step(wanted[count - 1]) != RUNNING:
                break
    solver.raise_interruption()
    return table if done == count else table[:, :done]


def output_series(Kernels kernels, times, states, parameters):
    """Fluxes, named expressions and tables along a run: a row each, a column per time."""
    times, rows = np.ascontiguousarray(times, float), np.ascontiguousarray(states.T, float)
    table = np.empty((times.size, kernels.table.n_outputs))
    context = kernels.context(parameters)
    cdef const double* t = address(times)
    cdef const double* x = address(rows)
    cdef double* c = address(context)
    cdef double* out = address(table)
    cdef Py_ssize_t k
    for k in range(times.size):
        kernels.locate(t[k], x + k * kernels.table.n_states, c)
        kernels.table.outputs(
            t[k], x + k * kernels.table.n_states, c, out + k * kernels.table.n_outputs
        )
    return table.T
