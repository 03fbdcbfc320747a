"""Recognising two forms that an identity could make equal although their kernels differ.

sin(u)**2 and cos(2*u) are such a pair. For them, a failure to match proves nothing.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable

import sympy

from ._forms import SUM, Base, Form, Kernel, factors_within, is_kind, variables_of


def may_hide_identity(claimed: Form, original: Form) -> bool:
    sides = [_functions(claimed), _functions(original)]
    ours, theirs = (Counter(_outline(*item) for item in side) for side in sides)
    unpaired = (ours - theirs) + (theirs - ours)
    for own, other in (sides, sides[::-1]):
        for base, exponent in own:
            near = [[b for b, _ in s if variables_of(b) & variables_of(base)] for s in (own, other)]
            sines = [sum(b.kind == "sin" for b in side) for side in near]
            is_unpaired = _outline(base, exponent) in unpaired
            if (
                base.kind == "sin"
                and sines[1]
                and (exponent != 1 or (is_unpaired and sum(sines) > 2))
            ):
                return True
            # A sign or a root can be a rational function in disguise.
            could_match = near[1] or base.kind in (SUM, "sign")
            if is_unpaired and could_match and not _is_plain(base, exponent):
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
