# cython: cdivision=True, auto_pickle=False
include "_engine.pxi"
