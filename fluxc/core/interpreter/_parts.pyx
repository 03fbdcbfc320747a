# cython: boundscheck=False, wraparound=False, auto_pickle=False
"""A part's table of kernels, filled with functions that run the interpreter."""

from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_New

from codegen.table cimport Table
from fluxc.core._kernels cimport adopt_kernels, open_table
from fluxc.core.interpreter._interpreter cimport Interpreter
from fluxc.core.interpreter._routine cimport LaneLoops

import importlib

from codegen import CAPSULE_NAME, TABLE_VERSION

cdef extern from "_entries.h":
    enum: N_SLOTS, N_KERNELS
    void* entries[]

MOST_MODELS = N_SLOTS
cdef bytes capsule_name = CAPSULE_NAME.encode()
# Each part's kernels, in the order of _entries.h.
_KERNELS = {
    "base": "prepare select initial rates outputs guards jacobian time_derivative".split(),
    "derivatives": "first second third initial_first guards_first outputs_first".split(),
    "lanes": "rates guards guard_bounds front_bounds".split(),
}
_FIRST = {"base": 0, "derivatives": 8, "lanes": 14}

ctypedef struct Lanes:          # as in codegen/lanes.pxd, for any width
    int width
    void* kernels[4]

ctypedef struct Owner:          # of an entry
    void* part
    void* interpreter

cdef Owner owners[N_SLOTS * N_KERNELS]


cdef class InterpretedPart:
    """It has a `table`, as a generated module has."""

    cdef readonly object table
    cdef readonly long long length      # the instructions of all its kernels
    cdef Table exported
    cdef Lanes lanes
    cdef const LaneLoops* loops
    cdef Owner* owner
    cdef long long countdown
    cdef object action
    cdef list interpreters

    @staticmethod
    def has_room(name):
        return free_entry(name) >= 0

    def __init__(self, program, name, formulas, instruction_set):
        graph, roots = formulas
        # A mode is set before anything reads it.
        modes = {graph.leaf("mode", index): node for index, node in enumerate(program.modes)}
        self.interpreters = [
            Interpreter(
                program, graph, roots[each], each != "prepare", modes if each == "select" else None
            )
            for each in _KERNELS[name]
        ]
        self.exported = Table(
            TABLE_VERSION, program.n_states, program.n_parameters, len(program.outputs),
            len(program.modes), len(program.guards), program.n_tables, len(program.jacobian),
            program.context_size, program.modes_at, program.tables_at, NULL, NULL, NULL, NULL,
            NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL,
        )
        cdef void** kernels = <void**>&self.exported.prepare + <int>_FIRST[name]
        if name == "lanes":
            module = importlib.import_module(f"._lanes_{instruction_set}", __package__)
            self.loops = <const LaneLoops*>PyCapsule_GetPointer(module.loops, NULL)
            self.lanes.width, self.exported.extension = self.loops.width, &self.lanes
            kernels = self.lanes.kernels
        self.table = PyCapsule_New(&self.exported, capsule_name, NULL)
        cdef int k, first = free_entry(name)
        if first < 0:
            raise MemoryError
        self.owner = owners + first
        for k in range(len(self.interpreters)):
            owners[first + k] = Owner(<void*>self, <void*>self.interpreters[k])
            kernels[k] = entries[first + k]
            self.length += (<Interpreter>self.interpreters[k]).routine.length

    def __dealloc__(self):
        if self.owner:
            self.owner.part = NULL

    def after(self, long long instructions, action):
        """Call `action` once, on whichever thread has run the last of so many instructions."""
        self.action, self.countdown = action, instructions

    def adopt(self, part):
        """Take another table's kernels. They give the same bits, so runs may be under way."""
        cdef const Table* other = open_table(part)
        adopt_kernels(&self.exported, other)
        cdef const Lanes* lanes = <const Lanes*>other.extension
        cdef int k
        if lanes and lanes.width == self.lanes.width:
            for k in range(4):
                self.lanes.kernels[k] = lanes.kernels[k]


cdef int free_entry(name) except -2:
    cdef int entry
    for entry in range(_FIRST[name], N_SLOTS * N_KERNELS, N_KERNELS):
        if not owners[entry].part:
            return entry
    return -1


cdef inline void count(int entry, long long times) noexcept nogil:
    # Threads may lose each other's counts, which only delays the action.
    cdef long long* countdown = &(<InterpretedPart>owners[entry].part).countdown
    if countdown[0] > 0:
        countdown[0] -= times * (<Interpreter>owners[entry].interpreter).routine.length
        if countdown[0] <= 0:
            act(owners[entry].part)


cdef void act(void* pointer) noexcept with gil:
    part = <InterpretedPart>pointer
    action, part.action = part.action, None
    if action is not None:
        action()


cdef inline void run(
    int entry, double t, const double* x, const double* c, const double** directions, double* out
) noexcept nogil:
    count(entry, 1)
    (<Interpreter>owners[entry].interpreter).run(t, x, c, directions, out)


cdef void enter_prepare "enter_prepare"(double* c, int entry) noexcept nogil:
    run(entry, 0, NULL, c, NULL, c + (<InterpretedPart>owners[entry].part).exported.n_parameters)


cdef void enter_select "enter_select"(
    double t, const double* x, double* c, int entry
) noexcept nogil:
    run(entry, t, x, c, NULL, c + (<InterpretedPart>owners[entry].part).exported.modes_at)


cdef void enter_plain "enter_plain"(
    double t, const double* x, const double* c, double* out, int entry
) noexcept nogil:
    run(entry, t, x, c, NULL, out)


cdef void enter_linear "enter_linear"(
    double t, const double* x, const double* c, const double* u, double* out, int entry
) noexcept nogil:
    run(entry, t, x, c, &u, out)


cdef void enter_trilinear "enter_trilinear"(
    double t, const double* x, const double* c, const double* u, const double* v, const double* w,
    double* out, int entry,
) noexcept nogil:
    cdef const double* directions[3]
    directions[0], directions[1], directions[2] = u, v, w
    run(entry, t, x, c, directions, out)


cdef void enter_packs "enter_packs"(
    int packs, void* t, void* x, void* c, void* out, Py_ssize_t stride, int entry
) noexcept nogil:
    count(entry, packs)
    (<InterpretedPart>owners[entry].part).loops.packs(
        &(<Interpreter>owners[entry].interpreter).routine, packs, t, x, c, out, stride
    )


cdef void enter_balls "enter_balls"(void* x, void* u, void* c, void* out, int entry) noexcept nogil:
    count(entry, 1)
    (<InterpretedPart>owners[entry].part).loops.balls(
        &(<Interpreter>owners[entry].interpreter).routine, x, u, c, out
    )
