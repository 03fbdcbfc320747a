# cython: boundscheck=False, wraparound=False, cdivision=True
"""Samples of a trajectory that are as dense as the solver's own steps."""

from fluxc.core cimport address
from fluxc.integrate cimport RUNNING, Solver


import numpy as np

cdef int PER_STEP = 5


def sample_steps(Solver solver, int skipped, int steps, double t_end):
    """Times, and a row of states for each. There are none if the run fails or reaches t_end."""
    times, states = np.empty(steps * PER_STEP), np.empty((steps * PER_STEP, solver.last.size))
    cdef double* t = address(times)
    cdef double* x = address(states)
    cdef bint is_running = True
    cdef int step, k
    with nogil:
        for step in range(-skipped, steps):
            is_running = solver.step(t_end) == RUNNING and solver.t < t_end
            if not is_running:
                break
            for k in range(PER_STEP if step >= 0 else 0):
                t[0] = solver.last.t + (solver.t - solver.last.t) * k / PER_STEP
                solver.interpolate(t[0], x)
                t += 1
                x += solver.last.size
    solver.raise_interruption()
    return (times, states) if is_running else (times[:0], states[:0])
