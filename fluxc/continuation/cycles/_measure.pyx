# cython: boundscheck=False, wraparound=False, cdivision=True
"""Reading a cycle's polynomials: values, extrema, errors and the times of switches."""

from libc.math cimport INFINITY, exp, fabs, floor, log, sqrt

from fluxc.continuation.cycles._flow cimport Cycle, Flow, fastest_rate
from fluxc.continuation.cycles._scheme cimport DEGREE, GAUSS, NODES, interpolate, slope_at_node
from fluxc.core cimport address

import numpy as np

cdef double LEAST_SHARE = 1e-3  # no state is held to a smaller share of the largest amplitude
cdef double NEAR_REST = 1e3  # near a rest, errors count against this many intervals' motion
cdef double UNDAMPED = 300  # rate times step, from which an interval passes errors on
cdef double ROUNDING = 3e-14


def distance(weights, change):
    """The length of a change. Both arrays are contiguous."""
    if len(weights) != len(change):
        raise ValueError("the weights are for another mesh")
    cdef const double* w = address(weights)
    cdef const double* v = address(change)
    cdef double squares = 0
    cdef Py_ssize_t k
    for k in range(len(change)):
        squares += (w[k] * v[k]) ** 2
    return sqrt(squares)


def timing(Flow flow, u):
    """The intervals' durations, and the period."""
    cdef Cycle cycle = flow.view(u)
    durations = np.empty(cycle.count)
    cdef double* h = address(durations)
    cdef double period = 0
    cdef int j
    for j in range(cycle.count):
        h[j] = exp(cycle.log_durations[j])
        period += h[j]
    return durations, period


def slowest_place(Flow flow, u):
    """(y, q) in the middle of the slowest interval, and its speed as a share of the mean."""
    cdef Cycle cycle = flow.view(u)
    cdef int n = flow.n, slowest = 0, i, j
    cdef double least = INFINITY, path = 0, period = 0, move, h
    for j in range(cycle.count):
        move, h = 0, exp(cycle.log_durations[j])
        for i in range(j * NODES * n, (j * NODES + 1) * n):
            move += fabs(cycle.values[i + DEGREE * n] - cycle.values[i])
        path, period = path + move, period + h
        if move < least * h:
            least, slowest = move / h, j
    flow.place(cycle.values + (slowest * NODES + NODES // 2) * n)
    y = [flow.y[i] for i in range(flow.field.n)]
    return np.array(y + [cycle.q[i] for i in range(flow.n_free)]), least * period / path


def evaluate(values, durations, times):
    """Values, given as intervals by nodes by states, at any times. They repeat with the period."""
    values, times = np.ascontiguousarray(values, float), np.ascontiguousarray(times, float)
    durations = np.ascontiguousarray(durations, float)
    cdef int count = len(durations), n = values.shape[2], size = times.size, j = 0, k
    if values.shape[:2] != (count, NODES):
        raise ValueError("needs a row of values for each node")
    result = np.empty((size + 1, n))
    cdef const double* v = address(values)
    cdef const double* h = address(durations)
    cdef const double* t = address(times)
    cdef double* out = address(result)
    cdef double period = 0, start = 0, time
    for k in range(count):
        period += h[k]
    for k in range(size):
        time = t[k] - period * floor(t[k] / period)
        if time < start:
            j, start = 0, 0
        while j + 1 < count and time >= start + h[j]:
            start += h[j]
            j += 1
        interpolate(v + j * NODES * n, n, (time - start) / h[j], out + k * n, out + size * n)
    return result[:size]


def asymmetry(Flow flow, u, weights):
    """How mesh points differ from those half a period on, its length, and the amplitude.

    It vanishes where a cycle shrinks to a point, and where it is a shorter one run twice.
    """
    cdef Cycle cycle = flow.view(u), metric = flow.view(weights)
    cdef int n = flow.n, across = 0, i, j
    gaps = np.empty((cycle.count + 1) * n)
    cdef double* out = address(gaps)
    cdef double lead = 0, h = exp(cycle.log_durations[0]), squares = 0, swings = 0, mean
    for j in range(cycle.count):
        lead += 0.5 * exp(cycle.log_durations[j])
    for j in range(cycle.count):
        while lead > h > 0:
            lead -= h
            across = (across + 1) % cycle.count
            h = exp(cycle.log_durations[across])
        interpolate(cycle.values + across * NODES * n, n, lead / h, out, out + n)
        for i in range(n):
            out[i] -= cycle.values[j * NODES * n + i]
            out[i] *= metric.values[j * NODES * n + i] * sqrt(NODES)
            squares += out[i] * out[i]
        lead += exp(cycle.log_durations[j])
        out += n
    for i in range(n):
        mean = 0
        for j in range(i, cycle.count * NODES * n, n):
            mean += cycle.values[j] / (cycle.count * NODES)
        for j in range(i, cycle.count * NODES * n, n):
            swings += ((cycle.values[j] - mean) * metric.values[j]) ** 2
    return gaps[: cycle.count * n], sqrt(squares), sqrt(swings)


def signature(states, sizes, durations, q):
    """Each state's mean and spread over time, in its size; a quarter of the log period; and q.

    `states` has a row for each node, and all arrays are contiguous.
    """
    cdef int count = len(durations), n = len(sizes), i, j, k
    if states.shape != (count * NODES, n):
        raise ValueError("needs a row of states for each node")
    result = np.zeros(2 * n + 1 + len(q))
    result[2 * n + 1 :] = q
    cdef const double* x = address(states)
    cdef const double* h = address(durations)
    cdef const double* size = address(sizes)
    cdef double* out = address(result)
    cdef double period = 0, mean, variance
    for j in range(count):
        period += h[j]
    for i in range(n):
        mean = variance = 0
        for k in range(count * NODES):
            mean += h[k // NODES] * GAUSS.weights[k % NODES] * x[k * n + i]
        mean /= period
        for k in range(count * NODES):
            variance += h[k // NODES] * GAUSS.weights[k % NODES] * (x[k * n + i] - mean) ** 2
        out[i], out[n + i] = mean / size[i], sqrt(max(variance, 0) / period) / size[i]
    out[2 * n] = 0.25 * log(period)
    return result


def course(Flow flow, u, states):
    """Rows for time and each state at the nodes, starting where the first state is highest."""
    cdef Cycle cycle = flow.view(u)
    cdef int n = flow.field.n_full, length = cycle.count * NODES + 1, first = 0, i, j, k
    rows = np.empty((n + 1, length))
    cdef const double* x = address(states)
    cdef double* out = address(rows)
    cdef double start = 0, h = 0
    for j in range(cycle.count):
        if cycle.values[j * NODES * flow.n] > cycle.values[first * NODES * flow.n]:
            first = j
    for k in range(length):
        j = (first + k // NODES) % cycle.count
        if k % NODES == 0:
            start, h = start + h, exp(cycle.log_durations[j])
        out[k] = start + h * GAUSS.nodes[k % NODES]
        for i in range(n):
            out[(i + 1) * length + k] = x[(j * NODES + k % NODES) * n + i]
    return rows


def extrema(values):
    """The least and the greatest value of each state's polynomials, as two rows."""
    values = np.ascontiguousarray(values, float)
    cdef int count = values.shape[0], n = values.shape[2], i, j, k
    cdef const double* v = address(values)
    result = np.empty((2, n))
    cdef double* out = address(result)
    cdef double[NODES] line
    cdef double low, high
    for i in range(n):
        out[i], out[n + i] = INFINITY, -INFINITY
        for j in range(count):
            for k in range(NODES):
                out[i] = min(out[i], v[(j * NODES + k) * n + i])
                out[n + i] = max(out[n + i], v[(j * NODES + k) * n + i])
        for j in range(count):
            low, high = INFINITY, -INFINITY
            for k in range(NODES):
                line[k] = v[(j * NODES + k) * n + i]
                low, high = min(low, line[k]), max(high, line[k])
            # A resolved polynomial passes its nodes by less than they differ.
            if 2 * low - high <= out[i] or 2 * high - low >= out[n + i]:
                widen(line, out + i, out + n + i)
    return result


cdef void widen(const double* line, double* least, double* greatest) noexcept nogil:
    cdef double before, after, value
    cdef int k
    slope_at_node(line, 1, 0, &before)
    for k in range(1, NODES + 1):
        if k < NODES:
            slope_at_node(line, 1, k, &after)
        else:
            interpolate(line, 1, 1, &value, &after)
        value = line[k - 1]
        if before * after < 0:
            value = turning_value(
                line, GAUSS.nodes[k - 1], GAUSS.nodes[k] if k < NODES else 1, before, after
            )
        least[0] = min(least[0], value, line[k - 1])
        greatest[0] = max(greatest[0], value, line[k - 1])
        before = after


cdef double turning_value(
    const double* line, double a, double b, double slope_a, double slope_b
) noexcept nogil:
    """By the Illinois rule on the slope. The value converges twice as fast as the place."""
    cdef double value = 0, s, slope
    for _ in range(8):
        s = b + (a - b) * slope_b / (slope_b - slope_a)
        interpolate(line, 1, s, &value, &slope)
        if slope == 0:
            break
        if slope * slope_b < 0:
            a, slope_a = b, slope_b
        else:
            slope_a *= 0.5
        b, slope_b = s, slope
    return value


def mesh_errors(Flow flow, u, double tolerance):
    """Each interval's error over that allowed, from the defect of its polynomial at both ends."""
    cdef Cycle cycle = flow.enter(u)
    cdef int n = flow.n, i, j, end
    errors, scratch = np.zeros(cycle.count), np.empty(n * (n + 4))
    cdef double* out = address(errors)
    cdef double* sizes = address(scratch)
    cdef double* point = sizes + n
    cdef double* slope = point + n
    cdef double* rate = slope + n
    cdef const double* values
    cdef double h, fastest, speed, undamped, allowed, error
    amplitudes(flow, &cycle, sizes)
    for j in range(cycle.count):
        values, h = cycle.values + j * NODES * n, exp(cycle.log_durations[j])
        flow.linearise(values + 3 * n, rate, rate + n)
        fastest, speed = fastest_rate(rate + n, n), 0
        for i in range(n):
            speed = max(speed, fabs(rate[i]))
        undamped = (h * fastest / UNDAMPED) ** 2
        for end in range(2):
            interpolate(values, n, end, point, slope)
            flow.rates_beside(point, values + (DEGREE if end else 1) * n, rate)
            for i in range(n):
                allowed = tolerance * min(sizes[i], NEAR_REST * h * speed + undamped * sizes[i])
                allowed += ROUNDING * (1 + fabs(point[i]))
                error = fabs(slope[i] - h * rate[i]) / (DEGREE * NODES + h * fastest) / allowed
                if not error <= out[j]:
                    out[j] = error if error < 1e30 else 1e30
    return errors


cdef void amplitudes(Flow flow, const Cycle* cycle, double* sizes) noexcept nogil:
    cdef int n = flow.n, i, k
    cdef double least, greatest, largest = 0
    for i in range(n):
        least, greatest = INFINITY, -INFINITY
        for k in range(cycle.count * NODES):
            least = min(least, cycle.values[k * n + i])
            greatest = max(greatest, cycle.values[k * n + i])
        sizes[i] = min(greatest - least, 1) if flow.is_log[i] else greatest - least
        largest = max(largest, sizes[i])
    for i in range(n):
        sizes[i] = max(sizes[i], LEAST_SHARE * min(largest, 1))


def switch_times(Flow flow, u):
    """The times at which the orbit crosses a switch, in order."""
    if not flow.field.n_guards:
        return []
    cdef Cycle cycle = flow.enter(u)
    cdef int n = flow.n, j, k
    scratch = np.empty(2 * n)
    cdef double* point = address(scratch)
    cdef const double* values
    cdef const double* following
    cdef double start = 0, h, low, high, middle
    times = []
    for j in range(cycle.count):
        values, h = cycle.values + j * NODES * n, exp(cycle.log_durations[j])
        following = cycle.values + (j + 1) % cycle.count * NODES * n
        for k in range(1, DEGREE):
            if flow.switch_between(values + k * n, values + (k + 1) * n) >= 0:
                low, high = GAUSS.nodes[k], GAUSS.nodes[k + 1]
                for _ in range(30):
                    middle = 0.5 * (low + high)
                    interpolate(values, n, middle, point, point + n)
                    if flow.switch_between(values + k * n, point) >= 0:
                        high = middle
                    else:
                        low = middle
                times.append(start + h * high)
        start += h
        if flow.switch_between(values + DEGREE * n, following + n) >= 0:
            times.append(start)
    return times
