"""Equilibria, cycles and their bifurcations."""
