# cython: cdivision=True
include "_lanes.pxi"
