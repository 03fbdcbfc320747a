# cython: boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
include "_elimination.pyx"
