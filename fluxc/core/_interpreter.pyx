# cython: boundscheck=False, wraparound=False, cdivision=True
"""Running nodes of a graph for which no kernel is generated."""

from ._memory cimport address, integers, reserve

import ctypes

import numpy as np

from codegen import OPERATIONS

ctypedef double (*Unary)(double) noexcept nogil
ctypedef double (*Binary)(double, double) noexcept nogil

cdef enum:
    NUMBER, TIME, STATE, CONTEXT, ADD, SUB, MUL, DIV, NEG, LESS, AT_MOST, EQUAL, SELECT, SCALE
    CLAMP, VANISHING, UNARY, BINARY

_CODES = {
    name: code for code, name in enumerate(
        "number time state context add sub mul div neg less at_most equal select scale clamp "
        "vanishing".split()
    )
}


cdef class Interpreter:
    def __init__(self, program, graph, roots):
        """`graph` reads the context of `program`."""
        offsets = {"parameter": 0, "mode": program.modes_at, "piece": program.tables_at}
        register = {node: k for k, node in enumerate(graph.needed(roots))}
        self.keep, self.length, self.n_roots = [], len(register), len(roots)
        self.roots = integers(self.keep, [register[root] for root in roots])
        self.instructions = <Instruction*>reserve(self.keep, self.length * sizeof(Instruction))
        cdef Instruction* step
        for node, k in register.items():
            name, arguments, value = graph[node]
            step = self.instructions + <int>k
            step.a, step.b, step.c = [*(register[each] for each in arguments), 0, 0, 0][:3]
            step.number = value
            if name in offsets or name == "state":
                step.code = STATE if name == "state" else CONTEXT
                step.a = offsets.get(name, 0) + int(value)
            elif name in _CODES:
                step.code = _CODES[name]
            else:
                step.code = UNARY if len(arguments) == 1 else BINARY
                function = ctypes.cast(OPERATIONS[name].value, ctypes.c_void_p)
                step.function = <void*><size_t>function.value

    def __call__(self, context):
        """For roots that read neither states nor time."""
        values, out = np.array(context, float), np.empty(self.n_roots + self.length)
        self.run(0, NULL, address(values), address(out))
        return out[: self.n_roots]

    cdef void run(self, double t, const double* x, const double* c, double* out) noexcept nogil:
        cdef double* r = out + self.n_roots
        cdef const Instruction* s
        cdef int k
        for k in range(self.length):
            s = self.instructions + k
            if s.code == NUMBER: r[k] = s.number
            elif s.code == TIME: r[k] = t
            elif s.code == STATE: r[k] = x[s.a]
            elif s.code == CONTEXT: r[k] = c[s.a]
            elif s.code == ADD: r[k] = r[s.a] + r[s.b]
            elif s.code == SUB: r[k] = r[s.a] - r[s.b]
            elif s.code == MUL: r[k] = r[s.a] * r[s.b]
            elif s.code == DIV: r[k] = r[s.a] / r[s.b]
            elif s.code == NEG: r[k] = -r[s.a]
            elif s.code == LESS: r[k] = r[s.a] < r[s.b]
            elif s.code == AT_MOST: r[k] = r[s.a] <= r[s.b]
            elif s.code == EQUAL: r[k] = r[s.a] == r[s.b]
            elif s.code == SELECT: r[k] = r[s.b] if r[s.a] != 0 else r[s.c]
            elif s.code == SCALE: r[k] = r[s.a] * r[s.b] if r[s.a] != 0 else 0
            elif s.code == CLAMP: r[k] = 0 if r[s.a] < 0 else r[s.a]
            elif s.code == VANISHING:
                r[k] = r[s.a] * (r[s.b] / r[s.c]) if r[s.a] or r[s.b] or r[s.c] else 0
            elif s.code == UNARY: r[k] = (<Unary>s.function)(r[s.a])
            else: r[k] = (<Binary>s.function)(r[s.a], r[s.b])
        for k in range(self.n_roots):
            out[k] = r[self.roots[k]]
