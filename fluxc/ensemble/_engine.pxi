# Runs members in lanes, and refills each lane as its member ends. The lanes take plain steps and
# cross plain switches. A member in any other trouble is lent to the scalar solver for a while.

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, fabs, isnan, nextafter, pow

from codegen.lanes cimport WIDTH, Ball, Lanes, Pack, pack_of
from codegen.table cimport Table
from fluxc.core cimport Kernels, address, copy, doubles, open_table, reserve
from fluxc.ensemble._packs cimport *
from fluxc.integrate cimport A, C, D, E5, RUNNING, Solver, Step, longest_stride

from modelspec import InputError

include "_steps.pxi"
include "_switches.pxi"
include "_fronts.pxi"
include "_records.pxi"

cdef enum:
    MOST_PACKS = 4
    FAST_MEMORY = 28_000        # bytes of the first-level cache that the lanes may fill
    MOST_TROUBLES = 10          # net rejections, after which a member is lent
    FIRST_LOAN = 16             # steps; each further loan is twice as long
    CHECKUP = 256               # steps between looks at a member's pace
    LONG_WAY = 32_768           # steps still to go, from which a race with the solver pays
    HOPELESS = 10_000_000       # and from which something is likely to be wrong
    SOLVER_COST = 8             # of a scalar step, in steps of a lane
    WORK_PER_TICK = 1 << 19     # steps times states

cdef double TINY_STEP = 1e-12   # of t; shorter steps need the solver's compensated time
cdef double VERY_STIFF = 1e6    # a step times the fastest rate

ctypedef struct Member:
    long loan                   # steps in its next loan
    long attempts               # up to its latest checkup, with its loans
    long next_race              # in attempts
    double t_checked
    double clear_span           # its latest stretch of time without a hidden pulse
    double* c                   # its context


@cython.final
cdef class Engine:
    """One thread's part in a chunk. It fills in the outcome, but not for a start of NaN."""

    cdef Kernels kernels
    cdef Solver solver
    cdef Steps steps
    cdef Switches switches
    cdef Fronts fronts
    cdef Records records
    cdef const double* parameters
    cdef const double* starts
    cdef Py_ssize_t n_members, n_unreported, work
    cdef long long* queue       # the next row, shared with the chunk's other engines
    cdef int n_lanes
    cdef Member* members        # per lane
    cdef Pack* fuel             # attempts until each lane's checkup
    cdef double* x
    cdef double* f
    cdef unsigned user_mode     # of the floating-point unit
    cdef object tick, fail
    cdef list keep

    def __init__(self, Kernels kernels, part, Solver solver, plan, chunk):
        cdef int lane, n = kernels.table.n_states, size = kernels.table.context_size
        cdef int fitting = FAST_MEMORY // (sizeof(Pack) * ((STAGES + 2) * n + size))
        self.n_lanes = min(max(1, min(fitting, MOST_PACKS)) * WIDTH, chunk.share)
        cdef int packs = (self.n_lanes + WIDTH - 1) // WIDTH
        self.kernels, self.solver, self.keep = kernels, solver, [chunk]
        self.parameters, self.starts = address(chunk.parameters), address(chunk.starts)
        self.n_members, self.queue = len(chunk.starts), <long long*>address(chunk.queue)
        self.steps = Steps(kernels, part, packs, plan.rtol, max(plan.atol, 1e-280))
        self.switches = Switches(self.steps, kernels)
        self.fronts = Fronts(self.steps, len(kernels.program.state_fronts))
        self.records = Records(self.steps, plan, chunk.outcome)
        self.fuel = packs_of(self.keep, packs)
        self.x, self.f = doubles(self.keep, n), doubles(self.keep, n)
        self.members = <Member*>reserve(self.keep, packs * WIDTH * sizeof(Member))
        for lane in range(packs * WIDTH):
            self.members[lane].c = doubles(self.keep, size)

    def run(self, tick, fail):
        """`tick(count)` hears of finished members. `fail(row)` may ask the solver what is wrong."""
        cdef int lane
        self.tick, self.fail = tick, fail
        self.user_mode = flush_subnormals()
        try:
            with nogil:
                for lane in range(self.n_lanes):
                    self.refill(lane)
                while self.drop_idle_packs():
                    self.advance()
                    self.spend(self.steps.packs * WIDTH)
        finally:
            restore_subnormals(self.user_mode)
        tick(self.n_unreported)

    cdef inline int drop_idle_packs(self) noexcept nogil:
        while self.steps.packs and not mask_bits(self.steps.active[self.steps.packs - 1]):
            self.steps.packs -= 1
        return self.steps.packs

    cdef int advance(self) except -1 nogil:
        cdef int pack, lanes
        self.steps.attempt()
        if self.fronts.count:
            self.fronts.screen()
        if self.switches.count:
            self.switches.screen()
            self.cut_at_switches()
        for pack in range(self.steps.packs):
            if mask_bits(self.records.wanted(pack)):
                self.steps.require_polynomials(pack, self.records.wanted(pack))
                self.records.observe(pack, self.steps.accepted[pack])
        for pack in range(self.steps.packs):
            self.steps.commit(pack)
            self.switches.commit(pack)
            self.fuel[pack] -= 1.0
            lanes = mask_bits(self.steps.active[pack] & (
                self.switches.crossed[pack]
                | at_most(self.steps.stop[pack], self.steps.t[pack])
                | at_most(self.fuel[pack], pack_of(0))
                | self.in_trouble(pack)
            ))
            while lanes:
                self.attend(pack * WIDTH + lowest_bit(lanes))
                lanes &= lanes - 1
        return 0

    cdef void cut_at_switches(self) noexcept nogil:
        cdef int pack, lanes, lane
        for pack in range(self.steps.packs):
            lanes = mask_bits(self.switches.crossed[pack])
            while lanes:
                lane = pack * WIDTH + lowest_bit(lanes)
                lanes &= lanes - 1
                self.steps.expand()
                if not self.switches.cut(lane, self.members[lane].c):
                    set_lane(self.steps.accepted, lane, False)
                    own(self.steps.troubles)[lane] = MOST_TROUBLES

    cdef inline Mask in_trouble(self, int pack) noexcept nogil:
        return (
            at_most(pack_of(MOST_TROUBLES), self.steps.troubles[pack])
            | at_most(self.steps.proposal[pack], TINY_STEP * self.steps.t[pack])
        )

    cdef int attend(self, int lane) except -1 nogil:
        """See to a lane that has reached a switch, a stop, its checkup or trouble."""
        cdef Member* member = &self.members[lane]
        cdef bint alive = True
        if own(self.steps.t)[lane] < self.records.until:
            if mask_bits(self.in_trouble(lane // WIDTH)) >> lane % WIDTH & 1:
                alive = self.lend(lane, member.loan, INFINITY)
                member.loan *= 2
            elif own(self.fuel)[lane] <= 0:
                alive = self.check_pace(lane)
        if alive and own(self.steps.t)[lane] < self.records.until:
            self.relocate(lane)
            return 0
        if alive:
            self.records.finish(lane)
        self.n_unreported += 1
        self.refill(lane)
        return 0

    cdef int check_pace(self, int lane) except -1 nogil:
        """Stiffness and rounding noise both show as short steps. See if the solver does better."""
        cdef Member* member = &self.members[lane]
        cdef double t = own(self.steps.t)[lane]
        cdef double pace = (t - member.t_checked) / CHECKUP
        cdef bint alive = True
        member.attempts += CHECKUP
        cdef long before = member.attempts
        if before >= self.solver.max_steps:
            return self.lend(lane, 1, INFINITY)  # The solver refuses, and says why.
        if self.is_hopeless(t, pace) or (
            member.attempts >= member.next_race and self.records.until - t > LONG_WAY * pace
        ):
            alive = self.lend(lane, CHECKUP, SOLVER_COST * pace)
            if member.attempts <= before + CHECKUP:
                member.next_race = member.attempts + max(member.attempts, LONG_WAY)
        member.t_checked, own(self.fuel)[lane] = own(self.steps.t)[lane], CHECKUP
        return alive

    cdef int lend(self, int lane, long count, double worthwhile) except -1 nogil:
        """Let the solver take rounds of `count` steps, for as long as they average `worthwhile`.

        Returns whether the member is still alive.
        """
        cdef double t = own(self.steps.t)[lane], until = self.records.until, pace
        cdef bint alive = True
        gather(self.x, self.steps.x, self.steps.n, lane)
        restore_subnormals(self.user_mode)
        self.solver.reset(t, self.x, self.members[lane].c)
        self.solver.t_start, self.solver.steps = 0, self.members[lane].attempts
        cdef long left = count
        while alive and self.solver.t < until and left:
            alive = self.borrowed_step(lane)
            left -= 1
            if not left:
                pace = (self.solver.t - t) / count
                if pace > worthwhile or self.unsettled() or self.is_hopeless(t, pace):
                    t, left = self.solver.t, count
        self.members[lane].attempts = self.solver.steps
        if alive:
            self.solver.interpolate(self.solver.t, self.x)
        flush_subnormals()
        scatter(self.steps.x, self.steps.n, lane, self.x)
        own(self.steps.t)[lane], own(self.steps.troubles)[lane] = self.solver.t, 0
        own(self.steps.proposal)[lane] = max(self.solver.last.h, 2 * TINY_STEP * self.solver.t)
        return alive

    cdef inline bint is_hopeless(self, double t, double pace) noexcept nogil:
        """The solver keeps such a member: it tells chatter and stalls only over many steps."""
        return self.records.until - t > HOPELESS * pace

    cdef bint unsettled(self) noexcept nogil:
        """Whether the solver leans on what it would forget: error floors, or a pool's overdraft.

        Or on very stiff steps, where the rates in a lane might round to a false rest.
        """
        cdef int i
        if self.solver.last_was_stiff:
            if self.solver.implicit.stiffness(&self.solver.last) > VERY_STIFF:
                return True
        for i in range(self.steps.n):
            if self.solver.y[i] < self.steps.least[i]:
                return True
        return self.solver.tolerance.raised

    cdef int borrowed_step(self, int lane) except -1 nogil:
        cdef Pack alone = pack_of(0)
        if self.solver.step(self.next_stop(self.solver.t)) != RUNNING:
            with gil:
                self.fail(self.records.member[lane])
            return False
        if self.solver.t > self.records.transient or (
            self.solver.t >= own(self.records.next_time)[lane]
        ):
            self.steps.adopt(lane, self.solver)
            own(&alone)[lane % WIDTH] = 1
            self.records.observe(lane // WIDTH, below(pack_of(0), alone))
        self.spend(4 * SOLVER_COST)
        return True

    cdef inline double next_stop(self, double t) noexcept nogil:
        cdef double transient = self.records.transient
        return transient if t < transient < INFINITY else self.records.until

    cdef inline double next_knot(self, double t, double* c) noexcept nogil:
        if not self.kernels.table.n_tables:
            return INFINITY
        # Just after t, so that a table that ends here has no value from now on.
        return self.kernels.load_tables(nextafter(t, INFINITY), c)

    cdef void relocate(self, int lane) noexcept nogil:
        """Choose the table pieces and modes that hold now, and find the rates under them."""
        cdef const Table* table = &self.kernels.table
        cdef double t = own(self.steps.t)[lane]
        cdef double* c = self.members[lane].c
        cdef double* cells = cell(self.steps.c, table.context_size, lane)
        cdef int i
        gather(self.x, self.steps.x, table.n_states, lane)
        cdef double stop = min(self.next_knot(t, c), self.next_stop(t))
        if table.n_modes:
            table.select(t, self.x, c)
            self.switches.start(lane, t, self.x, c)
        if self.solver.equations.layout.has_pulses:
            stop = self.horizon(&self.members[lane], t, stop)
        own(self.steps.stop)[lane] = stop
        for i in range(table.modes_at, table.context_size):
            cells[i * WIDTH] = c[i]
        table.rates(t, self.x, c, self.f)
        cells = cell(self.steps.k, STAGES * table.n_states, lane)
        for i in range(table.n_states):
            cells[i * STAGES * WIDTH] = self.f[i]

    cdef double horizon(self, Member* member, double t, double stop) noexcept nogil:
        """A time to land on, before which no smooth pulse in the forcing can hide."""
        cdef double span = min(4 * member.clear_span, stop - t)
        copy(self.solver.equations.c, member.c, self.kernels.table.context_size)
        member.clear_span = self.solver.pulses.limit(t, span)
        if member.clear_span < stop - t:
            return max(t + member.clear_span, t * (1 + 4 * DBL_EPSILON))
        member.clear_span = max(span, 1e-3 * self.records.until)
        return stop

    cdef void refill(self, int lane) noexcept nogil:
        cdef long long row = take_next(self.queue)
        while row < self.n_members and isnan(self.starts[row * self.steps.n]):
            self.n_unreported += 1
            row = take_next(self.queue)
        set_lane(self.steps.active, lane, row < self.n_members)
        if row < self.n_members:
            self.start(lane, row)

    cdef void start(self, int lane, Py_ssize_t row) noexcept nogil:
        cdef const Table* table = &self.kernels.table
        cdef const double* x = self.starts + row * table.n_states
        cdef double* c = self.members[lane].c
        cdef double h = 1e-3 * self.records.until
        cdef int i
        copy(c, self.parameters + row * table.n_parameters, table.n_parameters)
        table.prepare(c)
        scatter(self.steps.c, table.context_size, lane, c)
        scatter(self.steps.x, table.n_states, lane, x)
        self.members[lane] = Member(FIRST_LOAN, 0, 0, 0, self.records.until, c)
        own(self.steps.t)[lane], own(self.steps.troubles)[lane] = 0, 0
        own(self.steps.ideal)[lane], own(self.fuel)[lane] = INFINITY, CHECKUP
        self.records.start(lane, row, x)
        self.relocate(lane)
        for i in range(table.n_states):
            if x[i] != 0 and 0.1 * fabs(x[i]) < h * fabs(self.f[i]):
                h = 0.1 * fabs(x[i] / self.f[i])
        own(self.steps.proposal)[lane] = max(h, 1e-12 * self.records.until)

    cdef inline int spend(self, Py_ssize_t steps) except -1 nogil:
        """Return to Python every few milliseconds, for progress and Ctrl-C."""
        cdef unsigned mode
        self.work += steps * (self.steps.n + 1)
        if self.work >= WORK_PER_TICK:
            mode = flush_subnormals()
            restore_subnormals(self.user_mode)
            with gil:
                self.tick(self.n_unreported)
            restore_subnormals(mode)
            self.work = self.n_unreported = 0
        return 0
