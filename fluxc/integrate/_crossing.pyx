# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Finding where a guard first turns negative within a step, however briefly.

The step is halved until interval bounds clear each piece, or until the guard is so nearly
straight on a piece that its ends tell all. A dip within rounding error is no crossing.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, isnan

from fluxc.core cimport reserve
from fluxc.integrate._intervals cimport Tape, magnitude, point, width
from fluxc.integrate._step cimport value_at

cdef enum:
    DEEPEST = 64            # halvings, past the last bit of theta
    MOST_EFFORT = 2000      # pieces in one search; then the step ends where the search has got to
    TAME_LEVELS = 3         # halvings in a row that must look straight, since one may by chance
    HIGHEST_DEGREE = 63

cdef double LEAST_NOISE = 1e-270  # Near underflow a state has no reliable sign.
cdef double NARROWED = 0.7  # Halving leaves half of a smooth range, and all of an oscillation's.
cdef double MOST_BEND = 0.25  # of a piece's rise or clearance: its parabola then hides no root


cdef class Crossing:
    def __init__(self, Equations equations):
        self.keep, self.equations = [], equations
        count = equations.n + (DEEPEST + 2) * equations.layout.longest_guard
        self.box = <Interval*>reserve(self.keep, count * sizeof(Interval))
        self.values = self.box + equations.n

    cdef double first(self, const Step* step, void* tape, double limit) noexcept nogil:
        self.step, self.tape, self.effort = step, tape, MOST_EFFORT
        if self.bound(0, limit, 0).low >= 0:
            return INFINITY
        return self.search(self.sample(0), self.sample(limit), 0, 0)

    cdef double search(self, Sample a, Sample b, int depth, int tame_levels) noexcept nogil:
        if not (self.bound(a.theta, b.theta, depth).low < -max(a.noise, b.noise) or crossed(b)):
            return INFINITY
        if crossed(a):
            return a.theta
        if depth == DEEPEST or b.theta - a.theta <= 4 * DBL_EPSILON * b.theta:
            return b.theta if crossed(b) else INFINITY
        self.effort -= 1
        if self.effort < 0:
            return a.theta
        cdef Sample middle = self.sample((a.theta + b.theta) / 2)
        if depth > 1 and isnan(a.value) and isnan(middle.value) and isnan(b.value):
            return INFINITY
        if depth > 0 and is_straight(a, middle, b) and self.has_narrowed(depth):
            tame_levels += 1
        else:
            tame_levels = 0
        if tame_levels == TAME_LEVELS:
            if crossed(middle):
                return self.locate(a, middle)
            return self.locate(middle, b) if crossed(b) else INFINITY
        cdef double theta = self.search(a, middle, depth + 1, tame_levels)
        return theta if theta < INFINITY else self.search(middle, b, depth + 1, tame_levels)

    cdef double locate(self, Sample a, Sample b) noexcept nogil:
        """A theta just past the only root, by the Illinois rule (Dowell and Jarratt, 1971)."""
        cdef double theta, value, nudge = DBL_EPSILON * b.theta, above = a.value, below = b.value
        cdef double finest = DBL_EPSILON * nudge
        cdef int side = 0, _
        if a.value < 0:
            return a.theta
        for _ in range(200):
            if b.value >= -b.noise / 4 or b.theta - a.theta <= 2 * DBL_EPSILON * b.theta + finest:
                break
            theta = a.theta + (b.theta - a.theta) * above / (above - below)
            if theta < a.theta + nudge:
                theta, nudge = a.theta + nudge, 4 * nudge
            if not theta < b.theta:
                theta = (a.theta + b.theta) / 2
            value = self.evaluate(theta, 0).low
            if value < 0:
                b.theta, b.value, below = theta, value, value
                above, side = above / 2 if side < 0 else above, -1
            else:
                a.theta, above = theta, value
                below, side = below / 2 if side > 0 else below, 1
        return b.theta

    cdef bint has_narrowed(self, int depth) noexcept nogil:
        """Whether halving narrowed every part of the guard, as it does when none oscillates."""
        cdef int length = (<Tape>self.tape).length, k
        cdef double rounding
        cdef const Interval* parent = self.values + depth * length
        cdef const Interval* child = parent + length
        for k in range(length):
            if width(child[k]) == INFINITY:
                return False
            rounding = 16 * DBL_EPSILON * magnitude(child[k])
            if width(child[k]) > NARROWED * width(parent[k]) + rounding:
                return False
        return True

    cdef Interval bound(self, double start, double end, int depth) noexcept nogil:
        cdef Interval* values = self.values + (depth + 1) * (<Tape>self.tape).length
        cdef Interval t = Interval(time_at(self.step, start), time_at(self.step, end))
        cdef int k, i
        for k in range((<Tape>self.tape).n_states):
            i = (<Tape>self.tape).states[k]
            self.box[i] = state_range(self.step, i, start, end)
        (<Tape>self.tape).run(t, self.box, self.equations.c, 0, values)
        return values[(<Tape>self.tape).roots[0]]

    cdef Interval evaluate(self, double theta, double rounding) noexcept nogil:
        cdef int k, i
        for k in range((<Tape>self.tape).n_states):
            i = (<Tape>self.tape).states[k]
            self.box[i] = point(value_at(self.step, i, theta))
        (<Tape>self.tape).run(
            point(time_at(self.step, theta)), self.box, self.equations.c, rounding, self.values
        )
        return self.values[(<Tape>self.tape).roots[0]]

    cdef Sample sample(self, double theta) noexcept nogil:
        cdef double noise = width(self.evaluate(theta, DBL_EPSILON)) / 2
        noise = LEAST_NOISE + (noise if noise < INFINITY else 0)
        return Sample(theta, self.evaluate(theta, 0).low, noise)


cdef inline double time_at(const Step* step, double theta) noexcept nogil:
    return step.t + theta * step.h


cdef inline bint crossed(Sample sample) noexcept nogil:
    return sample.value < -sample.noise


cdef inline bint is_straight(Sample a, Sample middle, Sample b) noexcept nogil:
    cdef double bend = fabs(a.value - 2 * middle.value + b.value) - 4 * middle.noise
    return bend <= MOST_BEND * max(fabs(b.value - a.value), min(a.value, middle.value, b.value))


cdef Interval state_range(const Step* step, int i, double start, double end) noexcept nogil:
    cdef double[HIGHEST_DEGREE + 1] shifted
    cdef double scale = 1, term, rise = 0, fall = 0, bend = 0, slope = 0
    cdef int j, k
    for k in range(step.degree + 1):
        shifted[k] = step.polynomial[k * step.size + i]
    if start > 0:
        for j in range(step.degree):
            for k in range(step.degree - 1, j - 1, -1):
                shifted[k] += start * shifted[k + 1]
    for k in range(1, step.degree + 1):
        scale *= end - start
        term = shifted[k] * scale
        rise, fall = rise + max(term, 0), fall + min(term, 0)
        if k == 1:
            slope = term
        else:
            bend += k * fabs(term)
    if fabs(slope) >= bend:  # Monotone, so the ends are the bounds.
        term = value_at(step, i, end)
        return Interval(min(shifted[0], term), max(shifted[0], term))
    return Interval(shifted[0] + fall, shifted[0] + rise)
