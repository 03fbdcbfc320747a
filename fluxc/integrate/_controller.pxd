# The choice of the next step size. `excess` is the factor by which h was too long for the
# tolerance, so a step with an excess of at most 1 is accepted.

ctypedef struct Controller:
    double h                # of the last accepted step; 0 when there is none to learn from
    double excess
    bint rejected


cdef inline double next_size(
    Controller* memory, double h, double excess, double safety
) noexcept nogil:
    cdef double factor = safety / max(excess, safety / 10)
    if not excess <= 1:
        memory.rejected = True
        return h * (factor if excess < 5 * safety else 0.2)
    if memory.rejected:
        factor = min(factor, 1)
    memory[0] = Controller(h, excess, False)
    return h * factor


cdef inline double foresight(const Controller* memory, double h, double excess) noexcept nogil:
    # Gustafsson's factor for an error that has been growing. Ask before `next_size`.
    if memory.h > 0 and 0.3 < excess <= 1:
        return max(0.3, min(1, h * max(memory.excess, 0.6) / (memory.h * excess)))
    return 1
