# The choice of the next step size, with Gustafsson's prediction from the trend of the error.

ctypedef struct Controller:
    double h                # of the last accepted step; 0 when there is none to learn from
    double excess
    bint rejected


cdef inline double next_size(Controller* memory, double h, double excess) noexcept nogil:
    # `excess` is the factor by which h was too long for the tolerance.
    cdef double factor = 0.9 / max(excess, 0.09)
    if not excess <= 1:
        memory.rejected = True
        return h * (factor if excess < 4.5 else 0.2)
    if memory.h > 0 and excess > 0.3:
        factor *= max(0.3, min(1, h * max(memory.excess, 0.6) / (memory.h * excess)))
    if memory.rejected:
        factor = min(factor, 1)
    memory[0] = Controller(h, excess, False)
    return h * factor
