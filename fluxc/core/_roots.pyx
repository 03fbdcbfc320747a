# cython: boundscheck=False, wraparound=False, cdivision=True
"""Equilibria on one face of the state space, by Newton's method from many starts.

Every step is relative to the size of its state, so units do not matter and pools stay positive.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, exp, fabs, isfinite, isnan, log
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from fluxc.core._dense cimport solve_deficient
from fluxc.core._kernels cimport Kernels
from fluxc.core._memory cimport doubles_of, integers

from fluxc.core._separation cimport Separation

import numpy as np

cdef enum Outcome:
    LOST, SIMPLE, MULTIPLE, SINGULAR

cdef int MOST_ITERATIONS = 50
# A root is refined with the processes separated where their rates are further apart than this.
# Where they are as far apart again, the search needs that to converge at all.
cdef double WIDE = 1e4
cdef int MOST_SINGULAR = 8      # enough degenerate roots to show a continuum
cdef double[4] DECADES = [1, 2, 4, 12]  # how far starts lie from the typical sizes, in turn


cdef class RootSearch:
    cdef Kernels kernels
    cdef Separation separation
    cdef int n, m, n_totals     # all states, and those that are present
    cdef uint64_t seed
    cdef public double work     # arithmetic operations so far, roughly
    cdef double size            # of one evaluation with its Jacobian
    cdef const double* regime   # modes to hold in place of those that the state selects, or NULL
    cdef double* context
    cdef double* sizes
    cdef double* laws
    cdef double* totals
    cdef double* x
    cdef double* trial
    cdef double* rates
    cdef double* entries
    cdef double* matrix
    cdef double* step           # relative to `unit`
    cdef double* unit
    cdef double* echelon        # the laws and their totals, reduced on this face
    cdef int* present
    cdef int* place
    cdef int* per_capita        # whether a pool's rate vanishes with the pool
    cdef int* law_row
    cdef int* is_law            # whether a row holds a conservation law
    cdef int* pivots
    cdef list keep

    def __init__(self, compiled, parameters, sizes, laws, totals):
        cdef Kernels kernels = compiled.kernels
        self.kernels, self.separation, self.keep = kernels, compiled.separation(), []
        cdef int n = kernels.table.n_states
        self.n = n
        self.n_totals, self.size = len(totals), len(compiled.program.graph.operations)
        self.context = doubles_of(self.keep, kernels.context(parameters))
        self.sizes, self.laws = doubles_of(self.keep, sizes), doubles_of(self.keep, laws)
        self.totals = doubles_of(self.keep, totals)
        self.x = doubles_of(self.keep, np.zeros(5 * n + 2 * n * n + len(totals) * (n + 1)))
        self.trial, self.rates = self.x + n, self.x + 2 * n
        self.step, self.unit, self.matrix = self.x + 3 * n, self.x + 4 * n, self.x + 5 * n
        self.entries, self.echelon = self.matrix + n * n, self.matrix + 2 * n * n
        self.present = integers(self.keep, [0] * (6 * n))
        self.is_law = self.present + 5 * n
        self.place, self.per_capita = self.present + n, self.present + 2 * n
        self.law_row, self.pivots = self.present + 3 * n, self.present + 4 * n

    def roots(self, face, guesses, int patience, int most, bint nearby):
        """The distinct roots, each with whether it is degenerate.

        The search stops after `patience` starts without a new root, or at `most` roots.
        """
        cdef list found = []
        cdef int attempt = 0, idle = 0, singular = 0, i, count = len(guesses)
        cdef Outcome outcome
        cdef double[:, ::1] known = np.empty((most + 1, self.n + 1))
        self.seed = 1
        self.choose(face)
        self.find_per_capita()
        self.draw(0)
        cdef bint is_wide = self.spread() > WIDE * WIDE
        while idle < patience + count and len(found) < most and singular < MOST_SINGULAR:
            if attempt < count:
                self.adopt(guesses[attempt])
            elif found and attempt % 2 and not nearby:
                self.draw_among(known, len(found))
            else:
                self.draw(DECADES[0 if nearby else attempt // 2 % 4])
            PyErr_CheckSignals()
            with nogil:
                if attempt == 0 or (attempt >= count and attempt % 7 == 0):
                    self.relax(40 if attempt else 200)
                outcome = self.solve(attempt % 3 == 2, attempt % 5 < 2, is_wide and attempt % 2 == 0)
            attempt, idle = attempt + 1, idle + 1
            if outcome == LOST:
                continue
            if outcome != SIMPLE and (self.is_remote(attempt > count) or self.is_moving()):
                continue
            if self.remember(known, len(found), 1e-7 if outcome == SIMPLE else 1e-4):
                if outcome == SIMPLE and not self.returns(&known[len(found), 0]):
                    continue
                found.append(self.result(outcome))
                idle, singular = -attempt // 2, singular + (outcome != SIMPLE)
            if self.m == 0:
                break
        return found

    def root_near(self, face, guess):
        """The root that Newton's method reaches from the guess, as `roots` gives one, or None."""
        self.choose(face)
        self.find_per_capita()
        self.adopt(guess)
        cdef bint is_wide = self.spread() > WIDE * WIDE
        if (root := self.result(self.solve(False, True, is_wide))) is None or root[1]:
            return root
        self.displace(1e-3)  # Only an approach from a distance shows a multiple root.
        again = self.result(self.solve(False, True, is_wide))
        is_same = again and all([abs(again[0][k] - root[0][k]) < 1e-4 * self.sizes[k] for k in face])
        return again if is_same and again[1] else root

    def most_excluded(self, face, guess):
        """The pools of the face, those first that Newton's step from the guess would empty most."""
        self.choose(face)
        self.find_per_capita()
        self.adopt(guess)
        self.newton_step(False, False)
        falls = [(self.step[k], self.present[k]) for k in range(self.m)]
        return [state for fall, state in sorted(falls) if fall < 0 and self.kernels.is_pool[state]]

    def regime_roots(self, face, const double[:, ::1] regimes):
        """For each row of modes, the root with those held, if the true rates have it too."""
        cdef list found = []
        cdef Outcome outcome
        cdef int row
        self.choose(face)
        self.find_per_capita()
        for row in range(len(regimes)):
            PyErr_CheckSignals()
            self.draw(0)
            self.regime = &regimes[row, 0]
            outcome = self.newton(False, False, False)
            self.regime = NULL
            if outcome == SIMPLE and self.solve(False, True, False) == SIMPLE:
                found.append(self.result(SIMPLE))
        return list({root[0].astype("f").tobytes(): root for root in found}.values())

    cdef result(self, Outcome outcome):
        if outcome != LOST:
            return np.array([self.x[i] for i in range(self.n)]), outcome != SIMPLE

    cdef choose(self, face):
        cdef int i
        self.m = 0
        for i in range(self.n):
            self.place[i] = -1
            if i in face:
                self.present[self.m], self.place[i] = i, self.m
                self.m += 1

    cdef adopt(self, const double[::1] guess):
        cdef int i
        for i in range(self.n):
            self.x[i] = guess[i] if self.place[i] >= 0 else 0
            if self.place[i] >= 0 and self.kernels.is_pool[i] and not guess[i] > 0:
                self.x[i] = 0.1 * self.sizes[i]

    cdef double uniform(self) noexcept nogil:
        """Between -1 and 1, by Knuth's MMIX generator."""
        self.seed = self.seed * 6364136223846793005ULL + 1442695040888963407ULL
        return (self.seed >> 11) / 4503599627370496.0 - 1

    cdef void draw(self, double decades) noexcept nogil:
        cdef int i
        cdef double spread = decades * log(10), shared = 0
        if decades > 4 and self.uniform() > 0:  # All states may be off by the same factor.
            shared, spread = spread * self.uniform(), 2
        for i in range(self.n):
            self.x[i] = self.sizes[i] * exp(shared + spread * self.uniform())
            if self.place[i] < 0:
                self.x[i] = 0
            elif not self.kernels.is_pool[i] and self.uniform() < 0:
                self.x[i] = -self.x[i]

    cdef void draw_among(self, double[:, ::1] known, int count) noexcept:
        """Saddles lie between the known roots, and their basins are too narrow to hit by luck."""
        cdef int a = <int>(0.5 * count * (1 + self.uniform())), k, i
        cdef int b = <int>(0.5 * count * (1 + self.uniform()))
        cdef double share = 0.5 * (1 + self.uniform()), spread = 2 if a == b else 0.1
        cdef bint in_logs = self.uniform() > 0
        for k in range(self.m):
            i = self.present[k]
            if in_logs and known[a, k] * known[b, k] > 0:
                self.x[i] = known[a, k] * exp(share * log(known[b, k] / known[a, k]))
            else:
                self.x[i] = known[a, k] + share * (known[b, k] - known[a, k])
            self.x[i] *= exp(spread * self.uniform())
            if not self.kernels.is_pool[i]:
                self.x[i] += 0.5 * spread * self.sizes[i] * self.uniform()

    cdef void evaluate(self, const double* x) noexcept nogil:
        cdef int k
        self.kernels.locate(0, x, self.context)
        for k in range(self.kernels.table.n_modes if self.regime != NULL else 0):
            if not isnan(self.regime[k]):
                self.context[self.kernels.table.modes_at + k] = self.regime[k]
        self.kernels.table.rates(0, x, self.context, self.rates)

    cdef void find_per_capita(self) noexcept nogil:
        cdef int k, i
        self.draw(1)
        for k in range(self.m):
            i = self.present[k]
            memcpy(self.trial, self.x, self.n * sizeof(double))
            self.trial[i] = 0
            self.evaluate(self.trial)
            self.per_capita[k] = self.kernels.is_pool[i] and self.rates[i] == 0

    cdef void linearise(self) noexcept nogil:
        """The relative rates into `step`, and minus their derivative into `matrix`."""
        cdef int m = self.m, k, i, row, column
        self.work += 100 + self.size + m * m * (8 + m / 4.0)  # with the solve that follows
        self.evaluate(self.x)
        self.kernels.table.jacobian(0, self.x, self.context, self.entries)
        for k in range(m):
            i = self.present[k]
            self.unit[k] = fabs(self.x[i]) + (0 if self.kernels.is_pool[i] else self.sizes[i])
            self.step[k] = self.rates[i] / self.unit[k]
        memset(self.matrix, 0, m * m * sizeof(double))
        for k in range(self.kernels.table.n_nonzeros):
            row, column = self.place[self.kernels.rows[k]], self.place[self.kernels.columns[k]]
            if row >= 0 and column >= 0:
                self.matrix[row * m + column] = -self.entries[k] * self.unit[column] / self.unit[row]

    cdef bint impose_totals(self) noexcept nogil:
        """Put each conservation law in place of the redundant equation of its largest state."""
        cdef int m = self.m, j, other, k, best
        cdef double* law
        cdef double factor, size
        memset(self.is_law, 0, m * sizeof(int))
        for j in range(self.n_totals):
            law = self.echelon + j * (m + 1)
            law[m], size = self.totals[j], fabs(self.totals[j])
            for k in range(m):
                law[k] = self.laws[j * self.n + self.present[k]] * self.unit[k]
                law[m] -= self.laws[j * self.n + self.present[k]] * self.x[self.present[k]]
                size += fabs(law[k])
            for other in range(j):
                if self.law_row[other] >= 0:
                    best = self.law_row[other]
                    factor = law[best] / self.echelon[other * (m + 1) + best]
                    for k in range(m + 1):
                        law[k] -= factor * self.echelon[other * (m + 1) + k]
            best = 0
            for k in range(m):
                if fabs(law[k]) > fabs(law[best]):
                    best = k
            if m == 0 or fabs(law[best]) <= 1e-14 * size:
                self.law_row[j] = -1
                if fabs(law[m]) > 1e-12 * size:
                    return False
            else:
                self.law_row[j], self.step[best], self.is_law[best] = best, law[m], True
                memcpy(self.matrix + best * m, law, m * sizeof(double))
        return True

    cdef void relax(self, int steps) noexcept nogil:
        """Follow the flow roughly, by implicit Euler steps that lengthen as it settles."""
        cdef int m = self.m, k
        cdef double damping = 0, change
        for _ in range(steps):
            self.linearise()
            if damping == 0:
                damping = 4 * largest(self.step, m)
            for k in range(m):
                self.matrix[k * m + k] += damping
            if solve_deficient(m, self.matrix, self.step, self.pivots) < m:
                return
            change = largest(self.step, m)
            if not 1e-4 < change < INFINITY:
                return
            if change < 1:
                self.advance(1, 0.1)
            damping *= max(0.3, min(change / 0.3, 4))

    cdef double spread(self) noexcept nogil:
        self.linearise()
        return self.separation.spread(self.x, self.context, self.place, self.unit)

    cdef Outcome solve(self, bint all_per_capita, bint keep_direction, bint separated) noexcept nogil:
        cdef Outcome outcome = self.newton(all_per_capita, keep_direction, separated)
        if outcome == LOST or separated or not self.spread() > WIDE:
            return outcome
        if outcome != SIMPLE:  # Only an approach from a distance shows a multiple root.
            self.displace(1e-3)
        return self.newton(False, True, True)

    cdef void displace(self, double share) noexcept nogil:
        cdef int k
        for k in range(self.m):
            self.x[self.present[k]] += share * self.unit[k]

    cdef Outcome newton(self, bint all_per_capita, bint keep_direction, bint separated) noexcept nogil:
        cdef int m = self.m, iteration = 0, small = 0, falling = 0, k, rank
        cdef double change, fall, previous = INFINITY, patience = MOST_ITERATIONS
        while iteration < patience:
            iteration += 1
            rank = self.newton_step(all_per_capita, separated)
            change = largest(self.step, m)
            if rank < 0 or not isfinite(change):
                return LOST
            fall = 0
            for k in range(m):
                if self.kernels.is_pool[self.present[k]]:
                    fall = max(fall, -self.step[k])
            falling = falling + 1 if fall > 0.9 else 0
            if falling > 16:
                return LOST
            self.advance(0.9 / fall if keep_direction and fall > 0.9 else 1, 0.1)
            small += change < 1e-5
            if change < 1e-13 or (change < 1e-9 and change < 1e-3 * previous) or small > 40:
                return self.judge(rank, small, previous)
            if change < 0.9 * previous and change < 0.5 and patience < 4 * MOST_ITERATIONS:
                patience += 1  # A multiple root is approached slowly.
            previous = change
        return LOST

    cdef int newton_step(self, bint all_per_capita, bint separated) noexcept nogil:
        """Into `step`. It gives the rank, or -1 if there is no step."""
        cdef int m = self.m, k
        self.linearise()
        if not self.impose_totals():
            return -1
        if separated and self.separation.spread(self.x, self.context, self.place, self.unit) > 0:
            self.work += 3 * self.size + m * m * (m + self.separation.n_processes) / 2.0
            self.separation.separate(m, self.place, self.unit, self.is_law, self.step, self.matrix)
        for k in range(m):
            if self.is_law[k]:
                continue
            # Dividing by the pool removes the root at zero, which belongs to another face.
            if self.per_capita[k] or all_per_capita and self.kernels.is_pool[self.present[k]]:
                self.matrix[k * m + k] += self.step[k]
                if fabs(self.matrix[k * m + k]) <= 1e-15 * fabs(self.step[k]):
                    self.matrix[k * m + k] = 0
        return solve_deficient(m, self.matrix, self.step, self.pivots)

    cdef Outcome judge(self, int rank, int small_steps, double previous_change) noexcept nogil:
        cdef int i
        cdef double tiny = 1e-14 if small_steps < 6 else 1e-9
        for i in range(self.n):
            if self.place[i] < 0 and self.rates[i] != 0:
                return LOST
            if not self.kernels.is_pool[i] and fabs(self.x[i]) < tiny * self.sizes[i]:
                self.x[i] = 0
        if rank < self.m:
            return SINGULAR
        return SIMPLE if small_steps < 6 else MULTIPLE

    cdef void advance(self, double share, double least) noexcept nogil:
        cdef int k, i
        cdef double change
        for k in range(self.m):
            i = self.present[k]
            change = min(share * self.step[k], 100)
            self.x[i] += self.unit[k] * max(change, least - 1 if self.kernels.is_pool[i] else -100)

    cdef bint is_remote(self, bint strictly) noexcept nogil:
        """Far away, rates underflow or saturate, and look like a singular root."""
        cdef int k
        cdef double factor = 1e3 if strictly else 1e8
        for k in range(self.m):
            if not 1 / factor < self.unit[k] / self.sizes[self.present[k]] < factor:
                return True
        return False

    cdef bint is_moving(self) noexcept nogil:
        """A huge term can swamp the others, so that a state looks like a singular root.

        Its rates are then not small beside those at the typical sizes.
        """
        cdef int i
        cdef double speed, pace
        self.linearise()
        speed = largest(self.step, self.m)
        memcpy(self.trial, self.x, self.n * sizeof(double))
        for i in range(self.n):
            self.x[i] = self.sizes[i] if self.place[i] >= 0 else 0
        self.linearise()
        pace = largest(self.matrix, self.m * self.m)
        memcpy(self.x, self.trial, self.n * sizeof(double))
        return speed > 1e-6 * pace > 0

    cdef bint returns(self, const double* root) noexcept nogil:
        """Whether Newton's method comes back from nearby. To a root made by rounding it does not."""
        cdef int k
        self.displace(1e-6)
        if self.newton(False, True, True) == LOST:
            return False
        for k in range(self.m):
            if fabs(self.x[self.present[k]] - root[k]) > 1e-7 * self.unit[k]:
                return False
        return True

    cdef bint remember(self, double[:, ::1] known, int count, double tolerance) noexcept:
        """Store the root with its uncertainty, unless it is known."""
        cdef int other, k
        for other in range(count):
            for k in range(self.m):
                if fabs(self.x[self.present[k]] - known[other, k]) > self.unit[k] * max(
                    tolerance, known[other, self.n]
                ):
                    break
            else:
                return False
        for k in range(self.m):
            known[count, k] = self.x[self.present[k]]
        known[count, self.n] = tolerance
        return True


cdef double largest(const double* values, int count) noexcept nogil:
    cdef double result = 0
    cdef int k
    for k in range(count):
        if not isfinite(values[k]):
            return INFINITY
        result = max(result, fabs(values[k]))
    return result
