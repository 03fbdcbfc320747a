"""Walks over formulas that visit a shared subexpression once.

sympy's `free_symbols`, `has`, `atoms` and `xreplace` walk a formula as a tree, which can be
exponentially larger than the graph that the spec built.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import sympy
from sympy.concrete.expr_with_limits import ExprWithLimits

# Formulas are immutable, so what is known of one stays true. This bounds the memory for that.
REMEMBERED_FORMULAS = 2**17
_BINDERS = (ExprWithLimits, sympy.Derivative, sympy.Subs, sympy.Lambda, sympy.Limit, sympy.Indexed)


@functools.lru_cache(maxsize=REMEMBERED_FORMULAS)
def interned(formula: sympy.Basic) -> sympy.Expr:
    """The first formula met that equals this one. Comparing two copies walks both as trees."""
    return formula


@functools.lru_cache(maxsize=REMEMBERED_FORMULAS)
def symbols_in(formula: sympy.Basic) -> frozenset[sympy.Symbol]:
    """The free symbols."""
    interned(formula)  # Every declaration passes here, so the spec's own copy comes first.
    if not formula.args or isinstance(formula, _BINDERS):
        return frozenset(formula.free_symbols)
    return frozenset().union(*map(symbols_in, formula.args))


@functools.lru_cache(maxsize=REMEMBERED_FORMULAS)
def _kinds_in(formula: sympy.Basic) -> frozenset[type]:
    return frozenset([type(formula)]).union(*map(_kinds_in, formula.args))


@functools.lru_cache(maxsize=4096)
def _any_among(found: frozenset[type], kinds: tuple[type, ...]) -> bool:
    return any(issubclass(kind, kinds) for kind in found)


def contains(formula: sympy.Basic, *kinds: type) -> bool:
    return _any_among(_kinds_in(formula), kinds)


@functools.lru_cache(maxsize=REMEMBERED_FORMULAS)
def tree_size(formula: sympy.Basic) -> int:
    """The number of nodes when it is written out, which is what sympy's own methods pay for."""
    return 1 + sum(map(tree_size, formula.args))


def subexpressions(formulas: Iterable[sympy.Basic], *kinds: type) -> Iterator[sympy.Basic]:
    """Each distinct one once, after those that it holds. `kinds` picks some of them."""
    seen = set()
    stack = [(formula, False) for formula in formulas][::-1]
    while stack:
        formula, is_explored = stack.pop()
        if is_explored:
            if not kinds or isinstance(formula, kinds):
                yield formula
        elif formula not in seen and (not kinds or contains(formula, *kinds)):
            seen.add(formula)
            stack.append((formula, True))
            stack += [(argument, False) for argument in reversed(formula.args)]


def extreme(kind: type[sympy.Min | sympy.Max], values: Iterable[sympy.Expr]) -> sympy.Expr:
    """A `Min` or `Max`, without sympy's slow attempts to prove one formula the larger."""
    flat = [part for v in values for part in (v.args if isinstance(v, kind) else [v])]
    formulas = [value for value in flat if symbols_in(value)]
    number = kind(*(value for value in flat if not symbols_in(value)))
    if number == kind.zero:
        return number
    return kind(*formulas, *[number] * (number != kind.identity), evaluate=False)


def rebuilt(formula: sympy.Basic, arguments: Sequence[sympy.Basic]) -> sympy.Expr:
    """The same operation on other arguments."""
    return formula if tuple(arguments) == formula.args else _built(formula.func, *arguments)


# sympy's own cache is too small to last from one pass to the next.
@functools.lru_cache(maxsize=REMEMBERED_FORMULAS)
def _built(operation: Any, *arguments: sympy.Basic) -> sympy.Expr:
    if operation in (sympy.Min, sympy.Max):
        return extreme(operation, arguments)
    return interned(operation(*arguments))


class Substitution:
    """Replaces subexpressions all at once, as `xreplace` does, in any number of formulas."""

    def __init__(self, replacements: Mapping[sympy.Basic, sympy.Basic]) -> None:
        self._results = dict(replacements)
        self._symbols = set(replacements) if all(old.is_Symbol for old in replacements) else None

    def add(self, old: sympy.Symbol, new: sympy.Basic) -> None:
        """Also replace a symbol, which no formula so far has held."""
        self._results[old] = new
        if self._symbols is not None:
            self._symbols.add(old)

    def __call__(self, formula: sympy.Basic) -> sympy.Expr:
        if formula not in self._results:
            if self._symbols is not None and self._symbols.isdisjoint(symbols_in(formula)):
                return formula
            self._results[formula] = rebuilt(formula, [*map(self, formula.args)])
        return self._results[formula]
