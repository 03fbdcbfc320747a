"""The order in which papers write terms and factors, where sympy's is alphabetical."""

from __future__ import annotations

import functools
from typing import Any

import sympy

from ..language import symbols_in

_MAX_SORTED_TERMS = 20


def positive_first(total: sympy.Expr) -> list[sympy.Expr]:
    """The terms of a sum: 1 - alpha, not -alpha + 1, and k + N, not N + k."""
    return list(_positive_first(total))


@functools.lru_cache(maxsize=4096)
def _positive_first(total: sympy.Expr) -> list[sympy.Expr]:
    terms = sympy.Add.make_args(total)
    if len(terms) < _MAX_SORTED_TERMS:
        terms = sorted(total.as_ordered_terms(), key=lambda t: any(map(_is_late, symbols_in(t))))
    return sorted(terms, key=lambda term: bool(term.as_coeff_Mul()[0] < 0))


def _is_late(symbol: sympy.Basic) -> bool:
    return bool(symbol.is_Symbol and (symbol.name[:1].isupper() or symbol.name == "t"))


class _Late(sympy.Symbol):  # type: ignore[misc]
    """A symbol that sorts after the plain ones."""

    @classmethod
    def class_key(cls) -> tuple[int, int, str]:
        return 2, 1, "Symbol"


def coefficients_first(product: sympy.Expr) -> list[sympy.Expr]:
    """The factors of a product: r*P, not P*r. Capitals are most often states."""
    return sorted(sympy.Mul.make_args(product), key=_place)


@functools.lru_cache(maxsize=4096)
def _place(factor: sympy.Expr) -> Any:
    return _marked(factor).sort_key()


def _marked(factor: sympy.Expr) -> sympy.Expr:
    base, exponent = factor.args if factor.is_Pow else (factor, 1)
    return _Late(base.name) ** exponent if _is_late(base) else factor


class PaperOrder:
    """A mixin for sympy's printers."""

    def _as_ordered_terms(self, total: sympy.Expr, order: Any = None) -> list[sympy.Expr]:
        return positive_first(total)

    def _print_Mul(self, product: sympy.Mul) -> Any:
        marked = sympy.Mul(*map(_marked, product.args), evaluate=False)
        return super()._print_Mul(marked)  # type: ignore[misc]
