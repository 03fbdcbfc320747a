"""Limit cycles, their bifurcations and homoclinic orbits."""

from ._branches import cycle_branches, follow_cycle
from ._curves import cycle_curves

__all__ = ["cycle_branches", "cycle_curves", "follow_cycle"]
