from ._export import export_sbml as export_sbml
from ._read import read_sbml as read_sbml
