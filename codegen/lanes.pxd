# The part "lanes": kernels that evaluate many members at once.
#
# A Pack is one vector register, with a member in each of its WIDTH lanes. Cython takes it for a
# double and passes its arithmetic on to C, so nothing depends on a compiler's vectoriser.

cdef extern from *:
    """
    #ifndef FX_WIDTH
    #if defined(__AVX512F__)
    #define FX_WIDTH 8
    #elif defined(__AVX2__)
    #define FX_WIDTH 4
    #else
    #define FX_WIDTH 2
    #endif
    typedef double Pack __attribute__((vector_size(8 * FX_WIDTH), may_alias));
    typedef long long Mask __attribute__((vector_size(8 * FX_WIDTH), may_alias));
    static inline Pack pack_of(double a) { return a - (Pack){0}; }
    static inline Pack pack_where(Mask m, Pack a, Pack b) {
        return (Pack)((m & (Mask)a) | (~m & (Mask)b));
    }
    static inline Pack pack_abs(Pack a) { return (Pack)((Mask)a & 0x7fffffffffffffffLL); }
    typedef struct { Pack centre, radius; } Ball;
    #endif
    """
    ctypedef double Pack
    ctypedef struct Ball:       # all values within `radius` of `centre`; NaN if that is unknown
        Pack centre
        Pack radius
    enum: WIDTH "FX_WIDTH"
    Pack pack_of(double) noexcept nogil

# Evaluates `packs` packs in turn. Each has one t, and its own run of x, c and out. The entries of
# `out` lie `stride` apart.
ctypedef void (*PackKernel)(
    int packs, const Pack* t, const Pack* x, const Pack* c, Pack* out, Py_ssize_t stride
) noexcept nogil

# For one pack. x encloses the states and then time over a step, and u their slopes. `out` receives
# a ball for each guard, and then one for each guard's slope.
ctypedef void (*BallKernel)(const Ball* x, const Ball* u, const Pack* c, Ball* out) noexcept nogil

# The same for the coordinate of each front that reads a state.
ctypedef void (*FrontKernel)(const Ball* x, const Pack* c, Ball* out) noexcept nogil

ctypedef struct Lanes:
    int width
    PackKernel rates
    PackKernel guards
    BallKernel guard_bounds
    FrontKernel front_bounds
