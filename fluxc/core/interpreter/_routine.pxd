# What the interpreter runs. Instructions of one kind that do not depend on each other form a
# batch, so that the kind is looked up once for all of them.

cdef extern from *:
    """
    #ifndef FX_ROUTINE
    #define FX_ROUTINE
    typedef struct { unsigned to, a, b, c; } Instruction;
    typedef struct { unsigned code, count; } Batch;
    typedef struct {
        Batch* batches;
        Instruction* instructions;
        double* numbers;
        unsigned length, n_registers, n_roots, n_states, context_size;
    } Routine;
    #endif
    """
    ctypedef struct Instruction:
        unsigned to, a, b, c    # registers, or the index of an input or an output
    ctypedef struct Batch:
        unsigned code, count
    ctypedef struct Routine:
        Batch* batches          # The last has the code of "end".
        Instruction* instructions
        double* numbers
        unsigned length, n_registers, n_roots, n_states, context_size

# The loops for one instruction set. The pointers are to packs and balls of its width.
ctypedef struct LaneLoops:
    int width
    void (*packs)(
        const Routine* routine, int packs, const void* t, const void* x, const void* c, void* out,
        Py_ssize_t stride,
    ) noexcept nogil
    void (*balls)(
        const Routine* routine, const void* x, const void* u, const void* c, void* out
    ) noexcept nogil
