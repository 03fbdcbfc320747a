"""The order in which papers write terms and factors, where sympy's is alphabetical."""

from __future__ import annotations

from typing import Any

import sympy

_MAX_SORTED_TERMS = 20


def positive_first(total: sympy.Expr) -> list[sympy.Expr]:
    """The terms of a sum: 1 - alpha, not -alpha + 1, and k + N, not N + k."""
    terms = sympy.Add.make_args(total)
    if len(terms) < _MAX_SORTED_TERMS:
        terms = sorted(total.as_ordered_terms(), key=lambda t: any(map(_is_late, t.free_symbols)))
    return sorted(terms, key=lambda term: bool(term.as_coeff_Mul()[0] < 0))


def _is_late(symbol: sympy.Basic) -> bool:
    return bool(symbol.is_Symbol and (symbol.name[:1].isupper() or symbol.name == "t"))


class _Late(sympy.Symbol):  # type: ignore[misc]
    """A symbol that sorts after the plain ones."""

    @classmethod
    def class_key(cls) -> tuple[int, int, str]:
        return 2, 1, "Symbol"


def coefficients_first(product: sympy.Mul) -> sympy.Mul:
    """The product, to be printed as r*P and not P*r. Capitals are most often states."""

    def marked(factor: sympy.Expr) -> sympy.Expr:
        base, exponent = factor.args if factor.is_Pow else (factor, 1)
        return _Late(base.name) ** exponent if _is_late(base) else factor

    return sympy.Mul(*map(marked, product.args), evaluate=False)


class PaperOrder:
    """A mixin for sympy's printers."""

    def _as_ordered_terms(self, total: sympy.Expr, order: Any = None) -> list[sympy.Expr]:
        return positive_first(total)

    def _print_Mul(self, product: sympy.Mul) -> Any:
        return super()._print_Mul(coefficients_first(product))  # type: ignore[misc]
