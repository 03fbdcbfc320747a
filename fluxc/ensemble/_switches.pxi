# Switches in lanes. A step stands only if enclosures prove that each guard stays positive or
# changes monotonically, so no crossing can hide inside it. Any other step is halved.

cdef double BARELY_MOVED = 1e-6     # of a step, between two switches


@cython.final
cdef class Switches:
    cdef Steps steps
    cdef const Table* table
    cdef int count
    cdef bint on_states
    cdef Mask* crossed          # per pack
    cdef Pack* before           # the guards at t, in rows per pack
    cdef Pack* after            # and at t_new
    cdef Ball* bounds
    cdef double* x
    cdef double* values
    cdef list keep

    def __init__(self, Steps steps, Kernels kernels):
        self.steps, self.table, self.count = steps, &kernels.table, kernels.table.n_guards
        self.on_states = any([guard.on_state for guard in kernels.program.guards])
        self.keep = keep = [kernels]
        self.crossed = <Mask*>packs_of(keep, steps.packs)
        self.before = packs_of(keep, steps.packs * self.count)
        self.after = packs_of(keep, steps.packs * self.count)
        self.bounds = <Ball*>packs_of(keep, 4 * self.count)
        self.x, self.values = doubles(keep, steps.n), doubles(keep, self.count)

    cdef void start(self, int lane, double t, const double* x, const double* c) noexcept nogil:
        self.table.guards(t, x, c, self.values)
        scatter(self.before, self.count, lane, self.values)

    cdef void screen(self) noexcept nogil:
        """Take back the steps that might hide a switch, and mark those that cross one."""
        cdef int pack
        if self.on_states:
            self.steps.expand()
        self.steps.lanes.guards(
            self.steps.packs, self.steps.t_new, self.steps.y, self.steps.c, self.after, 1
        )
        for pack in range(self.steps.packs):
            self.screen_pack(pack)

    cdef inline void screen_pack(self, int pack) noexcept nogil:
        cdef int g, n = self.steps.n
        cdef Pack zero = pack_of(0), h = self.steps.h[pack], fall, rise
        cdef const Pack* before = self.before + pack * self.count
        cdef const Pack* after = self.after + pack * self.count
        cdef Ball* values = self.steps.values + pack * (n + 1)
        cdef Ball* slopes = self.steps.slopes + pack * (n + 1)
        cdef Mask accepted = self.steps.accepted[pack], clear = accepted, holds = accepted
        cdef Mask ends_well
        values[n] = Ball(self.steps.t[pack] + 0.5 * h, 0.5 * h)
        slopes[n] = Ball(h, zero)
        self.steps.lanes.guard_bounds(
            values, slopes, self.steps.c + pack * self.steps.context_size, self.bounds
        )
        for g in range(self.count):
            fall = self.bounds[self.count + g].radius - self.bounds[self.count + g].centre
            rise = self.bounds[self.count + g].radius + self.bounds[self.count + g].centre
            ends_well = at_most(zero, after[g])
            holds &= ends_well
            clear &= at_most(zero, before[g]) & (
                at_most(fall, zero)
                | at_most(rise, zero)
                | ends_well & at_most(self.bounds[g].radius, self.bounds[g].centre)
                # There is no time to fall to zero and rise again.
                | ends_well & below(fall * rise, before[g] * rise + after[g] * fall)
            )
        self.steps.take_back(pack, accepted & ~clear)
        self.crossed[pack] = clear & ~holds

    cdef inline void commit(self, int pack) noexcept nogil:
        cdef Py_ssize_t at
        for at in range(pack * self.count, (pack + 1) * self.count):
            self.before[at] = pack_where(self.steps.accepted[pack], self.after[at], self.before[at])

    cdef bint cut(self, int lane, const double* c) noexcept nogil:
        """End a lane's step just past its first switch. False if that is not plain sailing."""
        cdef double t = own(self.steps.t)[lane], h = own(self.steps.h)[lane]
        cdef double end = self.first_crossing(lane, c, t, h, own(self.steps.t_new)[lane])
        cdef int i
        self.steps.interpolate(lane, (end - t) / h, self.x)
        for i in range(self.steps.n):
            if not self.x[i] >= self.steps.least[i]:
                return False
        scatter(self.steps.y, self.steps.n, lane, self.x)
        own(self.steps.t_new)[lane], own(self.steps.reach)[lane] = end, (end - t) / h
        if end - t < BARELY_MOVED * h:
            own(self.steps.troubles)[lane] += 3
        return end == end

    cdef double first_crossing(
        self, int lane, const double* c, double t, double h, double high
    ) noexcept nogil:
        """Anderson and Bjorck's method (BIT 13, 1973), to rounding. Only falling guards cross."""
        cdef double low = t, time, value, shrink
        cdef double at_low = self.lowest(lane, c, t, h, low)
        cdef double at_high = self.lowest(lane, c, t, h, high)
        cdef double closest = DBL_EPSILON * high
        cdef int attempt, side = 0
        if at_high >= 0:
            return high
        for attempt in range(100):
            if high - low <= 2 * closest:
                return high
            time = low + (high - low) * (at_low / (at_low - at_high) if attempt < 20 else 0.5)
            time = min(max(time, low + closest), high - closest)
            value = self.lowest(lane, c, t, h, time)
            if value < 0:
                shrink = 1 - value / at_high
                at_low *= 1 if side >= 0 else shrink if shrink > 0 else 0.5
                high, at_high, side = time, value, -1
            elif value >= 0:
                shrink = 1 - value / at_low
                at_high *= 1 if side <= 0 else shrink if shrink > 0 else 0.5
                low, at_low, side = time, value, 1
            else:
                break
        return NAN

    cdef double lowest(
        self, int lane, const double* c, double t, double h, double time
    ) noexcept nogil:
        """The least of the guards that end the step below zero."""
        cdef const double* after = cell(self.after, self.count, lane)
        cdef double least = INFINITY
        cdef int g
        if self.on_states:
            self.steps.interpolate(lane, (time - t) / h, self.x)
        self.table.guards(time, self.x, c, self.values)
        for g in range(self.count):
            if not (after[g * WIDTH] >= 0 or self.values[g] >= least):
                least = self.values[g]
        return least
