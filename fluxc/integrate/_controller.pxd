# cython: cdivision=True
# The choice of the next step size. `room` is the factor by which h could have been longer and
# still met the tolerance. The controller is the predictive one of Gustafsson (ACM TOMS 20, 1994);
# see also Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.8.

cdef extern from * nogil:
    """
    #include <string.h>
    /* a ** (-1 / n) within 1%, for a >= 0. A double's bits are nearly its logarithm, and every
       step waits for this. */
    static inline double rough_inverse_root(double a, int n) {
        const long long one = 0x3ff0000000000000LL;
        long long bits;
        memcpy(&bits, &a, sizeof a);
        bits = one - ((bits - one) >> 20) * ((1 << 20) / n);
        long long fraction = (bits >> 32) & 0xfffff;
        bits -= fraction * (0x100000 - fraction) * 1408;
        memcpy(&a, &bits, sizeof a);
        return a;
    }
    """
    double rough_inverse_root(double a, int n)

ctypedef struct Controller:
    double h                # of the last accepted step; 0 when there is none to learn from
    double room
    double caution          # off the safety factor: rejections raise it, and it slowly fades
    bint rejected


cdef inline double next_size(
    Controller* memory, double h, double error, int order, double safety, double caution
) noexcept nogil:
    # The error goes as h to the power `order`, and at most 1 is accepted.
    cdef double least_factor = 0.2, most_factor = 10  # The estimate says little further away.
    if not error <= 1:
        memory.rejected, memory.caution = True, min(memory.caution + caution, 0.15)
        return h * max(least_factor, safety * rough_inverse_root(error, order) if error > 1 else 0)
    cdef double room = rough_inverse_root(error, order)
    cdef double longest = 1 if memory.rejected else most_factor
    cdef double size = h * min((safety - memory.caution) * room, longest)
    if memory.h > 0 and room < 3.3:
        # Gustafsson's factor, for an error that has been growing.
        size *= max(0.3, min(1, room * (h / (memory.h * min(memory.room, 1.3)))))
    memory[0] = Controller(h, room, max(memory.caution - 0.001, 0), False)
    return size
