# Doubles of scratch space that `solve_blocks` needs.
cdef Py_ssize_t scratch_size(int count, int n, int p) noexcept nogil

# Solve x[j + 1] = A[j] x[j] + B[j] q + r[j] with x[count] = x[0]. Row-major blocks: [A | B | r].
# Writes 1 + p + deficiency vectors (x, q): one solution, then a basis of the kernel.
cdef double solve_blocks(
    int count, int n, int p, int deficiency, const double* blocks, double* scratch, double* vectors
) noexcept nogil
