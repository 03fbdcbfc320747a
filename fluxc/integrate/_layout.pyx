# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""What the solver works out once per model. All solvers of a model share it, read-only."""

from bisect import bisect_left
from weakref import WeakKeyDictionary, ref

from fluxc.core cimport integers, reserve

from ._sparsity import factor_pattern
from ._tapes import driving_guards, possible_pulses, tape

_known = WeakKeyDictionary()


def layout_of(compiled):
    layout = _known.get(compiled)
    if layout is None:
        layout = _known[compiled] = Layout(compiled)
    return layout


cdef class Layout:
    def __init__(self, compiled):
        program, n_fluxes = compiled.program, len(compiled.model.fluxes)
        self.keep, self.compiled = [], ref(compiled)
        self.autonomous = program.autonomous
        self.rates = tape(program, program.rates)
        self.pulses = tape(program, possible_pulses(program))
        self.time_fronts = tape(program, sorted({*program.fronts} - {*program.state_fronts}))
        self.state_fronts = tape(program, program.state_fronts)
        self.has_pulses = self.pulses.n_roots + self.time_fronts.n_roots > 0
        self._add_guards(program, [*program.rates, *program.outputs[:n_fluxes]])
        self._add_jacobian(program.n_states, [entry[:2] for entry in program.jacobian])

    def _add_guards(self, program, roots):
        indices = driving_guards(program, roots)
        self.n_guards = len(indices)
        self.guards = <Guard*>reserve(self.keep, self.n_guards * sizeof(Guard))
        for position, index in enumerate(indices):
            guard = program.guards[index]
            bounds = tape(program, [guard.value])
            self.keep.append(bounds)
            self.guards[position] = Guard(<void*>bounds, index, guard.mode, guard.on_state)
            self.guards_read_state |= guard.on_state
            self.longest_guard = max(self.longest_guard, bounds.length)

    def _add_jacobian(self, n, entries):
        keep = self.keep
        number = {entry: k for k, entry in enumerate(entries)}
        transposed = sorted([(column, row) for row, column in entries])
        self.row_starts = integers(keep, [bisect_left(entries, (i, 0)) for i in range(n + 1)])
        self.column_starts = integers(keep, [bisect_left(transposed, (i, 0)) for i in range(n + 1)])
        self.by_column = integers(keep, [number[row, column] for column, row in transposed])
        self.diagonal = integers(keep, [number.get((i, i), len(entries)) for i in range(n)])
        pattern = factor_pattern(n, entries)
        self.factors = Factors(
            len(pattern.columns),
            integers(keep, pattern.order),
            integers(keep, pattern.starts),
            integers(keep, pattern.diagonals),
            integers(keep, pattern.ends),
            integers(keep, pattern.columns),
            integers(keep, pattern.places),
            pattern.work,
        )
