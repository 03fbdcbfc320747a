"""Conserved sums, invariant faces and running totals, derived from a program's graph."""

from ._faces import Face, Faces
from ._structure import Structure

__all__ = ["Face", "Faces", "Structure"]
