# The kernels of codegen/taylor.pxd, from a generated module or else by the interpreter.

from codegen import find_part


@cython.final
cdef class Series:
    cdef const Taylor* compiled
    cdef int row_size, n, n_operands
    cdef Interpreter order_zero, order_k
    cdef double* start          # the rates, and then the recurrence's v
    cdef double* later          # their coefficients, and then the left and right operands
    cdef double* u
    cdef double* w
    cdef list keep

    def __init__(self, program, part):
        if part is not None:
            self.compiled = <const Taylor*>open_table(part).extension
            self.row_size = self.compiled.row_size
            return
        graph, roots = find_part("taylor").formulas(program)
        start, later = [*roots["rates"], *roots["v"]], roots["f"] + roots["left"] + roots["right"]
        self.order_zero = Interpreter(program, graph, start, True)
        self.order_k = Interpreter(program, graph, later, True)
        self.n, self.n_operands, self.row_size = program.n_states, len(roots["left"]), len(later)
        self.keep = keep = []
        self.start, self.later = doubles(keep, len(start)), doubles(keep, len(later))
        self.u, self.w = doubles(keep, self.n + 3), doubles(keep, self.n_operands)

    cdef inline void expand(
        self, int order, double unit, double t, const double* x, const double* c, double* series
    ) noexcept nogil:
        if self.compiled:
            self.compiled.expand(order, unit, t, x, c, series)
        else:
            self.interpret(order, unit, t, x, c, series)

    cdef void interpret(
        self, int order, double unit, double t, const double* x, const double* c, double* series
    ) noexcept nogil:
        cdef int i, j, k, n = self.n, size = self.row_size
        cdef const double* directions[3]
        directions[0], directions[1], directions[2] = self.u, self.start + n, self.w
        self.order_zero.run(t, x, c, NULL, self.start)
        copy(series, x, n)
        copy(self.later, self.start, n)
        for k in range(1, order + 1):
            for i in range(n):
                series[k * size + i] = self.u[i] = self.later[i] * (unit / k)
            if k == order:
                return
            self.u[n], self.u[n + 1], self.u[n + 2] = unit if k == 1 else 0, k, 1.0 / k
            for i in range(self.n_operands):
                self.w[i] = 0
            for j in range(1, k):
                for i in range(self.n_operands):
                    self.w[i] += (
                        series[j * size + n + i] * series[(k - j) * size + n + self.n_operands + i]
                    )
            self.order_k.run(t, x, c, directions, self.later)
            copy(series + k * size + n, self.later + n, 2 * self.n_operands)

    cdef inline void value(self, int order, const double* series, double s, double* out) noexcept nogil:
        if self.compiled:
            self.compiled.value(order, series, s, out)
        else:
            self.sum(order, series, s, False, out)

    cdef inline void slope(self, int order, const double* series, double s, double* out) noexcept nogil:
        if self.compiled:
            self.compiled.slope(order, series, s, out)
        else:
            self.sum(order, series, s, True, out)

    cdef void sum(
        self, int order, const double* series, double s, bint is_slope, double* out
    ) noexcept nogil:
        cdef int i, k
        for i in range(self.n):
            out[i] = 0
            for k in range(order, is_slope - 1, -1):
                out[i] = out[i] * s + series[k * self.row_size + i] * (k if is_slope else 1)
