# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Steinebach's Rosenbrock method Rodas5P: order 5, stiffly accurate, dense output of order 4.

Tangents and totals are stepped as part of one system. Its Jacobian is block triangular, so the
states' own factorisation serves for all. The method is from BIT Numerical Mathematics 63 (2023).
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, fabs, isfinite, sqrt

from fluxc.core cimport copy, doubles
from fluxc.integrate._controller cimport Controller, next_size
from fluxc.integrate._equations cimport Equations, rates
from fluxc.integrate._linear cimport factorise, invert, multiply, solve
from fluxc.integrate._rodas_tableau cimport A, C, DENSE, GAMMA, NODES, TIME_WEIGHTS
from fluxc.integrate._separated cimport Separated
from fluxc.integrate._stages cimport add, combine, stay_scalar, weighted
from fluxc.integrate._step cimport Step
from fluxc.integrate._stepper cimport Stepper
from fluxc.integrate._sums cimport Sums
from fluxc.integrate._tolerance cimport Tolerance, weigh

cimport cython

# The loss is the factor by which a step magnifies rounding, where fast processes nearly cancel.
cdef double HARMLESS_LOSS = 32      # Beyond this, the conserved sums are restored.
cdef double TOLERATED_LOSS = 1e4    # Beyond this, and NOISE_SHARE of rtol, the processes are separated.
cdef double NOISE_SHARE = 0.1
cdef int MOST_SEPARATED = 200       # states, since that takes a dense matrix


@cython.final
cdef class Rosenbrock(Stepper):
    cdef double* stages
    cdef double* trial
    cdef double* carried    # what a stage inherits from the earlier ones
    cdef double* zeros
    cdef double* drift      # the rates' derivative in time
    cdef double* scratch
    cdef double* direction
    cdef double* jacobian
    cdef double* factors
    cdef Controller controller
    cdef Sums sums
    cdef Separated separated
    cdef double loss, most_loss
    cdef bint is_separated  # in this step

    def __init__(self, Equations equations, Tolerance tolerance):
        Stepper.__init__(self, equations, tolerance)
        self.degree = 4
        cdef int size = equations.size
        self.stages = doubles(self.keep, 12 * size)
        self.trial, self.carried = self.stages + 8 * size, self.stages + 9 * size
        self.zeros, self.drift = self.stages + 10 * size, self.stages + 11 * size
        self.scratch = doubles(self.keep, equations.n + equations.table.n_outputs)
        self.direction = doubles(self.keep, equations.n + equations.table.n_parameters + 1)
        self.jacobian = doubles(self.keep, equations.table.n_nonzeros + 1)
        self.factors = doubles(self.keep, max(equations.layout.factors.count, 16))
        self.sums, self.separated = Sums(equations), Separated(equations)
        self.most_loss = max(TOLERATED_LOSS, NOISE_SHARE * tolerance.rtol / DBL_EPSILON)

    cdef void start(self) noexcept nogil:
        self.sums.is_fresh = True

    cdef void restart(self) noexcept nogil:
        self.controller = Controller(0, 0, 0, False)

    cdef double attempt(self, Step* step) noexcept nogil:
        if step.size == 1:
            return self.attempt_sized(step, 1, True)
        if step.size == self.equations.n == 2:
            return self.attempt_sized(step, 2, True)
        if step.size == self.equations.n == 3:
            return self.attempt_sized(step, 3, True)
        if step.size == self.equations.n == 4:
            return self.attempt_sized(step, 4, True)
        return self.attempt_sized(step, step.size, False)

    cdef inline double attempt_sized(self, Step* step, int n, bint small) noexcept nogil:
        """A `small` system has a few states and nothing else, and its matrix is inverted."""
        cdef int i
        self.equations.finite_jacobian(step.t, step.y, self.jacobian)
        cdef double shift = 1 / (GAMMA * step.h)
        cdef bint is_sound = self.factorise(shift, n, small)
        if is_sound:
            self.loss = max(self.loss, spread_of_rounding(self, step, shift, n, small))
        self.is_separated = (
            self.loss > self.most_loss
            and self.equations.n <= MOST_SEPARATED
            and not self.equations.lenient
            and self.separated.factorise(step.t, step.y, shift)
        )
        if not (is_sound or self.is_separated):
            step.h_next = 0.7 * step.h
            return INFINITY
        if not self.equations.layout.autonomous:
            self.equations.table.time_derivative(step.t, step.y, self.equations.c, self.drift)
            for i in range(self.equations.n):
                self.drift[i] = finite_or_zero(self.drift[i])
        cdef double error
        if self.is_separated:
            error = take_separated_stages(self, step)
        else:
            error = self.take_stages(step, n, small, False)
        if self.loss > HARMLESS_LOSS and error <= 1:
            error = max(error, restore_sums(self, step))
        step.h_next = next_size(&self.controller, step.h, error, 5, 0.9, 0)
        return error

    cdef inline bint factorise(self, double shift, int n, bint small) noexcept nogil:
        self.loss = 0
        if small:
            return invert(self.equations.kernels, n, shift, self.jacobian, self.factors, &self.loss)
        return factorise(
            &self.equations.layout.factors, self.equations.n, shift, self.jacobian,
            self.equations.table.n_nonzeros, self.factors, self.scratch, &self.loss,
        )

    cdef inline double take_stages(self, Step* step, int n, bint small, bint apart) noexcept nogil:
        cdef double* k = self.stages
        cdef double per_h = 1 / step.h
        cdef int i
        copy(k, step.f, n)
        if apart:
            copy(k, self.zeros, self.equations.n)
        finish_stage(self, step, 0, n, small, apart)
        stage(self, step, 1, per_h, n, small, apart)
        stage(self, step, 2, per_h, n, small, apart)
        stage(self, step, 3, per_h, n, small, apart)
        stage(self, step, 4, per_h, n, small, apart)
        stage(self, step, 5, per_h, n, small, apart)
        stage(self, step, 6, per_h, n, small, apart)
        stage(self, step, 7, per_h, n, small, apart)
        for i in range(n):
            step.y_new[i] = self.trial[i] + k[7 * n + i]
            stay_scalar(n)
        weigh(self.tolerance, step, n)
        cdef double error = largest(k + 7 * n, self.tolerance.weights, n)
        if not error <= 1:
            return error
        return max(interpolation_error(self, step, n, small, apart), error)

    cdef void expand(self, Step* step) noexcept nogil:
        pass  # `interpolation_error` has written the polynomial.

    cdef double stiffness(self, const Step* step) noexcept nogil:
        """From the Jacobian's diagonal and a few rounds of power iteration."""
        cdef const double* weights = self.tolerance.weights
        cdef const int* starts = self.equations.layout.row_starts
        cdef double* v = self.trial
        cdef double* image = self.carried
        cdef double growth = 0, previous = 0, diagonal = 0
        cdef int n = self.equations.n, i, k, _
        for i in range(n):
            v[i] = 0
            if is_present(self, step, i):
                v[i] = (0.001 * (618 * (i + 1) % 1000) - 0.4) / weights[i]  # Of no regular pattern.
                diagonal = max(diagonal, -self.jacobian[self.equations.layout.diagonal[i]])
        for _ in range(4):
            for i in range(n):
                image[i] = 0
                if step.y[i]:
                    for k in range(starts[i], starts[i + 1]):
                        image[i] += self.jacobian[k] * v[self.equations.kernels.columns[k]]
            previous, growth = growth, largest(image, weights, n)
            if not growth > 0:
                return step.h * diagonal
            for i in range(n):
                v[i] = image[i] / growth
        return step.h * max(sqrt(growth * previous), diagonal)


cdef inline double spread_of_rounding(
    Rosenbrock method, const Step* step, double shift, int n, bint small
) noexcept nogil:
    """The largest relative change of a state, if each rate were off by its own turnover."""
    cdef int n_states = n if small else method.equations.n, i
    cdef double* moved = method.carried
    cdef double fastest = 0, loss = 0, size
    for i in range(n_states):
        size = fabs(method.jacobian[method.equations.layout.diagonal[i]])
        fastest, moved[i] = max(fastest, size), size * fabs(step.y[i])
        stay_scalar(n)
    if fastest < HARMLESS_LOSS * shift:
        return 0
    apply_inverse(method, moved, n, small)
    for i in range(n_states):
        size = fabs(step.y[i]) + method.tolerance.floor[i] / method.tolerance.rtol
        loss = max(loss, fabs(moved[i]) / size)
    return min(loss, fastest / shift)


cdef double take_separated_stages(Rosenbrock method, Step* step) noexcept nogil:
    """The states' rates are left out of each right-hand side, for the solution to add them."""
    return method.take_stages(step, step.size, False, True)


cdef double restore_sums(Rosenbrock method, Step* step) noexcept nogil:
    """At the step's end and in its polynomial. The correction counts as an error."""
    cdef int n = method.equations.n, size = step.size, i, k
    cdef double* change = method.trial
    cdef double* p = step.polynomial
    method.sums.prepare(step.y, step.y_new)
    if method.sums.count <= 0:
        return 0
    for i in range(n):
        change[i] = step.y_new[i] - step.y[i]
    cdef double error = method.sums.restore(change, method.tolerance.weights)
    for k in range(1, 5):
        method.sums.restore(p + k * size, method.tolerance.weights)
    for k in range(method.sums.count):
        i = method.sums.leaders[k]
        step.y_new[i] = step.y[i] + change[i]
    return error


cdef inline void stage(
    Rosenbrock method, const Step* step, int s, double per_h, int n, bint small, bint apart
) noexcept nogil:
    cdef double* k = method.stages
    combine(method.trial, step.y, 1, A[s], s, k, n)
    if not apart or n > method.equations.n:
        rates(method.equations, step.t + NODES[s] * step.h, method.trial, k + s * n)
    if apart:
        copy(k + s * n, method.zeros, method.equations.n)
    add(k + s * n, combine(method.carried, method.zeros, per_h, C[s], s, k, n), n)
    finish_stage(method, step, s, n, small, apart)


cdef inline void finish_stage(
    Rosenbrock method, const Step* step, int s, int n, bint small, bint apart
) noexcept nogil:
    cdef double* k = method.stages + s * n
    cdef double elapsed = TIME_WEIGHTS[s] * step.h
    cdef int n_states = n if small else method.equations.n, i
    if not method.equations.layout.autonomous:
        for i in range(n_states):
            k[i] += elapsed * method.drift[i]
            stay_scalar(n)
    if apart:
        method.separated.solve(k, step.t + NODES[s] * step.h, method.trial if s else step.y)
    else:
        apply_inverse(method, k, n, small)
    if n > n_states:
        finish_followers(method, step, k, elapsed)


cdef void finish_followers(
    Rosenbrock method, const Step* step, double* k, double elapsed
) noexcept nogil:
    """Solve a stage for the tangents and totals, once the states' part is known."""
    cdef int n = method.equations.n, first_total = step.size - method.equations.n_totals
    cdef int i, tangent
    cdef double* part
    for i in range(n):
        method.direction[i] = k[i]
    method.direction[n + method.equations.table.n_parameters] = elapsed
    for tangent in range(method.equations.n_tangents):
        part = k + n * (tangent + 1)
        method.equations.table.second(
            step.t, step.y, method.equations.c, method.equations.full_direction(step.y, tangent),
            method.direction, method.scratch,
        )
        for i in range(n):
            part[i] += finite_or_zero(method.scratch[i])
        if method.is_separated:
            method.separated.solve(part, step.t, NULL)
        else:
            apply_inverse(method, part, n, False)
    if method.equations.n_totals:
        method.equations.table.outputs_first(
            step.t, step.y, method.equations.c, method.direction, method.scratch
        )
        for i in range(first_total, step.size):
            k[i] += finite_or_zero(method.scratch[method.equations.totalled[i - first_total]])
            k[i] *= GAMMA * step.h


cdef inline double interpolation_error(
    Rosenbrock method, Step* step, int n, bint small, bint apart
) noexcept nogil:
    """The error at mid-step, from the polynomial's defect there.

    A stiff state is right at the end of a step however long, so the end says too little.
    """
    cdef int n_states = n if small else method.equations.n, i
    cdef double* p = step.polynomial
    cdef double* defect = method.carried
    cdef double per_h = 1 / step.h, a, b, c
    for i in range(n):
        a = weighted(DENSE[0], 8, method.stages, n, i)
        b = weighted(DENSE[1], 8, method.stages, n, i)
        c = weighted(DENSE[2], 8, method.stages, n, i)
        p[i], p[n + i] = step.y[i], step.y_new[i] - step.y[i] + a
        p[2 * n + i], p[3 * n + i], p[4 * n + i] = b - a, c - b, -c
        method.trial[i] = p[i] + ((step.y_new[i] - p[i]) / 2 + (a / 4 + b / 8 + c / 16))
        stay_scalar(n)
    if apart:
        copy(defect, method.zeros, n_states)
    else:
        rates(method.equations, step.t + step.h / 2, method.trial, defect)
    for i in range(n_states):
        defect[i] -= (p[n + i] + p[2 * n + i] + 0.75 * p[3 * n + i] + p[4 * n + i] / 2) * per_h
        stay_scalar(n)
    if apart:
        method.separated.solve(defect, step.t + step.h / 2, method.trial)
    else:
        apply_inverse(method, defect, n, small)
    return largest(defect, method.tolerance.weights, n_states)


cdef bint is_present(Rosenbrock method, const Step* step, int i) noexcept nogil:
    """A state that is exactly zero, in every tangent too, troubles no method."""
    cdef int block
    for block in range(method.equations.n_tangents + 1):
        if step.y[block * method.equations.n + i]:
            return True
    return False


cdef inline void apply_inverse(Rosenbrock method, double* vector, int n, bint small) noexcept nogil:
    if small:
        multiply(method.factors, n, vector)
    else:
        solve(&method.equations.layout.factors, method.equations.n, method.factors, vector)


cdef inline double largest(const double* values, const double* weights, int count) noexcept nogil:
    cdef double result = 0, check = 0
    cdef int i
    for i in range(count):
        result = max(result, fabs(values[i]) * weights[i])
        check += 0 * values[i]
    return result if check == 0 else NAN


cdef inline double finite_or_zero(double value) noexcept nogil:
    # A root has an infinite slope at zero. The error estimate answers for leaving it out.
    return value if isfinite(value) else 0
