# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Finding that a step has carried the states across a narrow feature of the rates."""

from fluxc.core cimport reserve
from fluxc.integrate._step cimport value_at


cdef class StateFronts:
    def __init__(self, Equations equations):
        self.keep, self.equations = [], equations
        count = equations.n + equations.layout.state_fronts.length
        self.box = <Interval*>reserve(self.keep, count * sizeof(Interval))
        self.values = self.box + equations.n

    cdef bint spanned_by(self, const Step* step, bint stiff) noexcept nogil:
        cdef double first, second
        cdef int i, k
        for k in range(self.equations.layout.state_fronts.n_states):
            i = self.equations.layout.state_fronts.states[k]
            if stiff:  # The rates at the ends say little, but the polynomial is at hand.
                first, second = value_at(step, i, 1.0 / 3), value_at(step, i, 2.0 / 3)
            else:  # The cubic through the ends lies within its Bezier points.
                first = step.y[i] + step.h * step.f[i] / 3
                second = step.y_new[i] - step.h * step.f_new[i] / 3
            self.box[i] = Interval(
                min(step.y[i], first, second, step.y_new[i]),
                max(step.y[i], first, second, step.y_new[i]),
            )
        self.equations.layout.state_fronts.run(
            Interval(step.t, step.t + step.h), self.box, self.equations.c, 0, self.values
        )
        return spans_front(self.equations.layout.state_fronts, self.values)
