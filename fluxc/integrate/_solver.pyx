# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The loop that carries one trajectory forward. Its interface is described in the .pxd file."""

from cpython.exc cimport PyErr_CheckSignals
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, fabs, isnan, nextafter

from fluxc.core cimport copy, doubles
from fluxc.integrate._equations cimport all_finite, rates
from fluxc.integrate._intervals cimport Interval, magnitude, point
from fluxc.integrate._pools cimport any_negative, may_dip
from fluxc.integrate._step cimport value_at
from fluxc.integrate._watches cimport changes_method, is_due, too_often

cimport cython

import numpy as np

cdef extern from * nogil:
    bint unlikely(bint)  # Cython's own hint.

MOST_STEPS = 100_000_000
cdef long WORK_PER_POLL = 200_000  # Steps times components: some tens of milliseconds.

cdef enum:
    MOST_RELAPSES = 1000        # undefined trials, or reversed switches, within one `moment`
    STALL_ATTEMPTS = 200_000    # a run has stalled if these add less than STALL_SHARE to its age
    FLOOR_INTERVAL = 256        # steps between looks at the error floors, which cost a Jacobian

cdef double STALL_SHARE = 1e-6
cdef double SHORTEST_STEP = 1e-300  # Any shorter, and 1 / h soon overflows.
cdef double BLURRED = 1e-12  # of t. In a shorter step, the rounding of t can pass for the error.
cdef double NEAR_UNDERFLOW = 1e-200  # Smaller states get the full checks of `conclude`.


@cython.final
cdef class Solver:
    def __init__(self, Tolerance tolerance, Stepper explicit, Stepper implicit):
        """With both steppers the choice is automatic. Either may be None."""
        cdef Equations equations = tolerance.equations
        self.equations, self.tolerance = equations, tolerance
        self.explicit, self.implicit = explicit, implicit
        self.events = Events(equations) if equations.layout.n_guards else None
        self.pulses = Pulses(equations) if equations.layout.has_pulses else None
        self.fronts = StateFronts(equations) if equations.layout.state_fronts.n_roots else None
        self.pools = Pools(equations, tolerance)
        self.max_steps = MOST_STEPS
        self.keep = []
        cdef int size = equations.size
        self.y = doubles(self.keep, (6 + max(degree_of(explicit), degree_of(implicit))) * size)
        self.last = Step(
            t=0, h=0, h_next=0, size=size, y=self.y + size, f=self.y + 2 * size,
            y_new=self.y + 3 * size, f_new=self.y + 4 * size, degree=0,
            polynomial=self.y + 5 * size,
        )

    cdef void reset(self, double t, const double* x, const double* parameters) noexcept nogil:
        cdef int n = self.equations.n, n_parameters = self.equations.table.n_parameters, i
        copy(self.equations.c, parameters, n_parameters)
        self.equations.table.prepare(self.equations.c)
        for i in range(self.equations.size):
            self.y[i] = x[i] if i < n else 0
        for i in range(self.equations.n_tangents * (n + n_parameters + 1)):
            self.equations.directions[i] = 0
        self.t = self.last.t = self.t_start = self.t_knot = t
        self.h = self.t_remainder = 0
        self.steps = self.stiff_steps = self.rejections = self.switches = 0
        self.reversals.count = self.undefined.count = self.attempts.count = 0
        self.outcome, self.stale, self.switching = RUNNING, True, False
        self.choice = MethodChoice(
            automatic=self.explicit is not None and self.implicit is not None,
            stiff=self.explicit is None, age=0, votes=0, patience=3,
            cost=1 + self.equations.layout.factors.work / (
                20.0 * (self.equations.layout.rates.length + 12 * self.equations.size)
            ),
        )
        self.tolerance.start(x)
        if self.implicit is not None:
            self.implicit.start()
        self.equations.kernels.locate(t, x, self.equations.c)
        if self.events is not None:
            self.events.start()

    cdef Outcome step(self, double t_end) noexcept nogil:
        if self.outcome == RUNNING and self.t < t_end:
            if self.stale or self.t >= self.t_knot:
                self.outcome = self.resume(t_end)
            if self.outcome == RUNNING:
                self.outcome = self.take_step(t_end)
        return self.outcome

    cdef Outcome advance(self, double t_end) noexcept nogil:
        while self.t < t_end and self.step(t_end) == RUNNING:
            pass
        return self.outcome

    cdef void interpolate(self, double t, double* out) noexcept nogil:
        cdef double theta
        cdef int i
        if t >= self.t:
            copy(out, self.y, self.last.size)
        else:
            theta = min((t - self.last.t) / self.last.h, 1)
            if not (<Stepper>stepper(self, self.last_was_stiff)).evaluate(theta, out):
                self.expand()
                for i in range(self.last.size):
                    out[i] = value_at(&self.last, i, theta)
        if any_negative(self.equations, out):
            self.pools.tidy(t, out)

    cdef double* tangent(self, int index) noexcept nogil:
        self.stale = True
        return self.y + self.equations.n * (index + 1)

    cdef double* tangent_parameters(self, int index) noexcept nogil:
        cdef int n = self.equations.n
        self.stale = True
        return self.equations.directions + index * (n + self.equations.table.n_parameters + 1) + n

    cdef Outcome resume(self, double t_end) noexcept nogil:
        """Make any switch that is due, and compute the rates afresh.

        This waits for the next step, so that the last one can still be interpolated.
        """
        cdef double* c = self.equations.c
        cdef bint at_knot = self.t >= self.t_knot
        if self.switching:
            self.events.switch(self.t, self.y)
        if at_knot:
            # Just after t, so that a table that ends here has no value from now on.
            self.t_knot = self.equations.kernels.load_tables(nextafter(self.t, INFINITY), c)
            self.equations.table.select(self.t, self.y, c)
        if self.switching or at_knot:
            self.t_restart = self.t
            self.equations.set_lenient(False)
            (<Stepper>stepper(self, self.choice.stiff)).restart()
        self.stale = self.switching = False
        rates(self.equations, self.t, self.y, self.last.f_new)
        if not all_finite(self.last.f_new, self.last.size):
            self.equations.table.select(self.t, self.y, c)  # A pool may have just become 0.
            rates(self.equations, self.t, self.y, self.last.f_new)
            if not all_finite(self.last.f_new, self.last.size):
                return NOT_FINITE
        if self.h == 0:
            self.h = first_step(self.tolerance, self.y, self.last.f_new, t_end - self.t)
        return RUNNING

    cdef Outcome take_step(self, double t_end) noexcept nogil:
        cdef double t_stop = min(t_end, self.t_knot), error, factor
        cdef Outcome outcome
        cdef int failures = 0
        self.last.t = self.t
        self.last.f, self.last.f_new = self.last.f_new, self.last.f
        copy(self.last.y, self.y, self.last.size)
        while True:
            outcome = self.check_progress()
            if outcome != RUNNING:
                return outcome
            error = self.attempt(t_stop, failures > 1 or (failures and self.rejections % 8 == 0))
            if error <= 1:
                if unlikely(self.last.h < BLURRED * fabs(self.t)) and spans_pole(self):
                    return STALLED
                if self.events is None and is_uneventful(self):
                    finish_step(self, INFINITY, t_stop)
                    return RUNNING
                factor = self.conclude(t_stop, t_end)
                if factor == 1:
                    return self.outcome
                copy(self.y, self.last.y, self.last.size)
                if factor == 0:
                    self.culprit = self.pools.drained
                    return DRAINED
                self.h = min(factor, 0.98) * self.last.h  # Short enough not to be stretched back.
            elif isnan(error):
                if too_often(&self.undefined, self.t, MOST_RELAPSES, moment(self, t_end)):
                    return NOT_FINITE
                self.equations.set_lenient(self.events is not None)
                self.h = 0.2 * self.last.h
            else:
                self.h = self.last.h_next
            failures += 1
            self.rejections += 1

    cdef double attempt(self, double t_stop, bint troubled) noexcept nogil:
        cdef double remaining = t_stop - self.t - self.t_remainder
        self.last.h = remaining if unlikely(1.01 * self.h >= remaining) else self.h
        if self.pulses is not None:
            self.last.h = self.pulses.limit(self.t, self.last.h)
        if troubled or self.tolerance.raised or self.steps % FLOOR_INTERVAL == FLOOR_INTERVAL - 1:
            self.tolerance.set_floors(&self.last, self.t - self.t_restart, t_stop - self.t_restart)
        self.last_was_stiff, self.expanded = self.choice.stiff, False
        cdef double error = (<Stepper>stepper(self, self.choice.stiff)).attempt(&self.last)
        if error <= 1:
            rates(self.equations, self.t + self.last.h, self.last.y_new, self.last.f_new)
            if not all_finite(self.last.f_new, self.last.size):
                return NAN
            if not self.choice.stiff and hides_instability(self):
                self.last.h_next = 0.5 * self.last.h
                if self.choice.automatic:
                    self.choice.stiff, self.choice.age, self.choice.votes = True, 0, 0
                    self.implicit.restart()
                return INFINITY
            if unlikely(self.fronts is not None) and self.last.h > BLURRED * fabs(self.t):
                if self.fronts.spanned_by(&self.last, self.choice.stiff):
                    self.last.h_next = 0.5 * self.last.h
                    return INFINITY
        return error

    cdef double conclude(self, double t_stop, double t_end) noexcept nogil:
        """Move to the end of an accurate step and return 1, or else answer as `Pools.settle`."""
        cdef double theta = INFINITY, dip, factor, elapsed
        cdef bint reverses = False
        if self.events is not None:
            if self.equations.layout.guards_read_state:
                self.expand()
            theta = self.events.find(&self.last)
        if may_dip(self.equations, &self.last):
            self.expand()
            dip = self.pools.find_dip(&self.last, min(theta, 1))
            if dip < min(theta, 1) - 1e-6:
                return dip
        if theta < INFINITY:
            reverses = self.end_at(theta)
        else:
            copy(self.y, self.last.y_new, self.last.size)
        cdef double t_new = self.t + min(theta, 1) * self.last.h
        if any_negative(self.equations, self.y):
            factor = self.pools.settle(&self.last, t_new, self.y)
            if factor < 1:
                self.switching = False
                return factor
            self.stale = True
        self.stale |= self.tolerance.observe(t_new, self.last.y, self.y)
        finish_step(self, theta, t_stop)
        if reverses and too_often(&self.reversals, self.t, MOST_RELAPSES, moment(self, t_end)):
            self.outcome = CHATTERING
            self.culprit = self.equations.layout.guards[self.events.guard].index
        return 1

    cdef bint end_at(self, double theta) noexcept nogil:
        """Cut the step short. Returns whether a switch there undoes the one before."""
        cdef bint reverses = False
        cdef double travel
        cdef int i
        self.expand()
        for i in range(self.last.size):
            self.y[i] = value_at(&self.last, i, theta)
        self.stale, self.switching = True, self.events.guard >= 0
        if self.switching:
            reverses = self.events.foresee(self.t + theta * self.last.h, self.y)
        for i in range(self.equations.n):
            # A switch at an empty pool is found a rounding error past zero.
            travel = self.last.y[i] + self.last.h * fabs(self.last.f[i])
            if self.equations.kernels.is_pool[i] and -16 * DBL_EPSILON * travel <= self.y[i] < 0:
                self.y[i] = 0
        return reverses

    cdef void choose_method(self) noexcept nogil:
        cdef double stiffness = (<Stepper>stepper(self, self.choice.stiff)).stiffness(&self.last)
        if changes_method(&self.choice, stiffness):
            (<Stepper>stepper(self, self.choice.stiff)).restart()

    cdef void expand(self) noexcept nogil:
        if not self.expanded:
            self.last.degree = (<Stepper>stepper(self, self.last_was_stiff)).degree
            (<Stepper>stepper(self, self.last_was_stiff)).expand(&self.last)
            self.expanded = True

    cdef Outcome check_progress(self) noexcept nogil:
        if self.steps >= self.max_steps:
            return TOO_MANY_STEPS
        # Steps too short to change t are allowed for a while: a fast pool may be emptying.
        if not self.h > SHORTEST_STEP or too_often(
            &self.attempts, self.t, STALL_ATTEMPTS, STALL_SHARE * (self.t - self.t_start)
        ):
            return STALLED
        self.work += self.last.size
        if self.work > WORK_PER_POLL:
            self.work = 0
            with gil:
                if not self.poll():
                    self.cancelled = True
        return INTERRUPTED if self.cancelled else RUNNING

    cdef bint poll(self) noexcept:
        try:
            PyErr_CheckSignals()
            if self.on_progress is not None:
                self.on_progress(self.t)
        except BaseException as error:
            self.interruption = error
            return False
        return True

    def start(self, double t, x, parameters, directions=None):
        """`reset` for Python. Each direction has the states' entries, then the parameters'."""
        cdef int n = self.equations.n, n_parameters = self.equations.table.n_parameters, k
        cdef bytes state = packed(x, n), values = packed(parameters, n_parameters), row
        self.reset(t, <double*><char*>state, <double*><char*>values)
        if directions is not None:
            for k, direction in zip(range(self.equations.n_tangents), directions, strict=True):
                row = packed(direction, n + n_parameters)
                copy(self.tangent(k), <double*><char*>row, n)
                copy(self.tangent_parameters(k), <double*><char*>row + n, n_parameters)

    def run_to(self, double t_end):
        with nogil:
            self.advance(t_end)
        self.raise_interruption()
        return self.outcome

    def statistics(self):
        return self.steps, self.stiff_steps, self.rejections, self.switches

    def vector(self):
        return np.array([self.y[i] for i in range(self.last.size)])

    def parameters(self):
        return np.array([self.equations.c[i] for i in range(self.equations.table.n_parameters)])

    def underflowed(self):
        """The states that have decayed past the range of a double and been set to zero."""
        return [i for i in range(self.equations.n) if self.tolerance.underflowed[i]]

    def cancel(self):
        """Stop this solver for good. Any thread may call it."""
        self.cancelled = True

    def raise_interruption(self):
        error, self.interruption = self.interruption, None
        if error is not None:
            self.cancelled = False
            raise error


cdef inline bint hides_instability(Solver solver) noexcept nogil:
    """Whether an explicit step was far too long, and passed only because a state lay still.

    Until rounding moves such a state, nothing can grow. The dense output's stages then blow up.
    """
    cdef const Step* step = &solver.last
    cdef double allowed
    cdef int i
    for i in range(solver.equations.n):
        allowed = solver.tolerance.rtol * fabs(step.y[i])
        if unlikely(fabs(step.y_new[i] - step.y[i]) < 10 * allowed) and step.f[i] != 0:
            solver.expand()
            if not stays_near(step, i, allowed):
                return True
    return False


cdef bint spans_pole(Solver solver) noexcept nogil:
    """Whether a rate has no bound over the times of a step. The floors would excuse its error."""
    cdef double t = solver.t, blur = DBL_EPSILON * fabs(t)
    cdef Interval* values = solver.tolerance.values
    cdef int i
    for i in range(solver.equations.n):
        solver.tolerance.box[i] = point(solver.last.y[i])
    solver.equations.layout.rates.run(
        Interval(t, t + solver.last.h + blur), solver.tolerance.box, solver.equations.c, 0, values
    )
    for i in range(solver.equations.n):
        if magnitude(values[solver.equations.layout.rates.roots[i]]) == INFINITY:
            return True
    return False


cdef bint stays_near(const Step* step, int i, double allowed) noexcept nogil:
    """Whether a state strays no further within the step than its ends and their rates explain."""
    cdef double y = step.y[i]
    allowed += fabs(step.y_new[i] - y) + step.h * (fabs(step.f[i]) + fabs(step.f_new[i]))
    return fabs(value_at(step, i, 0.3) - y) + fabs(value_at(step, i, 0.7) - y) <= 2 * allowed


cdef inline bint is_uneventful(Solver solver) noexcept nogil:
    """A short cut past `conclude` while all states stay well above zero. It moves y if so."""
    cdef const Step* step = &solver.last
    cdef const char* rising = solver.tolerance.rising
    cdef double* peak = solver.tolerance.peak
    cdef int i
    if step.size != solver.equations.n:
        return False
    for i in range(step.size):
        if step.y_new[i] < NEAR_UNDERFLOW or step.y[i] + step.h * step.f[i] < 0 or rising[i]:
            return False
        solver.y[i], peak[i] = step.y_new[i], max(peak[i], step.y_new[i])
    return True


cdef inline void finish_step(Solver solver, double theta, double t_stop) noexcept nogil:
    """Move the time on by a step that was cut short at theta, if that is finite."""
    cdef double h = solver.last.h, h_next = solver.last.h_next, elapsed
    if theta < INFINITY:
        solver.t, solver.t_remainder = min(solver.t + theta * h, t_stop), 0
        solver.h = min(solver.h, h_next)
        solver.switches += solver.switching
    elif h == t_stop - solver.t - solver.t_remainder:
        solver.t, solver.t_remainder = t_stop, 0
        if not h <= h_next < solver.h:
            solver.h = h_next
    else:
        elapsed = h + solver.t_remainder
        solver.t = min(solver.t + elapsed, t_stop)
        solver.t_remainder = elapsed - (solver.t - solver.last.t)
        solver.h = h_next
    solver.steps += 1
    solver.stiff_steps += solver.last_was_stiff
    if is_due(&solver.choice):
        solver.choose_method()


cdef inline void* stepper(Solver solver, bint stiff) noexcept nogil:
    return <void*>solver.implicit if stiff else <void*>solver.explicit


cdef inline double moment(Solver solver, double t_end) noexcept nogil:
    """A time so short that a run which keeps meeting trouble within it is getting nowhere."""
    return min(1e-3 * max(solver.t - solver.t_start, solver.h), 1e-4 * (t_end - solver.t_start))


cdef int degree_of(Stepper stepper):
    return 0 if stepper is None else stepper.degree


cdef bytes packed(values, int count):
    array = np.asarray(values, float)
    if array.size != count:
        raise ValueError(f"expected {count} values, not {array.size}")
    return array.tobytes()


cdef double first_step(
    Tolerance tolerance, const double* y, const double* f, double span
) noexcept nogil:
    """A small share of the time in which the fastest state changes by its own size."""
    cdef double h = span / 100
    cdef int i
    for i in range(tolerance.equations.n):
        if y[i] != 0 and f[i] != 0:
            h = min(h, 0.05 * (fabs(y[i]) + tolerance.atol / tolerance.rtol) / fabs(f[i]))
    return max(h, 1e-30 * span)
