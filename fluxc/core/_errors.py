"""The error classes, which `modelspec` defines, under this package's name."""

from modelspec import FluxcError, InputError, UnfinishedError

__all__ = ["FluxcError", "InputError", "UnfinishedError"]
