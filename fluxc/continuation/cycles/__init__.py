"""Limit cycles, their bifurcations and homoclinic orbits."""
