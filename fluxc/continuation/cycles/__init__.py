"""Limit cycles, their bifurcations and homoclinic orbits."""

from ._branches import cycle_branches, follow_cycle
from ._curves import cycle_curves
from ._simulated import converge_cycle

__all__ = ["converge_cycle", "cycle_branches", "cycle_curves", "follow_cycle"]
