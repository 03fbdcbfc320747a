"""Recognising two forms that an identity could make equal although their kernels differ.

sin(u)**2 and cos(2*u) are such a pair. For them, a failure to match proves nothing.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Hashable

import sympy

from ._forms import SUM, Base, Form, Kernel, factors_within, is_kind, variables_of


def may_hide_identity(claimed: Form, original: Form) -> bool:
    sides = [_functions(claimed), _functions(original)]
    ours, theirs = (Counter(_outline(*item) for item in side) for side in sides)
    if _are_sines_related(claimed, original, is_paired=ours == theirs):
        return True
    unpaired = (ours - theirs) + (theirs - ours) if ours - theirs else ()
    return any(
        # A sign or a root can be a rational function in disguise.
        base.kind in (SUM, "sign") or any(variables_of(b) & variables_of(base) for b, _ in other)
        for own, other in (sides, sides[::-1])
        for base, exponent in own
        if _outline(base, exponent) in unpaired and not _is_plain(base, exponent)
    )


def _are_sines_related(claimed: Form, original: Form, *, is_paired: bool) -> bool:
    """Whether a side has powers of sines, or several that could be combined into others."""
    sides = [[item for item in _functions(f) if item[0].kind == "sin"] for f in (claimed, original)]
    shared = set.intersection(*({v for b, _ in side for v in variables_of(b)} for side in sides))
    ours, theirs = ([item for item in side if variables_of(item[0]) & shared] for side in sides)
    if any(exponent != 1 for _, exponent in ours + theirs):
        return True
    if is_paired or not shared:
        return False
    waves = {base for base, _ in ours + theirs}
    has_product = any(len(waves & dict(shape).keys()) > 1 for shape in (*claimed, *original))
    pairs = itertools.combinations((base for base, _ in theirs), 2)
    return has_product or len(ours) > len(theirs) or any(_is_harmonic(*pair) for pair in pairs)


def _is_harmonic(first: Kernel, second: Kernel) -> bool:
    others = second.argument
    return any(s and (others.get(s, 0) / c).is_Rational and s in others for s, c in first.terms)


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
