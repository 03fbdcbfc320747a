# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Both methods for at most four states and nothing else, with all of them in one register.

At this size, loops over the states would take longer than the model's rates do.
"""

from fluxc.core cimport doubles
from fluxc.integrate._dop853 cimport Dop853, size_after
from fluxc.integrate._dop853_tableau cimport A, C, D, E5, POWERS
from fluxc.integrate._equations cimport Equations, rates
from fluxc.integrate._linear cimport is_sound
from fluxc.integrate._quads cimport *
from fluxc.integrate._rodas_tableau cimport A as TRIAL, C as CARRIED, DENSE, NODES, TIME_WEIGHTS
from fluxc.integrate._rosenbrock cimport Rosenbrock
from fluxc.integrate._step cimport Step
from fluxc.integrate._tolerance cimport Tolerance

cimport cython


@cython.final
cdef class ShortDop853(Dop853):
    cdef const Step* step
    cdef double* newest     # the latest rates
    cdef Quad* terms        # of the polynomial
    cdef bint has_terms

    def __init__(self, Equations equations, Tolerance tolerance):
        Dop853.__init__(self, equations, tolerance)
        cdef Quad* block = quads(self.keep, 26)
        self.stages, self.stride, self.trial = <double*>block, 4, <double*>(block + 16)
        self.newest, self.terms = <double*>(block + 17), block + 18

    cdef double attempt(self, Step* step) noexcept nogil:
        cdef int n = step.size
        cdef double t = step.t, h = step.h
        cdef Quad y = quad_load(step.y, n)
        cdef Quad* k = <Quad*>self.stages
        cdef double* z = self.trial
        cdef double* f = self.newest
        quad_store(f, 4, quad_load(step.f, n))
        rates(self.equations, t + C[1] * h, quad_combine(z, y, h, A[1], 1, k, f), f)
        rates(self.equations, t + C[2] * h, quad_combine(z, y, h, A[2], 2, k, f), f)
        rates(self.equations, t + C[3] * h, quad_combine(z, y, h, A[3], 3, k, f), f)
        rates(self.equations, t + C[4] * h, quad_combine(z, y, h, A[4], 4, k, f), f)
        rates(self.equations, t + C[5] * h, quad_combine(z, y, h, A[5], 5, k, f), f)
        rates(self.equations, t + C[6] * h, quad_combine(z, y, h, A[6], 6, k, f), f)
        rates(self.equations, t + C[7] * h, quad_combine(z, y, h, A[7], 7, k, f), f)
        rates(self.equations, t + C[8] * h, quad_combine(z, y, h, A[8], 8, k, f), f)
        rates(self.equations, t + C[9] * h, quad_combine(z, y, h, A[9], 9, k, f), f)
        rates(self.equations, t + C[10] * h, quad_combine(z, y, h, A[10], 10, k, f), f)
        rates(self.equations, t + C[11] * h, quad_combine(z, y, h, A[11], 11, k, f), f)
        k[11] = quad_load(f, n)
        cdef Quad zero = quad_of(-0.0)
        cdef Quad y_new = (y + h * quad_sum(zero, A[12], 11, k)) + (h * A[12][11]) * k[11]
        quad_store(step.y_new, n, y_new)

        # The same measure as `estimate_error` in _dop853.pyx.
        cdef Quad gap = h * quad_sum(zero, E5, 11, k) + (h * E5[11]) * k[11]
        cdef Quad size = quad_max(quad_abs(y), quad_abs(y_new))
        cdef Quad allowed = error_allowed(self.tolerance, size, n)
        cdef Quad weights = weigh(self.tolerance, allowed, n)
        cdef Quad scale = 27e3 * quad_min(quad_max(allowed / size, quad_of(1e-16)), quad_of(1e-3))
        cdef Quad errors = quad_min(quad_abs(gap) * weights, quad_of(1e50))
        errors *= errors
        cdef double error = quad_largest(errors * errors * scale, gap + y_new)
        step.h_next = size_after(self, h, error)
        self.step, self.has_terms = step, False
        return error

    cdef void find_terms(self) noexcept nogil:
        cdef const Step* step = self.step
        cdef int n = step.size
        cdef double t = step.t, h = step.h
        cdef Quad y = quad_load(step.y, n), zero = quad_of(-0.0)
        cdef Quad* k = <Quad*>self.stages
        cdef Quad* p = self.terms
        cdef double* z = <double*>p
        cdef Quad[7] r
        cdef double* f = self.newest
        quad_store(f, 4, quad_load(step.f_new, n))
        rates(self.equations, t + C[13] * h, quad_combine(z, y, h, A[13], 13, k, f), f)
        rates(self.equations, t + C[14] * h, quad_combine(z, y, h, A[14], 14, k, f), f)
        rates(self.equations, t + C[15] * h, quad_combine(z, y, h, A[15], 15, k, f), f)
        k[15] = quad_load(f, n)
        r[0] = quad_load(step.y_new, n) - y
        r[1] = h * k[0] - r[0]
        r[2] = r[0] - h * k[12] - r[1]
        r[3], r[4] = h * quad_sum(zero, D[0], 16, k), h * quad_sum(zero, D[1], 16, k)
        r[5], r[6] = h * quad_sum(zero, D[2], 16, k), h * quad_sum(zero, D[3], 16, k)
        p[0], p[1] = y, h * k[0]
        p[2], p[3] = quad_sum(zero, POWERS[0], 7, r), quad_sum(zero, POWERS[1], 7, r)
        p[4], p[5] = quad_sum(zero, POWERS[2], 7, r), quad_sum(zero, POWERS[3], 7, r)
        p[6], p[7] = quad_sum(zero, POWERS[4], 7, r), quad_sum(zero, POWERS[5], 7, r)
        self.has_terms = True

    cdef void expand(self, Step* step) noexcept nogil:
        cdef int power
        if not self.has_terms:
            self.find_terms()
        for power in range(8):
            quad_store(step.polynomial + power * step.size, step.size, self.terms[power])

    cdef bint evaluate(self, double theta, double* out) noexcept nogil:
        cdef const Quad* p = self.terms
        cdef double square = theta * theta
        if not self.has_terms:
            self.find_terms()
        cdef Quad low = (p[0] + theta * p[1]) + square * (p[2] + theta * p[3])
        cdef Quad high = (p[4] + theta * p[5]) + square * (p[6] + theta * p[7])
        quad_store(out, self.step.size, low + (square * square) * high)
        return True


@cython.final
cdef class ShortRosenbrock(Rosenbrock):
    cdef Quad* inverse      # by columns

    def __init__(self, Equations equations, Tolerance tolerance):
        Rosenbrock.__init__(self, equations, tolerance)
        self.inverse = quads(self.keep, 6)
        self.trial, self.scratch = <double*>&self.inverse[4], <double*>&self.inverse[5]

    cdef bint factorise(self, double shift) noexcept nogil:
        """Gauss-Jordan inversion, with no exchange of rows, for the reasons in _linear.pxd."""
        cdef const int* rows = self.equations.kernels.rows
        cdef const int* columns = self.equations.kernels.columns
        cdef Quad[4] matrix
        cdef Quad pivot_column
        cdef double pivot
        cdef int j, p, k
        for j in range(4):
            self.inverse[j] = quad_of(0)
        for k in range(self.equations.table.n_nonzeros):
            (<double*>self.inverse)[4 * columns[k] + rows[k]] = self.jacobian[k]
        for j in range(4):
            matrix[j] = shift * quad_with(quad_of(0), j, 1) - self.inverse[j]
        for p in range(4):
            if p < self.equations.n:
                pivot = quad_entry(matrix[p], p)
                if not is_sound(pivot, shift):
                    return False
                pivot_column = quad_with(-matrix[p], p, 1) * (1 / pivot)
                for j in range(4):
                    matrix[j] = quad_with(matrix[j], p, 0) + quad_entry(matrix[j], p) * pivot_column
                matrix[p] = pivot_column
        for j in range(4):
            self.inverse[j] = matrix[j]
        return True

    cdef double take_stages(self, Step* step) noexcept nogil:
        cdef int n = step.size
        cdef double g = 1 / step.h
        cdef Quad y = quad_load(step.y, n), o = quad_of(-0.0)
        cdef Quad d = step.h * quad_load(self.drift, n)
        cdef Quad[8] k
        quad_store(self.scratch, 4, quad_load(step.f, n))
        k[0] = self.solve(TIME_WEIGHTS[0] * d)
        self.rates_at(step, NODES[1], quad_sum(y, TRIAL[1], 1, k))
        k[1] = self.solve(g * quad_sum(o, CARRIED[1], 1, k) + TIME_WEIGHTS[1] * d)
        self.rates_at(step, NODES[2], quad_sum(y, TRIAL[2], 2, k))
        k[2] = self.solve(g * quad_sum(o, CARRIED[2], 2, k) + TIME_WEIGHTS[2] * d)
        self.rates_at(step, NODES[3], quad_sum(y, TRIAL[3], 3, k))
        k[3] = self.solve(g * quad_sum(o, CARRIED[3], 3, k) + TIME_WEIGHTS[3] * d)
        self.rates_at(step, NODES[4], quad_sum(y, TRIAL[4], 4, k))
        k[4] = self.solve(g * quad_sum(o, CARRIED[4], 4, k) + TIME_WEIGHTS[4] * d)
        cdef Quad z = y + quad_sum(o, TRIAL[5], 5, k)
        self.rates_at(step, 1, z)
        k[5] = self.solve(g * quad_sum(o, CARRIED[5], 5, k))
        self.rates_at(step, 1, z + k[5])
        k[6] = self.solve(g * quad_sum(o, CARRIED[6], 6, k))
        self.rates_at(step, 1, z + k[5] + k[6])
        k[7] = self.solve(g * quad_sum(o, CARRIED[7], 7, k))
        cdef Quad y_new = z + k[5] + k[6] + k[7]
        quad_store(step.y_new, n, y_new)
        cdef Quad size = quad_max(quad_abs(y), quad_abs(y_new))
        cdef Quad weights = weigh(self.tolerance, error_allowed(self.tolerance, size, n), n)
        cdef double error = quad_largest(quad_abs(k[7]) * weights, y_new)
        if not error <= 1:
            return error
        cdef Quad defect = self.middle_defect(step, y, y_new, k)
        return max(quad_largest(quad_abs(defect) * weights, defect), error)

    cdef inline Quad middle_defect(
        self, Step* step, Quad y, Quad y_new, const Quad* k
    ) noexcept nogil:
        """As `interpolation_error` in _rosenbrock.pyx, which also writes the polynomial."""
        cdef Quad zero = quad_of(-0.0), a = quad_sum(zero, DENSE[0], 8, k)
        cdef Quad b = quad_sum(zero, DENSE[1], 8, k), c = quad_sum(zero, DENSE[2], 8, k)
        cdef int n = step.size
        self.rates_at(step, 0.5, y + (0.5 * (y_new - y) + (0.25 * a + 0.125 * b + 0.0625 * c)))
        quad_store(step.polynomial, n, y)
        quad_store(step.polynomial + n, n, y_new - y + a)
        quad_store(step.polynomial + 2 * n, n, b - a)
        quad_store(step.polynomial + 3 * n, n, c - b)
        quad_store(step.polynomial + 4 * n, n, -c)
        return self.solve((y_new - y + 0.25 * (b + c)) * (-1 / step.h))

    cdef inline void rates_at(self, const Step* step, double theta, Quad y) noexcept nogil:
        (<Quad*>self.trial)[0] = y
        rates(self.equations, step.t + theta * step.h, self.trial, self.scratch)

    cdef inline Quad solve(self, Quad rest) noexcept nogil:
        """The inverse times the sum of the latest rates and `rest`."""
        cdef Quad[4] parts
        cdef int j
        for j in range(4):
            parts[j] = self.inverse[j] * (quad_of(self.scratch[j]) + quad_of(quad_entry(rest, j)))
        return (parts[0] + parts[1]) + (parts[2] + parts[3])


cdef inline Quad error_allowed(Tolerance tolerance, Quad size, int n) noexcept nogil:
    """Spare entries get a little too, so that their weights are finite."""
    return quad_max(quad_load(tolerance.floor, n), quad_of(1e-300)) + tolerance.rtol * size


cdef inline Quad weigh(Tolerance tolerance, Quad allowed, int n) noexcept nogil:
    cdef Quad weights = quad_of(1) / allowed
    quad_store(tolerance.weights, n, weights)
    return weights


cdef Quad* quads(list keep, int count) except NULL:
    cdef size_t address = <size_t>doubles(keep, 4 * (count + 1))
    return <Quad*>(address + -address % sizeof(Quad))
