# Up to four states in one vector register. Spare entries are zero.

cdef extern from * nogil:
    """
    #include <immintrin.h>
    typedef double Quad __attribute__((vector_size(32), aligned(8), may_alias));
    #define QUAD_INLINE static inline __attribute__((always_inline))
    #define quad_of(a) _mm256_set1_pd(a)
    #define quad_entry(q, i) ((q)[i])
    #define quad_abs(q) _mm256_andnot_pd(quad_of(-0.0), q)

    /* One by one: loading a vector that was just stored in pieces stalls the processor. */
    QUAD_INLINE Quad quad_load(const double* p, int n) {
        return (Quad){p[0], n > 1 ? p[1] : 0, n > 2 ? p[2] : 0, n > 3 ? p[3] : 0};
    }

    QUAD_INLINE void quad_store(double* p, int n, Quad q) {
        p[0] = q[0];
        if (n > 1) p[1] = q[1];
        if (n > 2) p[2] = q[2];
        if (n > 3) p[3] = q[3];
    }

    QUAD_INLINE Quad quad_with(Quad q, int i, double value) {
        q[i] = value;
        return q;
    }

    QUAD_INLINE double quad_largest(Quad q, Quad check) {
        if (_mm256_movemask_pd(_mm256_cmp_pd(check - check, q, _CMP_UNORD_Q))) return NAN;
        __m128d pair = _mm_max_pd(_mm256_castpd256_pd128(q), _mm256_extractf128_pd(q, 1));
        return _mm_max_sd(pair, _mm_unpackhi_pd(pair, pair))[0];
    }

    QUAD_INLINE Quad quad_sum(Quad sum, const double* weights, int count, const Quad* terms) {
        #pragma GCC unroll 16
        for (int j = 0; j < count; j++)
            if (weights[j] != 0) sum += weights[j] * terms[j];
        return sum;
    }

    QUAD_INLINE double* quad_combine(
        double* out, Quad base, double h, const double* weights, int count, Quad* stages,
        const volatile double* newest
    ) {
        const double factor = h * weights[count - 1];
        const double f[4] = {newest[0], newest[1], newest[2], newest[3]};
        if (count > 1) base += h * quad_sum(quad_of(-0.0), weights, count - 1, stages);
        /* All that follows waits for this, so it does not wait for f to be put in a vector. */
        #pragma GCC unroll 4
        for (int i = 0; i < 4; i++) ((volatile double*)out)[i] = base[i] + factor * f[i];
        stages[count - 1] = (Quad){f[0], f[1], f[2], f[3]};
        return out;
    }
    """
    ctypedef double Quad  # C does the arithmetic on all four entries.
    Quad quad_of(double)
    double quad_entry(Quad, int)
    Quad quad_with(Quad, int index, double value)
    Quad quad_abs(Quad)
    Quad quad_max "_mm256_max_pd"(Quad, Quad)
    Quad quad_min "_mm256_min_pd"(Quad, Quad)
    Quad quad_load(const double* values, int n)
    void quad_store(double* values, int n, Quad)
    # The largest entry, or NaN if any entry of `check` is not finite.
    double quad_largest(Quad, Quad check)
    # `start` plus the weighted sum of the first `count` terms.
    Quad quad_sum(Quad start, const double* weights, int count, const Quad* terms)
    # As `combine` in _stages.pxd, with the last of the stages first filled in from `newest`.
    double* quad_combine(
        double* out, Quad base, double h, const double* weights, int count, Quad* stages,
        const double* newest,
    )
