from ._branches import follow_cycle as follow_cycle
from ._coverage import cycle_branches as cycle_branches
from ._curves import cycle_curves as cycle_curves
from ._cycle import NODES as NODES
from ._cyclic import solve_cyclic as solve_cyclic
