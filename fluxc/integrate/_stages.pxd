# Weighted sums of stages. This is C so that it is always inlined: the loop over a constant row of
# a tableau then unrolls into straight arithmetic.

from fluxc.core cimport copy  # For its C macros.

cdef extern from * nogil:
    """
    /* A method calls its inline functions with a constant for each size up to four. Their loops
       then unroll too, which would otherwise take longer than the model's rates do. */
    #undef CYTHON_INLINE
    #define CYTHON_INLINE inline __attribute__((always_inline))

    static inline __attribute__((always_inline)) double fx_weighted(
        const double* weights, int count, const double* stages, int size, int i
    ) {
        double sum = -0.0;
        #pragma GCC unroll 16
        for (int j = 0; j < count; j++)
            if (weights[j] != 0) sum += weights[j] * stages[j * size + i];
        return sum;
    }

    typedef double Four __attribute__((vector_size(32), aligned(8), may_alias));

    static inline __attribute__((always_inline)) double* fx_combine(
        double* __restrict__ out, const double* base, double factor,
        const double* weights, int count, const double* stages, int size
    ) {
        if (__builtin_constant_p(size) && (size == 3 || size == 4) && count > 3) {
            /* All stages but the last two were stored long enough ago to be loaded as vectors. */
            Four old = -(Four){0};
            #pragma GCC unroll 16
            for (int j = 0; j < count - 2; j++)
                if (weights[j] != 0) old += weights[j] * *(const Four*)(stages + j * size);
            const double newest = factor * weights[count - 1];
            #pragma GCC unroll 4
            for (int i = 0; i < size; i++) {
                const double sum = old[i] + weights[count - 2] * stages[(count - 2) * size + i];
                out[i] = (base[i] + factor * sum) + newest * stages[(count - 1) * size + i];
                FX_STAY_SCALAR;
            }
        } else if (size < FX_SHORT) {
            /* The newest stage comes last, so that the rest need not wait for it. */
            const double newest = factor * weights[count - 1];
            for (int i = 0; i < size; i++) {
                const double early = factor * fx_weighted(weights, count - 1, stages, size, i);
                out[i] = (base[i] + early) + newest * stages[(count - 1) * size + i];
                FX_STAY_SCALAR;
            }
        } else {
            for (int i = 0; i < size; i++)
                out[i] = base[i] + factor * fx_weighted(weights, count, stages, size, i);
        }
        return out;
    }

    static inline void fx_add(double* __restrict__ sum, const double* term, int size) {
        if (size < FX_SHORT) for (int i = 0; i < size; i++) { sum[i] += term[i]; FX_STAY_SCALAR; }
        else for (int i = 0; i < size; i++) sum[i] += term[i];
    }

    static inline __attribute__((always_inline)) void fx_weighted_four(
        double* out, double factor, const double (*w)[16], const double* stages, int size, int i
    ) {
        Four sum = -(Four){0};
        #pragma GCC unroll 16
        for (int j = 0; j < 16; j++)
            if (w[0][j] != 0 || w[1][j] != 0 || w[2][j] != 0 || w[3][j] != 0)
                sum += (Four){w[0][j], w[1][j], w[2][j], w[3][j]} * stages[j * size + i];
        sum *= factor;
        out[0] = sum[0], out[1] = sum[1], out[2] = sum[2], out[3] = sum[3];
    }

    #define fx_stay_scalar(size) if (size < FX_SHORT) FX_STAY_SCALAR
    """
    void stay_scalar "fx_stay_scalar"(int size)  # In a loop over a short vector: see _memory.pxd.
    void add "fx_add"(double* sum, const double* term, int size)
    # Component i of the sum of the first `count` stages, each of length `size`.
    double weighted "fx_weighted"(
        const double* weights, int count, const double* stages, int size, int i
    )
    # The same times a factor, for four rows of 16 weights at once.
    void weighted_four "fx_weighted_four"(
        double* out, double factor, const double (*rows)[16], const double* stages, int size, int i
    )
    # Sets out = base + factor * that sum, and returns out.
    double* combine "fx_combine"(
        double* out, const double* base, double factor,
        const double* weights, int count, const double* stages, int size
    )
