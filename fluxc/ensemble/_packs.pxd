# cython: cdivision=True
# Declarations of _packs.h. Cython takes a Mask for an integer, so &, | and ~ work on it.

from codegen.lanes cimport WIDTH, Pack, PackKernel

cdef extern from "_packs.h" nogil:
    ctypedef long long Mask     # all bits set in the lanes where something holds

    Mask below(Pack, Pack)      # Comparisons with NaN never hold.
    Mask at_most(Pack, Pack)
    int mask_bits(Mask)
    int lowest_bit(int)
    long long take_next(long long* counter)     # safe among threads
    Pack pack_where(Mask, Pack, Pack)
    Pack pack_abs(Pack)
    Pack pack_max(Pack, Pack)   # These two give the second argument if either is NaN.
    Pack pack_min(Pack, Pack)
    Pack rough_inverse(Pack)
    Pack rough_inverse_sixth_root(Pack)
    Pack weighted_sum(const double* weights, int count, const Pack* stages)
    void take_stages(
        const double (*a)[16], const double* nodes, int first, int last, PackKernel rates,
        int packs, int n, const Pack* t, const Pack* h, const Pack* x, const Pack* c,
        Pack* times, Pack* y, Pack* k,
    )
    unsigned flush_subnormals()
    void restore_subnormals(unsigned before)


# Lanes are numbered through all packs. In an array with `rows` entries for each pack, a lane's
# first entry is at this address, and the others follow WIDTH doubles apart.
cdef inline double* cell(Pack* array, int rows, int lane) noexcept nogil:
    return <double*>(array + (lane // WIDTH) * rows) + lane % WIDTH


cdef inline void gather(double* values, Pack* array, int rows, int lane) noexcept nogil:
    cdef const double* cells = cell(array, rows, lane)
    cdef int i
    for i in range(rows):
        values[i] = cells[i * WIDTH]


cdef inline void scatter(Pack* array, int rows, int lane, const double* values) noexcept nogil:
    cdef double* cells = cell(array, rows, lane)
    cdef int i
    for i in range(rows):
        cells[i * WIDTH] = values[i]


# An array with one entry for each pack, indexed by lane.
cdef inline double* own(Pack* array) noexcept nogil:
    return <double*>array


cdef inline void set_lane(Mask* masks, int lane, bint holds) noexcept nogil:
    (<long long*>masks)[lane] = -1 if holds else 0
