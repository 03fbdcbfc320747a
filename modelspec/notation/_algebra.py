"""Solving equations for names that can be brought to one side in just one way."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy


def isolate(zero: sympy.Expr, unknown: sympy.Symbol, *, roots: bool = True) -> sympy.Expr | None:
    """The unknown, if `zero` is linear in it or in one power, exp or log of it.

    Of two roots this is the positive one. Unless `roots`, only the linear case counts.
    """
    if not zero.has(unknown):
        return None
    for formula in (zero, sympy.together(zero).as_numer_denom()[0]):
        if (value := _linear(formula, unknown)) is not None:
            return value
    parts = [p for p in zero.atoms(sympy.Pow, sympy.exp, sympy.log) if p.has(unknown)]
    for part in sorted(parts, key=sympy.default_sort_key) if roots else ():
        whole = sympy.Dummy(positive=not isinstance(part, sympy.log) or None)
        rest = zero.xreplace({part: whole})
        if rest.has(unknown) or (value := isolate(rest, whole, roots=False)) is None:
            continue
        if isinstance(part, sympy.log):
            return isolate(part.args[0] - sympy.exp(value), unknown)
        base, exponent = part.as_base_exp()
        if not exponent.has(unknown):
            return isolate(base - value ** (1 / exponent), unknown)
        if not base.has(unknown):
            return isolate(exponent - sympy.log(value) / sympy.log(base), unknown)
    return None


def _linear(zero: sympy.Expr, unknown: sympy.Symbol) -> sympy.Expr | None:
    slope = zero.diff(unknown)
    if slope == 0 or slope.has(unknown) or any(f.has(unknown) for f in zero.atoms(sympy.Function)):
        return None
    value = sympy.factor_terms(-zero.xreplace({unknown: sympy.S.Zero}) / slope)
    return None if value.has(sympy.nan, sympy.zoo) or sympy.expand(slope) == 0 else value


def solve_for(
    zeros: Iterable[sympy.Expr], unknowns: Sequence[sympy.Symbol], *, roots: bool = True
) -> tuple[dict[sympy.Symbol, sympy.Expr], list[int]]:
    """One unknown from each equation, the earlier ones by preference, and which gave none."""
    solved: dict[sympy.Symbol, sympy.Expr] = {}
    waiting = dict(enumerate(zeros))

    def step() -> tuple[int, sympy.Symbol, sympy.Expr] | None:
        order = sorted(waiting, key=lambda i: len(waiting[i].free_symbols.intersection(unknowns)))
        for with_roots in dict.fromkeys((False, roots)):
            for index in order:
                for unknown in unknowns:
                    if (value := isolate(waiting[index], unknown, roots=with_roots)) is not None:
                        return index, unknown, value
        return None

    while found := step():
        index, unknown, value = found
        del waiting[index]
        for formulas in (solved, waiting):
            for key, old in formulas.items():
                if old.has(unknown):
                    new = old.xreplace({unknown: value})
                    formulas[key] = sympy.factor_terms(sympy.together(new))
        solved[unknown] = value
    return solved, list(waiting)
