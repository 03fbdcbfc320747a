# The contract between generated modules and the runtime. Any change to it, or to what a kernel
# means, needs a new TABLE_VERSION in codegen/_part.py.
#
# Kernels read the state x and a context c of `context_size` doubles:
#
#     [ parameters | constants derived from them | modes | 5 slots per forcing table ]
#
# A mode freezes one discontinuous choice (a condition, a floor, the winner of a Min), so the
# rates are smooth for as long as c stays the same. A table's slots hold its current piece,
# (t0, a0, a1, a2, a3) for a0 + a1 s + a2 s^2 + a3 s^3 with s = t - t0; the runtime fills them.
#
# A direction has n_states + n_parameters + 1 entries, for (x, parameters, t).

ctypedef void (*Prepare)(double* c) noexcept nogil
ctypedef void (*Select)(double t, const double* x, double* c) noexcept nogil
ctypedef void (*Kernel)(double t, const double* x, const double* c, double* out) noexcept nogil
ctypedef void (*Linear)(
    double t, const double* x, const double* c, const double* u, double* out
) noexcept nogil
ctypedef void (*Bilinear)(
    double t, const double* x, const double* c, const double* u, const double* v, double* out
) noexcept nogil
ctypedef void (*Trilinear)(
    double t, const double* x, const double* c, const double* u, const double* v,
    const double* w, double* out
) noexcept nogil

ctypedef struct Table:
    int version
    int n_states
    int n_parameters
    int n_outputs               # fluxes, then named expressions, then tables
    int n_modes
    int n_guards
    int n_tables
    int n_nonzeros              # of the Jacobian
    int context_size
    int modes_at                # offsets into c
    int tables_at

    # Part "base".
    Prepare prepare             # derives the constants from the parameters
    Select select               # sets the modes that hold at (t, x)
    Kernel initial              # initial state; reads neither t nor x
    Kernel rates
    Kernel outputs
    Kernel guards               # all >= 0 while the modes in c hold
    Kernel jacobian             # nonzeros, sorted by row and then by column
    Kernel time_derivative      # of the rates, at fixed x

    # Part "derivatives": directional derivatives at fixed modes.
    Linear first                # of the rates
    Bilinear second
    Trilinear third
    Linear initial_first
    Linear guards_first
    Linear outputs_first

    # Any other part points to a struct of its own, declared in its own .pxd file.
    const void* extension
