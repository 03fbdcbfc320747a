"""Telling what the bare numbers in a formula may stand for."""

from __future__ import annotations

import math

import sympy

# A year is taken as 365 days and a month as 30, which are this far from pint's.
_CONVERSION_TOLERANCE = 0.015
_PLAIN_NUMBERS = (2, 3, 4, 1 / 2, 1 / 3, 1 / 4, math.pi, 2 * math.pi, 4 * math.pi)
_THREE_DIGITS = 1e-3  # Other factors are exact, but may be typed short.


def fits_any_unit(term: sympy.Expr) -> bool:
    return bool(term.is_Atom and term.is_number and (term.is_zero or term.is_infinite))


def is_bare(term: sympy.Expr) -> bool:
    """A number, or the `0.5**n` of a Hill term."""
    return bool(term.is_number or (term.is_Pow and term.base.is_number and term.exp.is_Symbol))


def is_measured(term: sympy.Expr) -> bool:
    """Whether the term's coefficient is more likely a measurement than a result of algebra."""
    return coefficient(term) not in (1, *_PLAIN_NUMBERS)


def coefficient(term: sympy.Expr) -> float:
    return abs(math.prod(float(f) for f in sympy.Mul.make_args(term) if f.is_number))


def converts(number: float, factor: float) -> bool:
    """Whether `number` is the conversion factor, perhaps times a small one such as 1/2 or 2*pi."""
    multiples = (1, *_PLAIN_NUMBERS) if max(factor, 1 / factor) > 20 else (1,)
    is_calendar = any(
        math.isclose(size / days, round(size / days), rel_tol=1e-9)
        for size in (factor, 1 / factor)
        for days in (365.25, 365.25 / 12, 365.25 / 7)
    )
    tolerance = _CONVERSION_TOLERANCE if is_calendar else _THREE_DIGITS
    return number != 1 and any(
        math.isclose(number, multiple * factor, rel_tol=tolerance) for multiple in multiples
    )
