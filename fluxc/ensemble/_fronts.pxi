# Fronts of the states in lanes, by the rule of fluxc/integrate/_fronts.pyx.


cdef inline Pack squashed(Pack u) noexcept nogil:
    return u / (1.0 + pack_abs(u))


@cython.final
cdef class Fronts:
    cdef Steps steps
    cdef int count
    cdef Ball* box
    cdef Ball* coordinates
    cdef list keep

    def __init__(self, Steps steps, int count):
        self.steps, self.count, self.keep = steps, count, []
        self.box = <Ball*>packs_of(self.keep, 2 * (steps.n + 1))
        self.coordinates = <Ball*>packs_of(self.keep, 2 * count)

    cdef void screen(self) noexcept nogil:
        """Take back the steps that span a front."""
        cdef int pack, k
        cdef Pack widest
        cdef Ball u
        for pack in range(self.steps.packs):
            self.enclose(pack)
            self.steps.lanes.front_bounds(
                self.box, self.steps.c + pack * self.steps.context_size, self.coordinates
            )
            widest = pack_of(0)
            for k in range(self.count):
                u = self.coordinates[k]
                widest = pack_max(
                    squashed(u.centre + u.radius) - squashed(u.centre - u.radius), widest
                )
            self.steps.take_back(
                pack, self.steps.accepted[pack] & below(pack_of(longest_stride()), widest)
            )

    cdef inline void enclose(self, int pack) noexcept nogil:
        cdef Pack h = self.steps.h[pack], x, y, first, second, low, high
        cdef Py_ssize_t n = self.steps.n, i, at
        for i in range(n):
            at = pack * n + i
            x, y = self.steps.x[at], self.steps.y[at]
            first = x + (1.0 / 3) * h * self.steps.k[STAGES * at]
            second = y - (1.0 / 3) * h * self.steps.k[STAGES * at + 12]
            low = pack_min(pack_min(x, y), pack_min(first, second))
            high = pack_max(pack_max(x, y), pack_max(first, second))
            self.box[i] = Ball(0.5 * (low + high), 0.5 * (high - low))
        self.box[n] = Ball(self.steps.t[pack] + 0.5 * h, 0.5 * h)
