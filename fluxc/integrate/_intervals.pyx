# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Interval arithmetic on a piece of the model's graph (Moore, Interval Analysis, 1966).

The pieces are short and run a few times per step, so they are interpreted: a compiled version
would add a second to every model's first run.
"""

from libc cimport math as m
from libc.math cimport INFINITY, M_PI, NAN, fabs, isnan

from fluxc.core cimport doubles, doubles_of, integers, reserve

import ctypes

from codegen import OPERATIONS

cdef enum:
    NUMBER, CONTEXT, STATE, TIME, ADD, SUB, MUL, SQUARE, SCALE, DIV, NEG, CLAMP, SELECT
    LESS, AT_MOST, EQUAL, VANISHING, POW, TAN, ATAN2, MONOTONE, VALLEY, WAVE, GAMMA

# The inputs, a product of a node with itself, and the rules of enclosure that OPERATIONS names.
RULES = {
    "number": NUMBER, "context": CONTEXT, "state": STATE, "time": TIME, "square": SQUARE,
    "add": ADD, "sub": SUB, "mul": MUL, "scale": SCALE, "div": DIV, "neg": NEG, "clamp": CLAMP,
    "select": SELECT, "less": LESS, "at_most": AT_MOST, "equal": EQUAL, "pow": POW, "tan": TAN,
    "atan2": ATAN2, "monotone": MONOTONE, "valley": VALLEY, "wave": WAVE, "gamma": GAMMA,
    "vanishing": VANISHING,
}

cdef Interval EVERYTHING = Interval(-INFINITY, INFINITY)


cdef inline Interval between(double a, double b) noexcept nogil:
    return Interval(b, a) if b < a else Interval(a, b)


cdef inline Interval hull(Interval a, Interval b) noexcept nogil:
    return Interval(min(a.low, b.low), max(a.high, b.high))


cdef inline Interval widened(double low, double high, double margin) noexcept nogil:
    return Interval(low - margin, high + margin) if margin < INFINITY else Interval(low, high)


cdef inline double bulk(Interval a, Interval b) noexcept nogil:
    return magnitude(a) + magnitude(b)


cdef inline double times(double a, double b) noexcept nogil:
    # An infinite bound stands for large finite values, so zero times it is zero.
    return 0 if a == 0 or b == 0 else a * b


cdef inline Interval product(Interval a, Interval b) noexcept nogil:
    return hull(
        between(times(a.low, b.low), times(a.low, b.high)),
        between(times(a.high, b.low), times(a.high, b.high)),
    )


cdef inline Interval quotient(Interval a, Interval b) noexcept nogil:
    if b.low == b.high:
        return between(a.low / b.low, a.high / b.low)
    if b.low <= 0 <= b.high:
        return a if magnitude(a) == 0 else EVERYTHING
    if magnitude(b) == INFINITY:
        return product(a, between(1 / b.low, 1 / b.high))
    return hull(between(a.low / b.low, a.low / b.high), between(a.high / b.low, a.high / b.high))


cdef inline Interval absolute(Interval a) noexcept nogil:
    return Interval(0, magnitude(a)) if a.low < 0 < a.high else between(fabs(a.low), fabs(a.high))


cdef inline Interval monotone(Function function, Interval a) noexcept nogil:
    cdef double first = function(a.low)
    return point(first) if a.low == a.high else between(first, function(a.high))


cdef inline Interval within(Interval a, Interval domain) noexcept nogil:
    if isnan(a.low) or a.high < domain.low or a.low > domain.high:
        return point(NAN)
    return Interval(max(a.low, domain.low), min(a.high, domain.high))


cdef inline bint meets(Interval a, double phase, double period) noexcept nogil:
    return phase + period * m.ceil((a.low - phase) / period) <= a.high


cdef inline Interval wave(Function function, double crest, Interval a) noexcept nogil:
    if width(a) >= 2 * M_PI:
        return Interval(-1, 1)
    cdef Interval result = monotone(function, a)
    if a.low < a.high:
        if meets(a, crest, 2 * M_PI):
            result.high = 1
        if meets(a, crest + M_PI, 2 * M_PI):
            result.low = -1
    return result


cdef inline Interval raised(Interval base, double exponent) noexcept nogil:
    cdef double first = m.pow(base.low, exponent)
    return point(first) if base.low == base.high else between(first, m.pow(base.high, exponent))


cdef Interval power(Interval base, Interval exponent) noexcept nogil:
    cdef double n = exponent.low
    if n != exponent.high or n != m.floor(n):
        base = within(base, Interval(0, INFINITY))
        return raised(base, n) if n == exponent.high else hull(
            raised(base, n), raised(base, exponent.high)
        )
    if m.fmod(n, 2) == 0:
        return raised(absolute(base), n)
    return EVERYTHING if n < 0 and base.low <= 0 <= base.high else raised(base, n)


cdef Interval angle(Interval y, Interval x) noexcept nogil:
    if x.low <= 0 and y.low <= 0 <= y.high and width(x) + width(y) > 0:
        return Interval(-M_PI, M_PI)
    return hull(
        between(m.atan2(y.low, x.low), m.atan2(y.low, x.high)),
        between(m.atan2(y.high, x.low), m.atan2(y.high, x.high)),
    )


cdef Interval function_of(const Instruction* now, Interval a, Interval b) noexcept nogil:
    cdef int operation = now.operation
    if operation == NEG:
        return Interval(-a.high, -a.low)
    if operation == CLAMP:
        return Interval(max(a.low, 0), max(a.high, 0))
    if operation == LESS:
        return Interval(a.high < b.low, a.low < b.high)
    if operation == AT_MOST:
        return Interval(a.high <= b.low, a.low <= b.high)
    if operation == EQUAL:
        return Interval(a.low == b.high and a.high == b.low, a.low <= b.high and b.low <= a.high)
    if operation == POW:
        return power(a, b)
    if operation == WAVE:
        return wave(now.function, now.number, a)
    if operation == TAN:
        return EVERYTHING if a.low < a.high and meets(a, M_PI / 2, M_PI) else monotone(m.tan, a)
    if operation == ATAN2:
        return angle(a, b)
    if operation == GAMMA and a.low < a.high and a.low <= 0:
        return EVERYTHING
    a = within(a, now.domain)
    if operation != MONOTONE and a.low < now.number < a.high:
        return hull(point(now.function(now.number)), monotone(now.function, a))
    return monotone(now.function, a)


cdef Instruction instruction(str name, arguments, double number) except *:
    cdef Instruction made
    made.number, made.function, made.domain = number, NULL, EVERYTHING
    made.a, made.b, made.c = (*arguments, 0, 0, 0)[:3]
    row = OPERATIONS.get(name)
    made.operation = RULES[row.enclosure.rule if row else name]
    if made.operation >= MONOTONE:
        made.function = (<Function*><size_t>ctypes.addressof(row.value))[0]
        made.domain.low, made.domain.high = row.enclosure.domain
        made.number = row.enclosure.turn
    return made


cdef class Tape:
    def __init__(self, instructions, roots):
        """Each instruction is (operation name, up to three indices, number)."""
        self.keep = []
        self.length = len(instructions)
        self.code = <Instruction*>reserve(self.keep, self.length * sizeof(Instruction))
        for index, (name, arguments, number) in enumerate(instructions):
            self.code[index] = instruction(name, arguments, number)
        states = [arguments[0] for name, arguments, _ in instructions if name == "state"]
        self.n_states, self.states = len(states), integers(self.keep, states)
        self.n_roots, self.roots = len(roots), integers(self.keep, roots)

    def bounds(self, box):
        """Each root's (low, high) over a box of states, for a tape that reads nothing else."""
        keep = []
        cdef Interval* values = <Interval*>doubles(keep, 2 * self.length)
        self.run(point(0), <Interval*>doubles_of(keep, box), NULL, 0, values)
        cdef int k
        return [(values[k].low, values[k].high) for k in self.roots[:self.n_roots]]

    cdef void run(
        self, Interval t, const Interval* x, const double* c, double rounding, Interval* values
    ) noexcept nogil:
        cdef const Instruction* now
        cdef Interval a, b
        cdef int k
        for k in range(self.length):
            now = &self.code[k]
            if now.operation > TIME:
                a, b = values[now.a], values[now.b]
            if now.operation == NUMBER:
                a = point(now.number)
            elif now.operation == CONTEXT:
                a = point(c[now.a])
            elif now.operation == STATE:
                a = x[now.a]
            elif now.operation == TIME:
                a = widened(t.low, t.high, rounding * magnitude(t))
            elif now.operation == ADD:
                a = widened(a.low + b.low, a.high + b.high, rounding * bulk(a, b))
            elif now.operation == SUB:
                a = widened(a.low - b.high, a.high - b.low, rounding * bulk(a, b))
            elif now.operation == MUL or now.operation == SCALE:
                a = product(a, b)
            elif now.operation == SQUARE:
                a = absolute(a)
                a = Interval(a.low * a.low, a.high * a.high)
            elif now.operation == DIV:
                a = quotient(a, b)
            elif now.operation == VANISHING:
                a = product(a, quotient(b, values[now.c]))
            elif now.operation == SELECT:
                a = values[now.c] if a.high == 0 else b if a.low != 0 else hull(b, values[now.c])
            else:
                a = function_of(now, a, b)
            values[k] = a
