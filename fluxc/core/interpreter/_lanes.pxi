"""The interpreter's loops on vector registers. Each _lanes_*.pyx builds them for one width."""

from cpython.pycapsule cimport PyCapsule_New

from codegen.lanes cimport WIDTH, Ball, Pack
from fluxc.core.interpreter._routine cimport LaneLoops, Routine

import ctypes

from codegen import OPERATIONS

cdef extern from "interpreter.h" nogil:
    enum: GROUP
    const char* INSTRUCTION_NAMES
    const char* VECTOR_ABI
    void* vector_functions[]
    void run_pack(
        const Routine*, const Pack* t, const Pack* x, const Pack* c, const Pack* const*,
        Pack* out, Py_ssize_t stride,
    )
    void run_group(
        const Routine*, const Pack* t, const Pack* x, const Pack* c, const Pack* const*,
        Pack* out, Py_ssize_t stride,
    )
    void run_balls(
        const Routine*, const Ball* t, const Ball* x, const Pack* c, const Ball**, Ball* out,
        Py_ssize_t stride,
    )


cdef void on_packs(
    const Routine* routine, int packs, const void* t, const void* x, const void* c, void* out,
    Py_ssize_t stride,
) noexcept nogil:
    cdef Py_ssize_t done = 0
    cdef bint is_group
    while done < packs:
        is_group = packs - done >= GROUP
        (&run_group if is_group else &run_pack)(
            routine, <const Pack*>t + done, <const Pack*>x + done * routine.n_states,
            <const Pack*>c + done * routine.context_size, NULL,
            <Pack*>out + done * routine.n_roots * stride, stride,
        )
        done += GROUP if is_group else 1


cdef void on_balls(
    const Routine* routine, const void* x, const void* u, const void* c, void* out
) noexcept nogil:
    cdef const Ball* states = <const Ball*>x
    cdef const Ball* slopes = <const Ball*>u
    run_balls(routine, states + routine.n_states, states, <const Pack*>c, &slopes, <Ball*>out, 1)


cdef find_vector_functions():
    """Those of this machine's glibc, which are what code that is compiled here calls."""
    try:
        library = ctypes.CDLL("libmvec.so.1")
    except OSError:
        return
    for code, name in enumerate(INSTRUCTION_NAMES.decode().split()):
        if (row := OPERATIONS.get(name)) and row.function and row.lanes.since:
            symbol = f"{VECTOR_ABI.decode()}{'v' * row.arity}_{row.function}"
            if function := getattr(library, symbol, None):
                vector_functions[code] = <void*><size_t>ctypes.cast(function, ctypes.c_void_p).value


find_vector_functions()
cdef LaneLoops exported = LaneLoops(WIDTH, on_packs, on_balls)
loops = PyCapsule_New(&exported, NULL, NULL)
