# One trajectory at a time, without the GIL. Make a Solver with `_setup.make_solver`, one per
# thread, and reuse it: `reset`, then `advance` or `step` for as long as they return RUNNING.

cimport cython

from fluxc.integrate._equations cimport Equations
from fluxc.integrate._events cimport Events
from fluxc.integrate._fronts cimport StateFronts
from fluxc.integrate._pools cimport Pools
from fluxc.integrate._pulses cimport Pulses
from fluxc.integrate._step cimport Step
from fluxc.integrate._stepper cimport Stepper
from fluxc.integrate._tolerance cimport Tolerance
from fluxc.integrate._watches cimport MethodChoice, Watch

cpdef enum Outcome:
    RUNNING = 0
    NOT_FINITE          # a rate has no value, or the state has overflowed
    STALLED             # the steps have shrunk to nothing
    DRAINED             # a flux draws on the empty pool `culprit`
    CHATTERING          # the guard `culprit` switches back and forth
    TOO_MANY_STEPS
    INTERRUPTED         # by Ctrl-C or `cancel()`; `raise_interruption()` passes it on


@cython.final
cdef class Solver:
    cdef readonly double t
    cdef double* y                      # [ states | n_states per tangent | totals ] at t
    cdef double h                       # to try next; `reset` leaves 0, which means "choose"
    cdef bint last_was_stiff
    cdef Step last                      # the latest step ran from last.t to t
    cdef Equations equations
    cdef readonly Outcome outcome       # a failure stays until `reset`
    cdef readonly int culprit
    cdef readonly long steps, stiff_steps, rejections, switches     # since `reset`
    cdef public long max_steps
    cdef public object on_progress      # called now and then with t

    # Start again. Tangents and totals are zeroed, so seed the tangents afterwards.
    cdef void reset(self, double t, const double* x, const double* parameters) noexcept nogil

    # Take one step, which ends at the finite time t_end or before it.
    cdef Outcome step(self, double t_end) noexcept nogil

    # Step until t is exactly t_end.
    cdef Outcome advance(self, double t_end) noexcept nogil

    # The whole vector at a time from last.t to t. Call it before changing any tangent.
    cdef void interpolate(self, double t, double* out) noexcept nogil

    # A tangent's n_states entries, and its n_parameters constant ones. Between steps they may be
    # changed through these pointers; ask for the pointer again each time.
    cdef double* tangent(self, int index) noexcept nogil
    cdef double* tangent_parameters(self, int index) noexcept nogil

    # The rest is internal.
    cdef Tolerance tolerance
    cdef Stepper explicit, implicit
    cdef Events events
    cdef Pulses pulses
    cdef StateFronts fronts
    cdef Pools pools
    cdef MethodChoice choice
    cdef Watch reversals, undefined, attempts
    cdef double t_start, t_restart, t_knot
    cdef double t_remainder             # time that has passed, but is too short to change t
    cdef bint stale                     # whether y has changed since its rates were computed
    cdef bint switching                 # whether the last step ended at a switch, not yet made
    cdef bint expanded, cancelled
    cdef long work
    cdef object interruption
    cdef list keep

    cdef Outcome resume(self, double t_end) noexcept nogil
    cdef Outcome take_step(self, double t_end) noexcept nogil
    cdef double attempt(self, double t_stop, bint troubled) noexcept nogil
    cdef double conclude(self, double t_stop, double t_end) noexcept nogil
    cdef bint end_at(self, double theta) noexcept nogil
    cdef void choose_method(self) noexcept nogil
    cdef void expand(self) noexcept nogil
    cdef Outcome check_progress(self) noexcept nogil
    cdef bint poll(self) noexcept
