# DOP853 on packs. Every lane has its own time and step size, and no lane's arithmetic depends on
# its neighbours, so a member's result is the same wherever it runs.
#
# Steps are controlled by the fifth-order estimate alone. It goes as h^6 where the error over a run
# goes as h^8, hence the power 3/4 of rtol. Hairer's blend with the third-order estimate is more
# erratic, and takes a quarter to two thirds more steps for the same accuracy.

cdef enum:
    STAGES = 16             # kept for each state
    TERMS = 8               # of the polynomial within a step

cdef double SAFETY = 0.8
cdef double LEAST_FACTOR = 0.25, MOST_FACTOR = 6.0
cdef double LARGEST = 1e290, UNDERFLOW = 1e-275  # Sizes beyond these are left to the solver.


cdef Pack* packs_of(list keep, Py_ssize_t count) except NULL:
    cdef size_t address = <size_t>reserve(keep, (count + 1) * sizeof(Pack))
    return <Pack*>(address + -address % sizeof(Pack))


cdef inline Mask stays_positive(Pack x, Pack dx, Pack y, Pack dy) noexcept nogil:
    """Where a step ends at zero or above, and the tangents at its ends do not meet below zero."""
    cdef Pack zero = pack_of(0)
    return at_most(zero, y) & ~(below(dx, zero) & below(zero, dy) & below((x + dx) * dy, y * dx))


@cython.final
cdef class Steps:
    cdef const Lanes* lanes
    cdef int n, context_size
    cdef int packs              # that are in use
    cdef double rtol
    cdef double allowed, floor  # of the error estimate: relative and absolute
    cdef double* least          # per state: 0 for a pool
    # An entry per pack.
    cdef Mask* active
    cdef Mask* accepted
    cdef Pack* t
    cdef Pack* h
    cdef Pack* t_new
    cdef Pack* reach            # the share of h that lies before t_new
    cdef Pack* stop             # no step passes it
    cdef Pack* proposal         # for the next h
    cdef Pack* ideal            # the h that would have just passed, in the last accepted step
    cdef Pack* troubles         # rejections, less the steps accepted since
    cdef Pack* times
    # Rows per pack.
    cdef Pack* x
    cdef Pack* y                # the state at t_new
    cdef Pack* spare
    cdef Pack* c
    cdef Pack* k
    cdef Pack* polynomial       # TERMS per state, in theta = (time - t) / h, after `expand`
    cdef Ball* values           # n + 1 per pack: enclosures of the states and time over the step
    cdef Ball* slopes           # and of their derivatives by theta
    cdef bint expanded
    cdef double* state
    cdef list keep

    def __init__(self, Kernels kernels, part, int packs, double rtol, double floor):
        cdef int i, n = kernels.table.n_states
        self.lanes = <const Lanes*>open_table(part).extension
        if self.lanes.width != WIDTH:
            raise InputError("FLUXC_ISA changed after this model was compiled. Compile it again.")
        self.n, self.context_size = n, kernels.table.context_size
        self.packs, self.rtol, self.floor = packs, rtol, floor
        self.allowed = pow(rtol / 30, 0.75)
        self.keep = keep = []
        self.least, self.state = doubles(keep, n), doubles(keep, n)
        for i in range(n):
            self.least[i] = 0 if kernels.is_pool[i] else -LARGEST
        self.active, self.accepted = <Mask*>packs_of(keep, packs), <Mask*>packs_of(keep, packs)
        self.t, self.t_new = packs_of(keep, packs), packs_of(keep, packs)
        self.h, self.reach = packs_of(keep, packs), packs_of(keep, packs)
        self.stop, self.proposal = packs_of(keep, packs), packs_of(keep, packs)
        self.troubles, self.times = packs_of(keep, packs), packs_of(keep, packs)
        self.ideal = packs_of(keep, packs)
        self.x, self.y = packs_of(keep, packs * n), packs_of(keep, packs * n)
        self.c = packs_of(keep, packs * self.context_size)
        self.k = packs_of(keep, packs * n * STAGES)
        self.spare, self.polynomial = packs_of(keep, packs * n), packs_of(keep, packs * n * TERMS)
        self.values = <Ball*>packs_of(keep, 2 * packs * (n + 1))
        self.slopes = <Ball*>packs_of(keep, 2 * packs * (n + 1))

    cdef void attempt(self) noexcept nogil:
        """Try a step in every lane: set t_new, y, accepted and the next proposal."""
        cdef int pack
        cdef Pack t, h
        for pack in range(self.packs):
            t, h = self.t[pack], self.proposal[pack]
            self.t_new[pack] = pack_where(
                below(t + 1.01 * h, self.stop[pack]), t + h, self.stop[pack]
            )
            self.h[pack] = self.t_new[pack] - t
            self.reach[pack] = pack_of(1)
        take_stages(
            A, C, 1, 12, self.lanes.rates, self.packs, self.n,
            self.t, self.h, self.x, self.c, self.times, self.y, self.k,
        )
        for pack in range(self.packs):
            self.judge(pack)
        self.expanded = False

    cdef inline void judge(self, int pack) noexcept nogil:
        cdef Pack error = pack_of(0), h = self.h[pack], size
        cdef const Pack* k
        cdef Mask valid = self.active[pack]
        cdef Py_ssize_t i, at
        for i in range(self.n):
            at = pack * self.n + i
            k = self.k + STAGES * at
            size = pack_max(pack_abs(self.x[at]), pack_abs(self.y[at]))
            valid &= below(size + 0.0 * k[12], pack_of(LARGEST))
            valid &= at_most(pack_of(UNDERFLOW), size) | at_most(size, pack_of(0))
            if self.least[i] == 0:
                valid &= stays_positive(self.x[at], h * k[0], self.y[at], h * k[12])
            error = pack_max(
                error,
                pack_abs(weighted_sum(E5, 12, k)) * rough_inverse(self.floor + self.allowed * size),
            )
        error *= h
        self.accepted[pack] = valid & at_most(error, pack_of(1))
        self.propose(pack, error, valid)

    cdef inline void propose(self, int pack, Pack error, Mask valid) noexcept nogil:
        cdef Mask accepted = self.accepted[pack]
        cdef Pack h = self.h[pack], ideal = h * rough_inverse_sixth_root(error)
        cdef Pack growth = pack_where(
            below(pack_of(0), self.troubles[pack]), pack_of(1.25), pack_of(MOST_FACTOR)
        )
        # An estimate can be small by chance, so a longer step must be called for twice.
        cdef Pack size = SAFETY * pack_max(pack_min(ideal, self.ideal[pack]), 0.65 * ideal)
        size = pack_where(valid, pack_min(pack_max(size, LEAST_FACTOR * h), growth * h), 0.5 * h)
        self.ideal[pack] = pack_where(accepted, ideal, self.ideal[pack])
        # A step that was cut short to land on a stop says little about the next one.
        self.proposal[pack] = pack_where(
            accepted & at_most(self.stop[pack], self.t_new[pack]),
            pack_max(size, self.proposal[pack]),
            size,
        )

    cdef void expand(self) noexcept nogil:
        """Find the polynomials of the steps just tried, and enclose them."""
        cdef Py_ssize_t pack, i
        if self.expanded:
            return
        self.expanded = True
        take_stages(
            A, C, 13, 15, self.lanes.rates, self.packs, self.n,
            self.t, self.h, self.x, self.c, self.times, self.spare, self.k,
        )
        for pack in range(self.packs):
            for i in range(self.n):
                self.expand_state(pack, pack * self.n + i)

    cdef inline void expand_state(self, Py_ssize_t pack, Py_ssize_t at) noexcept nogil:
        # Hairer's form is x + theta d0 + q (d1 + theta d2) + q^2 (d3 + theta d4)
        # + q^3 (d5 + theta d6), with q = theta (1 - theta).
        cdef const Pack* k = self.k + STAGES * at
        cdef Pack* terms = self.polynomial + TERMS * at
        cdef Pack h = self.h[pack], x = self.x[at]
        cdef Pack d0 = self.y[at] - x
        cdef Pack d1 = h * k[0] - d0
        cdef Pack d2 = d0 - h * k[12] - d1
        cdef Pack d3 = h * weighted_sum(D[0], STAGES, k), d4 = h * weighted_sum(D[1], STAGES, k)
        cdef Pack d5 = h * weighted_sum(D[2], STAGES, k), d6 = h * weighted_sum(D[3], STAGES, k)
        terms[0] = x
        terms[1] = h * k[0]
        terms[2] = d2 - d1 + d3
        terms[3] = d4 + d5 - d2 - 2.0 * d3
        terms[4] = d3 - 2.0 * d4 - 3.0 * d5 + d6
        terms[5] = d4 + 3.0 * (d5 - d6)
        terms[6] = 3.0 * d6 - d5
        terms[7] = -d6
        # The factors bound the powers of q, and their derivatives, on 0 <= theta <= 1.
        d1, d3, d5 = (
            pack_abs(d1) + pack_abs(d2), pack_abs(d3) + pack_abs(d4), pack_abs(d5) + pack_abs(d6)
        )
        self.values[at + pack] = Ball(
            x + 0.5 * d0, 0.5 * pack_abs(d0) + 0.25 * (d1 + 0.25 * (d3 + 0.25 * d5))
        )
        self.slopes[at + pack] = Ball(d0, d1 + 0.26 * d3 + 0.07 * d5)

    cdef inline void require_polynomials(self, int pack, Mask needed) noexcept nogil:
        """Take back the steps whose extra stages had no value, or blew up.

        They blow up when a step is far too long for a fast state that only rounding has moved.
        """
        cdef Pack zero = pack_of(0), check = zero, size, moved, explained
        cdef const Pack* k
        cdef Mask unstable = below(zero, zero)
        cdef Py_ssize_t at
        self.expand()
        for at in range(pack * self.n, (pack + 1) * self.n):
            check += 0.0 * self.polynomial[TERMS * at + TERMS - 1]
            size, moved = pack_abs(self.x[at]), pack_abs(self.y[at] - self.x[at])
            k = self.k + STAGES * at
            explained = moved + self.h[pack] * (pack_abs(k[0]) + pack_abs(k[12]))
            unstable |= below(moved, self.allowed * size) & below(
                self.rtol * size + 2.0 * explained, self.values[at + pack].radius
            )
        self.take_back(pack, needed & (unstable | ~at_most(check, zero)))

    cdef inline void take_back(self, int pack, Mask wrong) noexcept nogil:
        self.accepted[pack] &= ~wrong
        self.proposal[pack] = pack_where(wrong, 0.5 * self.h[pack], self.proposal[pack])

    cdef inline void commit(self, int pack) noexcept nogil:
        cdef Mask accepted = self.accepted[pack]
        cdef Pack troubles = self.troubles[pack]
        cdef Pack* k
        cdef Py_ssize_t at
        self.t[pack] = pack_where(accepted, self.t_new[pack], self.t[pack])
        self.troubles[pack] = pack_where(
            accepted, pack_max(troubles - 1.0, pack_of(0)), troubles + 1.0
        )
        for at in range(pack * self.n, (pack + 1) * self.n):
            k = self.k + STAGES * at
            self.x[at] = pack_where(accepted, self.y[at], self.x[at])
            k[0] = pack_where(accepted, k[12], k[0])

    cdef void interpolate(self, int lane, double theta, double* x) noexcept nogil:
        cdef const double* terms = cell(self.polynomial, self.n * TERMS, lane)
        cdef int i, degree
        cdef double value
        for i in range(self.n):
            value = 0
            for degree in range(TERMS - 1, -1, -1):
                value = value * theta + terms[(i * TERMS + degree) * WIDTH]
            x[i] = value

    cdef void adopt(self, int lane, Solver solver) noexcept nogil:
        """Put the scalar solver's latest step in a lane, as if it had been taken there."""
        cdef const Step* step = &solver.last
        cdef double* terms = cell(self.polynomial, self.n * TERMS, lane)
        cdef int i, degree
        solver.expand()
        own(self.t)[lane], own(self.h)[lane], own(self.t_new)[lane] = step.t, step.h, solver.t
        own(self.reach)[lane] = min((solver.t - step.t) / step.h, 1)
        solver.interpolate(solver.t, self.state)
        scatter(self.y, self.n, lane, self.state)
        for i in range(self.n):
            for degree in range(TERMS):
                terms[(i * TERMS + degree) * WIDTH] = (
                    step.polynomial[degree * step.size + i] if degree <= step.degree else 0
                )
