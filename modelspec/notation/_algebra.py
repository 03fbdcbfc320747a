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
    rest, term = zero.as_independent(unknown, as_Add=True)
    factor, power = term.as_independent(unknown, as_Add=False)
    if rest != 0 and power in (unknown, 1 / unknown):
        return -rest / factor if power == unknown else -factor / rest
    if (value := _linear(zero, unknown)) is not None:
        return value
    if (value := _linear(sympy.together(zero).as_numer_denom()[0], unknown)) is not None:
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


def without_angle(zeros: list[sympy.Expr], unknowns: Sequence[sympy.Symbol]) -> list[sympy.Expr]:
    """Turn a pair such as x = r*cos(a), y = r*sin(a) into one that `solve_for` can solve."""
    for angle in unknowns:
        waves = {sympy.cos(angle): sympy.Dummy(), sympy.sin(angle): sympy.Dummy()}
        places = [index for index, zero in enumerate(zeros) if zero.has(angle)]
        pair = [zeros[index].xreplace(waves) for index in places]
        if len(pair) == 2 and not any(zero.has(angle) for zero in pair):
            solved, failed = solve_for(pair, [*waves.values()], roots=False)
            if not failed:
                cosine, sine = (solved[wave] for wave in waves.values())
                new = (sympy.factor(cosine**2 + sine**2) - 1, angle - sympy.atan2(sine, cosine))
                return [dict(zip(places, new, strict=True)).get(i, z) for i, z in enumerate(zeros)]
    return zeros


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
