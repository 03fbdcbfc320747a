from fluxc.integrate._intervals cimport Tape

ctypedef struct Guard:
    void* tape
    int index               # in the program
    int mode
    bint on_state

ctypedef struct Factors:
    # As in _sparsity.py.
    int count
    const int* order
    const int* starts
    const int* diagonals
    const int* ends
    const int* columns
    const int* places
    double work


cdef class Layout:
    cdef object compiled            # a weak reference
    cdef Tape rates
    cdef Tape pulses, time_fronts, state_fronts
    cdef readonly bint has_pulses   # or fronts in time
    cdef bint autonomous
    cdef int n_guards               # those that can change a rate or a flux
    cdef Guard* guards
    cdef bint guards_read_state
    cdef int longest_guard
    cdef const int* row_starts      # where each row of the Jacobian begins among its nonzeros
    cdef const int* column_starts   # the same for by_column
    cdef const int* by_column       # the nonzeros' numbers, sorted by column
    cdef const int* diagonal        # each state's own nonzero, or a spare one past the end
    cdef Factors factors
    cdef list keep
