from ._cython import cython_files as cython_files
from ._host import c_files as c_files, fortran_files as fortran_files
from ._legend import name_prefix as name_prefix
