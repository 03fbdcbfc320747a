/* The operations on packs that Cython cannot spell. codegen/lanes.pxd defines the types. */

#if defined(__x86_64__)
#include <xmmintrin.h>
/* Subnormal numbers are a hundred times slower, and one dying pool would hold up every lane. */
static inline unsigned flush_subnormals(void) {
    unsigned before = _mm_getcsr();
    _mm_setcsr(before | 0x8040);
    return before;
}
#define restore_subnormals(before) _mm_setcsr(before)
#else
#define flush_subnormals() 0u
#define restore_subnormals(before) ((void)(before))
#endif

#if FX_WIDTH == 8
#include <immintrin.h>
#define mask_bits(m) ((int)_mm512_movepi64_mask((__m512i)(m)))
#define pack_max _mm512_max_pd
#define pack_min _mm512_min_pd
#elif FX_WIDTH == 4
#include <immintrin.h>
#define mask_bits(m) _mm256_movemask_pd((__m256d)(m))
#define pack_max _mm256_max_pd
#define pack_min _mm256_min_pd
#else
static inline int mask_bits(Mask m) { return (m[0] & 1) | (m[1] & 2); }
static inline Pack pack_max(Pack a, Pack b) { return pack_where(a > b, a, b); }
static inline Pack pack_min(Pack a, Pack b) { return pack_where(a < b, a, b); }
#endif

#define below(a, b) ((Mask)((a) < (b)))
#define at_most(a, b) ((Mask)((a) <= (b)))
#define take_next(counter) __atomic_fetch_add(counter, 1, __ATOMIC_RELAXED)
#define lowest_bit(bits) __builtin_ctz(bits)

/* A double's bits are nearly its logarithm, which is all that step control needs. */
typedef unsigned long long Bits __attribute__((vector_size(8 * FX_WIDTH)));
#define BITS_OF_ONE 0x3fef4737e0000000ULL /* lowered a little, to centre the error */
#define SIXTH(bits) (((bits) >> 3) + ((bits) >> 5) + ((bits) >> 7))

static inline Pack rough_inverse(Pack a) { /* within 2% */
    Pack guess = (Pack)(2 * BITS_OF_ONE - (Bits)a);
    return guess * (2.0 - a * guess);
}

static inline Pack rough_inverse_sixth_root(Pack a) { /* within 5% near 1 */
    return (Pack)(BITS_OF_ONE + SIXTH(BITS_OF_ONE) - SIXTH((Bits)a));
}

/* With constant weights, this unrolls and the zeros drop out. */
__attribute__((always_inline))
static inline Pack weighted_sum(const double* weights, int count, const Pack* stages) {
    Pack sum = weights[0] * stages[0];
#pragma GCC unroll 16
    for (int j = 1; j < count; j++)
        if (weights[j] != 0) sum += weights[j] * stages[j];
    return sum;
}

/* Evaluate stages `first` to `last` of a Runge-Kutta method. Each state of each pack has 16
   consecutive stages in k. y is left holding the last stage's state. */
__attribute__((always_inline))
static inline void take_stages(
    const double (*a)[16], const double* nodes, int first, int last,
    void (*rates)(int, const Pack*, const Pack*, const Pack*, Pack*, Py_ssize_t),
    int packs, int n, const Pack* t, const Pack* h, const Pack* x, const Pack* c,
    Pack* times, Pack* y, Pack* k
) {
#pragma GCC unroll 16
    for (int stage = first; stage <= last; stage++) {
        for (Py_ssize_t pack = 0, at = 0; pack < packs; pack++) {
            const Pack step = h[pack];
            times[pack] = t[pack] + nodes[stage] * step;
            for (const Py_ssize_t end = at + n; at < end; at++)
                y[at] = x[at] + step * weighted_sum(a[stage], stage, k + 16 * at);
        }
        rates(packs, times, y, c, k + stage, 16);
    }
}
