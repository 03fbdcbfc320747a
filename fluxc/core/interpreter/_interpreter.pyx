# cython: boundscheck=False, wraparound=False, auto_pickle=False
"""Assembling nodes of a graph into a routine, and running that on doubles."""

from fluxc.core._memory cimport address, doubles, integers, reserve
from fluxc.core.interpreter._routine cimport Batch, Instruction

import numpy as np

cdef extern from "interpreter.h" nogil:
    const char* INSTRUCTION_NAMES
    void run_doubles(
        const Routine*, const double* t, const double* x, const double* c,
        const double** directions, double* out, Py_ssize_t stride,
    )

CODES = {name: code for code, name in enumerate(INSTRUCTION_NAMES.decode().split())}

ctypedef struct Step:
    Instruction instruction     # whose arguments are still other steps
    unsigned code, arity
    unsigned depth              # Steps of one depth do not depend on each other.
    unsigned readers


cdef class Interpreter:
    def __init__(self, program, graph, roots, hoisted=False, aliases=None):
        """`graph` reads the context of `program`, and with `hoisted` its derived constants too.

        `aliases` maps nodes to others that stand in for them.
        """
        slots = program.constant_slots if hoisted else {}
        aliases = aliases or {}
        starts = [*roots, *aliases.values()]
        nodes = [n for n in graph.needed(starts, stop=slots.__contains__) if n not in aliases]
        cdef unsigned length = len(nodes) + len(roots)
        scratch, self.keep = [], []
        cdef Step* steps = <Step*>reserve(scratch, length * sizeof(Step))
        self.routine = Routine(
            NULL, <Instruction*>reserve(self.keep, length * sizeof(Instruction)),
            doubles(self.keep, len(nodes)), length, 1, len(roots), program.n_states,
            program.context_size,
        )
        describe(steps, self.routine.numbers, program, graph, nodes, roots, slots, aliases)
        ranks = [steps[k].depth * len(CODES) + steps[k].code for k in range(length)]
        order = sorted(range(length), key=ranks.__getitem__)
        self.routine.batches = <Batch*>reserve(self.keep, (len(set(ranks)) + 1) * sizeof(Batch))
        allocate(&self.routine, steps, integers(scratch, order), integers(scratch, order))

    def __call__(self, context):
        """For roots that read neither states nor time."""
        values, out = np.array(context, float), np.empty(self.routine.n_roots + 1)
        self.run(0, NULL, address(values), NULL, address(out))
        return out[: self.routine.n_roots]

    cdef void run(
        self, double t, const double* x, const double* c, const double** directions, double* out
    ) noexcept nogil:
        run_doubles(&self.routine, &t, x, c, directions, out, 1)


cdef describe(Step* steps, double* numbers, program, graph, nodes, roots, dict slots, aliases):
    """A step for each node, and then one to store each root."""
    offsets = program.leaf_offsets
    cdef dict position = {node: k for k, node in enumerate(nodes)}, codes = CODES
    for node, other in aliases.items():
        position[node] = position[other]
    cdef list operations = graph.operations
    cdef Step* step = steps
    cdef unsigned argument, deepest = 0, n_numbers = 0, k
    for node in nodes:
        name, arguments, value = operations[node]
        if node in slots or name in offsets:
            step.instruction.a = slots[node] if node in slots else offsets[name] + int(value)
            name = "context"
        elif arguments:
            for argument_node in arguments:
                argument = position[argument_node]
                (&step.instruction.a)[step.arity] = argument
                step.arity += 1
                step.depth = max(step.depth, steps[argument].depth + 1)
                steps[argument].readers += 1
        elif name == "number":
            numbers[n_numbers], step.instruction.a = value, n_numbers
            n_numbers += 1
        else:
            step.instruction.a = int(value)
            if name in ("u", "v", "w"):
                step.instruction.b, name = "uvw".index(name), "direction"
        step.code, deepest = codes[name], max(deepest, step.depth)
        step += 1
    for k, root in enumerate(roots):
        step[k] = Step(Instruction(k, position[root], 0, 0), codes["store"], 1, deepest + 1, 0)
        steps[step[k].instruction.a].readers += 1


cdef void allocate(Routine* routine, Step* steps, const int* order, int* free) noexcept:
    """Write the steps in this order. A register is used again once its last reader has run."""
    cdef Batch* batch = routine.batches
    cdef unsigned n_free = 0, k, j
    cdef Step* step
    cdef Step* source
    for k in range(routine.length):
        step = steps + order[k]
        for j in range(step.arity):
            source = steps + (&step.instruction.a)[j]
            (&step.instruction.a)[j] = source.instruction.to
            source.readers -= 1
            if not source.readers:
                free[n_free] = source.instruction.to
                n_free += 1
        if k < routine.length - routine.n_roots:  # The rest are stores.
            if n_free:
                n_free -= 1
                step.instruction.to = free[n_free]
            else:
                step.instruction.to = routine.n_registers
                routine.n_registers += 1
        routine.instructions[k] = step.instruction
        if batch.count and batch.code != step.code:
            batch += 1
        batch.code, batch.count = step.code, batch.count + 1
