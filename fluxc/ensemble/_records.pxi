# What is kept of each member: its end, its states at given times, and its extremes and mean.

cdef enum:
    PROBES = 8              # intervals of a step, whose best ends start the search for extremes
    NEWTON_STEPS = 3


@cython.final
cdef class Records:
    cdef Steps steps
    cdef double until, transient    # the transient is infinite when no statistics are wanted
    cdef const double* times
    cdef Py_ssize_t n_times
    # The outcome's arrays, with a row per member.
    cdef double* final
    cdef double* samples
    cdef double* statistics
    # Per lane.
    cdef Py_ssize_t* member
    cdef Py_ssize_t* n_sampled
    cdef Pack* next_time
    cdef Pack* running              # three rows per state: minimum, maximum and integral
    cdef list keep

    def __init__(self, Steps steps, plan, outcome):
        self.steps, self.until = steps, plan.until
        self.transient = INFINITY if plan.transient is None else plan.transient
        self.keep = keep = [plan, outcome]
        self.times, self.n_times = address(plan.times), len(plan.times)
        self.final, self.samples = address(outcome.final), address(outcome.samples)
        self.statistics = address(outcome.statistics)
        self.member = <Py_ssize_t*>packs_of(keep, steps.packs)
        self.n_sampled = <Py_ssize_t*>packs_of(keep, steps.packs)
        self.next_time = packs_of(keep, steps.packs)
        self.running = packs_of(keep, 3 * steps.packs * steps.n)

    cdef void start(self, int lane, Py_ssize_t member, const double* x) noexcept nogil:
        cdef double* running = cell(self.running, 3 * self.steps.n, lane)
        cdef int i
        self.member[lane], self.n_sampled[lane] = member, 0
        for i in range(self.steps.n):
            running[0], running[WIDTH], running[2 * WIDTH] = INFINITY, -INFINITY, 0
            running += 3 * WIDTH
        own(self.next_time)[lane] = self.times[0] if self.n_times else INFINITY
        while own(self.next_time)[lane] == 0:
            copy(self.next_sample(lane), x, self.steps.n)

    cdef void finish(self, int lane) noexcept nogil:
        cdef int i, n = self.steps.n
        cdef double* row = self.statistics + 3 * n * self.member[lane]
        gather(self.final + n * self.member[lane], self.steps.x, n, lane)
        if self.transient < INFINITY:
            gather(row, self.running, 3 * n, lane)
            for i in range(n):
                row[0] = max(row[0], self.steps.least[i])
                row[2] = min(max(row[2] / (self.until - self.transient), row[0]), row[1])
                row += 3

    cdef inline Mask wanted(self, int pack) noexcept nogil:
        """The lanes whose step holds something to record."""
        return self.steps.accepted[pack] & (
            at_most(pack_of(self.transient), self.steps.t[pack])
            | at_most(self.next_time[pack], self.steps.t_new[pack])
        )

    cdef void observe(self, int pack, Mask stepped) noexcept nogil:
        cdef Mask counted = stepped & at_most(pack_of(self.transient), self.steps.t[pack])
        cdef int due = mask_bits(stepped & at_most(self.next_time[pack], self.steps.t_new[pack]))
        cdef Py_ssize_t at
        while due:
            self.sample(pack * WIDTH + lowest_bit(due))
            due &= due - 1
        if mask_bits(counted):
            for at in range(pack * self.steps.n, (pack + 1) * self.steps.n):
                self.accumulate(pack, at, counted)

    cdef void sample(self, int lane) noexcept nogil:
        cdef double time, end = own(self.steps.t_new)[lane]
        cdef double* row
        cdef int i
        while own(self.next_time)[lane] <= end:
            time = own(self.next_time)[lane]
            row = self.next_sample(lane)
            if time == end:
                gather(row, self.steps.y, self.steps.n, lane)
                continue
            self.steps.interpolate(
                lane, (time - own(self.steps.t)[lane]) / own(self.steps.h)[lane], row
            )
            for i in range(self.steps.n):
                row[i] = max(row[i], self.steps.least[i])

    cdef double* next_sample(self, int lane) noexcept nogil:
        cdef Py_ssize_t index = self.n_sampled[lane]
        self.n_sampled[lane] = index + 1
        own(self.next_time)[lane] = self.times[index + 1] if index + 1 < self.n_times else INFINITY
        return self.samples + (self.member[lane] * self.n_times + index) * self.steps.n

    cdef inline void accumulate(self, int pack, Py_ssize_t at, Mask counted) noexcept nogil:
        cdef const Pack* terms = self.steps.polynomial + TERMS * at
        cdef Pack* running = self.running + 3 * at
        cdef Pack reach = self.steps.reach[pack], area = pack_of(0), theta, value
        cdef Pack low = terms[0], high = terms[0], at_low = pack_of(0), at_high = pack_of(0)
        cdef int k
        for k in range(1, PROBES + 1):
            theta = reach * (<double>k / PROBES)
            value = self.steps.y[at] if k == PROBES else polynomial_at(terms, theta)
            at_low = pack_where(below(value, low), theta, at_low)
            at_high = pack_where(below(high, value), theta, at_high)
            low, high = pack_min(value, low), pack_max(value, high)
        # Any point of the step is a fair candidate, so Newton's method needs no safeguard.
        for k in range(NEWTON_STEPS):
            at_low = towards_turn(terms, at_low, reach)
            at_high = towards_turn(terms, at_high, reach)
        low = pack_min(polynomial_at(terms, at_low), pack_min(low, running[0]))
        high = pack_max(polynomial_at(terms, at_high), pack_max(high, running[1]))
        for k in range(TERMS, 0, -1):
            area = (area + terms[k - 1] * (1.0 / k)) * reach
        running[0] = pack_where(counted, low, running[0])
        running[1] = pack_where(counted, high, running[1])
        running[2] = pack_where(counted, running[2] + area * self.steps.h[pack], running[2])


cdef inline Pack polynomial_at(const Pack* terms, Pack theta) noexcept nogil:
    cdef Pack value = terms[TERMS - 1]
    cdef int k
    for k in range(TERMS - 2, -1, -1):
        value = value * theta + terms[k]
    return value


cdef inline Pack towards_turn(const Pack* terms, Pack theta, Pack reach) noexcept nogil:
    """One Newton step towards zero slope, kept within the step."""
    cdef Pack slope = terms[TERMS - 1] * <double>(TERMS - 1), curvature = pack_of(0)
    cdef int k
    for k in range(TERMS - 2, 0, -1):
        curvature = curvature * theta + slope
        slope = slope * theta + terms[k] * <double>k
    return pack_min(pack_max(theta - slope / curvature, pack_of(0)), reach)
