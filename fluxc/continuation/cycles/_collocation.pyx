# cython: boundscheck=False, wraparound=False, cdivision=True
"""The linearised collocation equations of a cycle, on a mesh that moves with the orbit.

Every duration is an unknown, so mesh points can slide along the orbit at no cost to the equations.
That freedom replaces the phase condition. Of all equivalent changes we return the shortest, which
moves the curve across itself: spikes and jumps then stay on their own intervals however much their
timing changes.
"""

from libc.math cimport exp, fabs, sqrt

from fluxc.continuation.cycles._cyclic cimport scratch_size, solve_blocks
from fluxc.continuation.cycles._flow cimport Cycle, Flow
from fluxc.continuation.cycles._scheme cimport DEGREE, GAUSS, NODES, IntervalSolver, interval_solver, slope_at_node
from fluxc.core cimport address

import numpy as np

cdef double STRETCH_COST = 0.15  # the length of a unit change in the log of every duration
cdef double PARAMETER_COST = 0.3  # of a whole range; at 1, folds would be needlessly sharp
cdef double LOG_DISCOUNT = 0.5  # changes count for less deep in a dip: half, two units down
cdef double SLOW = 0.01  # an interval absorbs no slip if its squared motion is this far below par
cdef double PINNED = 1e30


cdef class Collocation:
    cdef Flow flow
    cdef IntervalSolver solver
    cdef int n, p, width, capacity
    cdef object storage
    # Per interval. The columns are for its start, q, the residual and its log duration.
    cdef double* interiors  # the change at the collocation points
    cdef double* ends  # the change at the next mesh point
    cdef double* stretches  # the change in log duration, by the first three kinds of column
    cdef double* blocks
    cdef double* pins  # 1 where the interval starts on a switch
    cdef double* mesh_changes
    cdef double* slopes
    cdef double* scratch

    def __init__(self, Flow flow):
        self.flow, self.n, self.p = flow, flow.n, flow.n_free
        self.width = self.n + self.p + 2
        self.solver = interval_solver(self.n, self.width)

    def weights(self, u):
        """The length of a change v to the cycle u is |weights * v|."""
        cdef Cycle cycle = self.flow.view(u)
        weights = np.empty(len(u))
        cdef Cycle out = self.flow.view(weights)
        cdef int n = self.n, nodes = cycle.count * NODES, i, k
        cdef double share = 1 / sqrt(nodes * max(n / 3.0, 1)), top, value
        for i in range(n):
            top = 0
            for k in range(nodes):
                value = cycle.values[k * n + i]
                top = max(top, value if self.flow.is_log[i] else fabs(value))
            for k in range(nodes):
                if self.flow.is_log[i]:
                    value = 1 + LOG_DISCOUNT * (top - cycle.values[k * n + i])
                else:
                    value = max(top, 1)
                out.values[k * n + i] = share / value
        for k in range(cycle.count):
            out.log_durations[k] = STRETCH_COST / sqrt(cycle.count)
        for k in range(self.p):
            out.q[k] = PARAMETER_COST
        return weights

    def linearise(self, u, weights, pins, int deficiency=0):
        """Rows: a Newton step, then a basis of the tangent space. Also a determinant.

        `pins` lists the mesh points that stay on a switch.
        The determinant is that of `solve_cyclic`. At a branch point pass a deficiency of 1.
        """
        cdef Cycle cycle = self.flow.enter(u), metric = self.flow.view(weights), change
        cdef int k, mesh_size = cycle.count * self.n + self.p
        cdef double determinant
        if metric.count != cycle.count:
            raise ValueError("the weights are for another mesh")
        self.reserve(cycle.count)
        for k in range(cycle.count):
            self.pins[k] = 0
        for k in pins:
            self.pins[k % cycle.count] = 1
        changes = np.empty((1 + self.p + deficiency, len(u)))
        change = self.flow.view(changes[0])
        cdef Py_ssize_t size = len(u)
        with nogil:
            for k in range(cycle.count):
                self.condense(&cycle, k)
            self.solver.flush()
            self.add_gaps(&cycle)
            self.absorb_slip(&cycle, &metric)
            determinant = solve_blocks(
                cycle.count, self.n, self.p, deficiency, self.blocks, self.scratch,
                self.mesh_changes,
            )
            for k in range(1 + self.p + deficiency):
                self.expand(self.mesh_changes + k * mesh_size, k == 0, &change)
                self.shorten(&cycle, &metric, &change)
                change.values += size
                change.log_durations += size
                change.q += size
        return changes, determinant

    def advance(self, u, weights, pins, row, double level):
        """Take a Newton step in place, towards row @ u = level, with one parameter free.

        Gives its length, the tangent as a row with row @ tangent = 1, and the determinant.
        """
        if self.p != 1 or len(row) != len(u):
            raise ValueError("needs one free parameter, and a row on the same mesh")
        changes, determinant = self.linearise(u, weights, pins)
        cdef Py_ssize_t size = len(u), k
        cdef double* x = address(u)
        cdef const double* step = address(changes)
        cdef double* tangent = address(changes) + size
        cdef const double* normal = address(row)
        cdef const double* weight = address(weights)
        cdef double slope = 0, miss = level, squares = 0, move
        for k in range(size):
            slope += normal[k] * tangent[k]
            miss -= normal[k] * (x[k] + step[k])
        for k in range(size):
            tangent[k] /= slope
            move = step[k] + miss * tangent[k]
            x[k] += move
            squares += (weight[k] * move) ** 2
        return sqrt(squares), changes[1:], determinant * slope

    cdef reserve(self, int count):
        if count <= self.capacity:
            return
        cdef Py_ssize_t n = self.n, width = self.width, room = count + count // 4
        sizes = [
            room * DEGREE * n * width, room * n * width, room * width, room * n * width, room,
            (self.p + 2) * (room * n + self.p), room * NODES * n,
            scratch_size(room, n, self.p) + width + 5 * room,
        ]
        self.storage = [np.empty(size) for size in sizes]
        self.interiors, self.ends = address(self.storage[0]), address(self.storage[1])
        self.stretches, self.blocks = address(self.storage[2]), address(self.storage[3])
        self.pins, self.mesh_changes = address(self.storage[4]), address(self.storage[5])
        self.slopes, self.scratch = address(self.storage[6]), address(self.storage[7])
        self.capacity = room

    cdef void condense(self, const Cycle* cycle, int j) noexcept nogil:
        """Express all of interval j in terms of its start."""
        cdef int n = self.n, size = DEGREE * n, width = self.width, i, k, c
        cdef const double* values = cycle.values + j * NODES * n
        cdef double* columns = self.interiors + <Py_ssize_t>j * size * width
        cdef double* residual = columns + (width - 2) * size
        cdef double* stretch = residual + size
        cdef double* slopes = self.slopes + j * NODES * n
        cdef double h = exp(cycle.log_durations[j])
        cdef double* jacobians = self.solver.add(&GAUSS, h, columns, self.ends + j * n * width)
        for k in range(NODES):
            slope_at_node(values, n, k, slopes + k * n)
        for k in range(DEGREE):
            self.flow.linearise(values + (k + 1) * n, stretch + k * n, jacobians + k * n * n)
            for c in range(self.p):
                self.flow.sensitivity(c, columns + (n + c) * size + k * n)
        for i in range(size):
            residual[i] = h * stretch[i] - slopes[n + i]
            stretch[i] = slopes[n + i]  # Equal at a solution, and far better off a slow manifold.
            for c in range(self.p):
                columns[(n + c) * size + i] *= h

    cdef void add_gaps(self, const Cycle* cycle) noexcept nogil:
        """Add to each residual how far its interval ends from the start of the next."""
        cdef int n = self.n, width = self.width, i, j, k
        cdef const double* values
        cdef const double* following
        cdef double gap
        for j in range(cycle.count):
            values = cycle.values + j * NODES * n
            following = cycle.values + (j + 1) % cycle.count * NODES * n
            for i in range(n):
                gap = values[i] - following[i]
                for k in range(1, NODES):
                    gap += GAUSS.end[k] * (values[k * n + i] - values[i])
                self.ends[(j * n + i) * width + width - 2] += gap

    cdef void absorb_slip(self, const Cycle* cycle, const Cycle* metric) noexcept nogil:
        """Choose each duration so that its interval ends across the flow, or on its switch.

        This removes the trivial multiplier, and leaves a system like that of a forced orbit.
        """
        cdef int n = self.n, width = self.width, guard, after, i, j, c
        cdef double* row = self.scratch
        cdef double* stretch
        cdef const double* ends
        cdef const double* following
        cdef double par = 0, pull
        for j in range(cycle.count):
            for i in range(n):
                pull = metric.values[j * NODES * n + i] * self.ends[(j * n + i + 1) * width - 1]
                par += pull * pull / cycle.count
        for j in range(cycle.count):
            ends, stretch = self.ends + j * n * width, self.stretches + j * width
            after = (j + 1) % cycle.count
            following = cycle.values + after * NODES * n
            guard = -1
            if self.pins[after]:
                guard = self.flow.switch_between(
                    cycle.values + (j * NODES + DEGREE) * n, following + n
                )
            if guard >= 0:
                self.flow.linearise_switch(guard, following, row)
            else:
                for i in range(n):
                    row[i] = metric.values[after * NODES * n + i] ** 2 * ends[(i + 1) * width - 1]
            for c in range(width):
                stretch[c] = row[c] if guard >= 0 and n <= c < width - 1 else 0
                for i in range(n):
                    stretch[c] += row[i] * ends[i * width + c]
            pull = -1 / (stretch[width - 1] + (0 if guard >= 0 else SLOW * par))
            for c in range(width - 1):
                stretch[c] *= pull
                for i in range(n):
                    self.blocks[(j * n + i) * (width - 1) + c] = (
                        ends[i * width + c] + ends[(i + 1) * width - 1] * stretch[c]
                    )

    cdef void expand(self, const double* at_mesh, bint is_newton, Cycle* change) noexcept nogil:
        """Fill in a change at all nodes from that at the mesh points."""
        cdef int n = self.n, size = DEGREE * n, width = self.width, i, j, c
        cdef double* amounts = self.scratch
        cdef double* out
        cdef const double* columns
        for c in range(self.p):
            change.q[c] = amounts[n + c] = at_mesh[change.count * n + c]
        amounts[width - 2] = is_newton
        for j in range(change.count):
            out = change.values + j * NODES * n
            for i in range(n):
                out[i] = amounts[i] = at_mesh[j * n + i]
            amounts[width - 1] = 0
            for c in range(width - 1):
                amounts[width - 1] += self.stretches[j * width + c] * amounts[c]
            change.log_durations[j] = amounts[width - 1]
            columns = self.interiors + <Py_ssize_t>j * size * width
            for i in range(size):
                out[n + i] = 0
            for c in range(width):
                for i in range(size):
                    out[n + i] += columns[c * size + i] * amounts[c]

    cdef void shorten(self, const Cycle* cycle, const Cycle* metric, Cycle* change) noexcept nogil:
        """Slide the mesh points by the times that make a change shortest."""
        cdef int n = self.n, count = cycle.count, after, i, j, k, at
        cdef double* diagonal = self.scratch
        cdef double* beside = diagonal + count
        cdef double* slide = beside + count
        cdef double* per_time = slide + count
        cdef double s, speed, along, cost, weighted
        for j in range(count):
            diagonal[j], slide[j] = PINNED * self.pins[j], 0
            per_time[j] = exp(-cycle.log_durations[j])
        for j in range(count):
            after = (j + 1) % count
            cost = metric.log_durations[j] ** 2 * per_time[j]
            diagonal[j] += cost * per_time[j]
            diagonal[after] += cost * per_time[j]
            beside[j] = -cost * per_time[j]
            slide[j] += cost * change.log_durations[j]
            slide[after] -= cost * change.log_durations[j]
            for k in range(NODES):
                s, speed, along = GAUSS.nodes[k], 0, 0
                for at in range((j * NODES + k) * n, (j * NODES + k + 1) * n):
                    weighted = metric.values[at] ** 2 * self.slopes[at] * per_time[j]
                    speed += weighted * self.slopes[at] * per_time[j]
                    along += weighted * change.values[at]
                diagonal[j] += (1 - s) * (1 - s) * speed
                diagonal[after] += s * s * speed
                beside[j] += s * (1 - s) * speed
                slide[j] -= (1 - s) * along
                slide[after] -= s * along
        solve_ring(count, diagonal, beside, slide, per_time + count)
        for j in range(count):
            after = (j + 1) % count
            change.log_durations[j] += (slide[after] - slide[j]) * per_time[j]
            for k in range(NODES):
                s = (slide[j] + GAUSS.nodes[k] * (slide[after] - slide[j])) * per_time[j]
                for at in range((j * NODES + k) * n, (j * NODES + k + 1) * n):
                    change.values[at] += s * self.slopes[at]


cdef void solve_ring(
    int count, double* diagonal, const double* beside, double* x, double* fill
) noexcept nogil:
    """A positive definite cyclic tridiagonal system, in which beside[j] joins j and j + 1."""
    cdef int last = count - 1, j
    cdef double factor
    for j in range(last):
        fill[j] = 0
    fill[0] += beside[last]
    fill[last - 1] += beside[last - 1]
    for j in range(last):
        if j + 1 < last:
            factor = beside[j] / diagonal[j]
            diagonal[j + 1] -= factor * beside[j]
            fill[j + 1] -= factor * fill[j]
            x[j + 1] -= factor * x[j]
        factor = fill[j] / diagonal[j]
        diagonal[last] -= factor * fill[j]
        x[last] -= factor * x[j]
    x[last] /= diagonal[last]
    for j in range(last - 1, -1, -1):
        x[j] -= fill[j] * x[last] + (beside[j] * x[j + 1] if j + 1 < last else 0)
        x[j] /= diagonal[j]
