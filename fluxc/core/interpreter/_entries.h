/* A kernel is a bare function pointer, with no argument that could say whose routine to run. So
   each slot has its own functions, which add its number and pass on to those of _parts.pyx. */

#define N_SLOTS 256
#define N_KERNELS 18
#define IN const double*
#define ENTRY static __attribute__((noinline)) void

/* In the order of Table and then of Lanes. */
#define KERNELS(DO, s) \
    DO(s, 0, prepare, (double* c), (c, ID(s, 0))) \
    DO(s, 1, select, (double t, IN x, double* c), (t, x, c, ID(s, 1))) \
    PLAIN(DO, s, 2) PLAIN(DO, s, 3) PLAIN(DO, s, 4) PLAIN(DO, s, 5) PLAIN(DO, s, 6) PLAIN(DO, s, 7) \
    LINEAR(DO, s, 8) \
    DO(s, 9, trilinear, (double t, IN x, IN c, IN u, IN v, double* o), (t, x, c, u, v, v, o, ID(s, 9))) \
    DO(s, 10, trilinear, (double t, IN x, IN c, IN u, IN v, IN w, double* o), (t, x, c, u, v, w, o, ID(s, 10))) \
    LINEAR(DO, s, 11) LINEAR(DO, s, 12) LINEAR(DO, s, 13) \
    PACKS(DO, s, 14) PACKS(DO, s, 15) \
    DO(s, 16, balls, (void* x, void* u, void* c, void* o), (x, u, c, o, ID(s, 16))) \
    DO(s, 17, balls, (void* x, void* c, void* o), (x, x, c, o, ID(s, 17)))
#define PLAIN(DO, s, k) DO(s, k, plain, (double t, IN x, IN c, double* o), (t, x, c, o, ID(s, k)))
#define LINEAR(DO, s, k) \
    DO(s, k, linear, (double t, IN x, IN c, IN u, double* o), (t, x, c, u, o, ID(s, k)))
#define PACKS(DO, s, k) DO(s, k, packs, (int n, void* t, void* x, void* c, void* o, ptrdiff_t stride), \
    (n, t, x, c, o, stride, ID(s, k)))
#define ID(s, k) (s * N_KERNELS + k)

ENTRY enter_prepare(double*, int);
ENTRY enter_select(double, IN, double*, int);
ENTRY enter_plain(double, IN, IN, double*, int);
ENTRY enter_linear(double, IN, IN, IN, double*, int);
ENTRY enter_trilinear(double, IN, IN, IN, IN, IN, double*, int);
ENTRY enter_packs(int, void*, void*, void*, void*, Py_ssize_t, int);
ENTRY enter_balls(void*, void*, void*, void*, int);

#define SIXTEEN(DO, s) KERNELS(DO, s##0) KERNELS(DO, s##1) KERNELS(DO, s##2) KERNELS(DO, s##3) \
    KERNELS(DO, s##4) KERNELS(DO, s##5) KERNELS(DO, s##6) KERNELS(DO, s##7) KERNELS(DO, s##8) \
    KERNELS(DO, s##9) KERNELS(DO, s##a) KERNELS(DO, s##b) KERNELS(DO, s##c) KERNELS(DO, s##d) \
    KERNELS(DO, s##e) KERNELS(DO, s##f)
#define SLOTS(DO) SIXTEEN(DO, 0x0) SIXTEEN(DO, 0x1) SIXTEEN(DO, 0x2) SIXTEEN(DO, 0x3) \
    SIXTEEN(DO, 0x4) SIXTEEN(DO, 0x5) SIXTEEN(DO, 0x6) SIXTEEN(DO, 0x7) SIXTEEN(DO, 0x8) \
    SIXTEEN(DO, 0x9) SIXTEEN(DO, 0xa) SIXTEEN(DO, 0xb) SIXTEEN(DO, 0xc) SIXTEEN(DO, 0xd) \
    SIXTEEN(DO, 0xe) SIXTEEN(DO, 0xf)

#define DEFINE(s, k, kind, parameters, arguments) \
    static void entry_##s##_##k parameters { enter_##kind arguments; }
#define LIST(s, k, kind, parameters, arguments) (void*)entry_##s##_##k,
SLOTS(DEFINE)
static void* const entries[N_SLOTS * N_KERNELS] = { SLOTS(LIST) };
