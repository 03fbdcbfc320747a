# One step from t to t + h, and the solution within it.

ctypedef struct Step:
    double t
    double h
    double h_next
    int size                # of each vector
    double* y
    double* f               # the rates at (t, y)
    double* y_new
    double* f_new
    int degree
    double* polynomial      # y[i] at t + theta h is the sum of polynomial[k * size + i] theta^k


cdef inline double value_at(const Step* step, int i, double theta) noexcept nogil:
    cdef double value = step.polynomial[step.degree * step.size + i]
    cdef int k
    for k in range(step.degree - 1, -1, -1):
        value = value * theta + step.polynomial[k * step.size + i]
    return value
