"""A model as source files for other programs: Cython to read, C and Fortran to link."""
