"""Recognising two forms that an identity could make equal although their kernels differ.

sin(u)**2 and cos(2*u) are such a pair. For them, a failure to match proves nothing.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable

import sympy

from ._forms import SUM, Base, Form, Kernel, factors_within, is_kind


def may_hide_identity(claimed: Form, original: Form) -> bool:
    sides = [_functions(claimed), _functions(original)]
    sines = [[exponent for base, exponent in side if base.kind == "sin"] for side in sides]
    if all(sines) and any(exponent != 1 for side in sines for exponent in side):
        return True
    ours, theirs = (Counter(_outline(*item) for item in side) for side in sides)
    unpaired = (ours - theirs) + (theirs - ours)
    for base, exponent in sides[0] | sides[1]:
        if _outline(base, exponent) in unpaired:
            if base.kind == "sin" and all(sines) and max(map(len, sines)) > 1:
                return True
            # A sign or a root can be a rational function in disguise.
            if not _is_plain(base, exponent) and (all(sides) or base.kind in (SUM, "sign")):
                return True
    return False


def _functions(form: Form) -> set[tuple[Kernel, sympy.Expr]]:
    return {
        (base, sympy.S.One if base.kind == "exp" else exponent)
        for base, exponent, _ in factors_within(form)
        if isinstance(base, Kernel) and not (base.kind == SUM and exponent.is_Integer)
    }


def _outline(base: Base, exponent: sympy.Expr) -> Hashable:
    """A factor without its constants."""
    power = exponent if exponent.is_Rational and not is_kind(base, "exp") else None
    if not isinstance(base, Kernel):
        return base, power
    shapes = frozenset(frozenset(_outline(*item) for item in shape) for shape in base.argument)
    return base.kind, shapes, power


def _is_plain(function: Kernel, exponent: sympy.Expr) -> bool:
    """Whether the function has just one way of being written."""
    shapes = function.argument
    if any(isinstance(base, Kernel) for shape in shapes for base, _ in shape):
        return False
    if function.kind in ("exp", "sin"):
        return True
    is_linear = all(len(shape) < 2 and all(e == 1 for _, e in shape) for shape in shapes)
    return is_linear and exponent.is_Rational and function.kind in (SUM, "sign", "log")
