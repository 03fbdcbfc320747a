"""Making one parameter of a sum of parameters.

A merge gives a parameter p the new meaning a*p + b, where a is a product of other parameters and
not zero. That can be undone, so it loses nothing. It is made where fewer parameters remain in the
formulas, or fewer terms in their sums, which leaves more freedom to scale.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import sympy

from ..language import Model, Substitution, symbols_in
from ._collecting import Collector
from ._given import value_at

Formulas: TypeAlias = "tuple[sympy.Expr, ...]"


@dataclass(frozen=True)
class Merge:
    """From here on `parameter` stands for `total`, and `inverse` is what it stood for."""

    parameter: sympy.Symbol
    total: sympy.Expr
    inverse: sympy.Expr


def meanings(merges: Iterable[Merge]) -> dict[sympy.Symbol, sympy.Expr]:
    """What each merged parameter stands for in the end, in the original's names."""
    found: dict[sympy.Symbol, sympy.Expr] = {}
    for merge in merges:
        found[merge.parameter] = Substitution(found)(merge.total)
    return found


class Merger:
    """Works on collected formulas. Sums that hold a `kept` parameter stay as they are."""

    def __init__(self, model: Model, collector: Collector, kept: Collection[sympy.Symbol]) -> None:
        self._model = model
        self._collector = collector
        self._kept = kept
        self._place = {p.symbol: place for place, p in enumerate(model.parameters.values())}

    def applied(self, merges: Iterable[Merge], formulas: Formulas) -> Formulas:
        for merge in merges:
            substitute = Substitution({merge.parameter: merge.inverse})
            formulas = tuple(
                self._collector.collected(substitute(f)) if merge.parameter in symbols_in(f) else f
                for f in formulas
            )
        return formulas

    def all_merges(self, formulas: Formulas) -> tuple[list[Merge], Formulas]:
        """Merges that each make the formulas simpler, until none does, and the result."""
        merges: list[Merge] = []
        while True:
            done = len(merges)
            for total in sorted(self.sums(formulas), key=_longest_first):
                if total not in self.sums(formulas) or symbols_in(total) & set(self._kept):
                    continue
                before = self._complexity(formulas)
                for merge in self._options(total, merges):
                    if self._complexity(after := self.applied([merge], formulas)) < before:
                        merges.append(merge)
                        formulas = after
                        break
            if len(merges) == done:
                return merges, formulas

    def sums(self, formulas: Formulas) -> frozenset[sympy.Expr]:
        return frozenset().union(*map(self._collector.sums, formulas))

    def _complexity(self, formulas: Formulas) -> tuple[int, int]:
        used = self._place.keys() & set().union(*map(symbols_in, formulas))
        return len(used), sum(len(total.args) for total in self.sums(formulas))

    def _options(self, total: sympy.Expr, earlier: list[Merge]) -> Iterator[Merge]:
        in_original = Substitution(meanings(earlier))
        value = value_at(in_original(total), self._model)
        if value is None:
            return
        total = -total if value < 0 else total
        options = []
        for term in total.args:
            rest = total - term
            for factor in sympy.Mul.make_args(term):
                parameter, power = factor.as_base_exp()
                weight = term / factor
                is_alone = parameter not in symbols_in(rest) | symbols_in(weight)
                if not (parameter.is_Symbol and power in (1, -1) and is_alone):
                    continue
                if value_at(in_original(weight), self._model):
                    merge = Merge(parameter, total, ((parameter - rest) / weight) ** power)
                    is_subtracted = weight.could_extract_minus_sign()
                    cost = (len(symbols_in(weight)), power != 1, is_subtracted)
                    options.append(((*cost, self._place[parameter]), merge))
        yield from (merge for _, merge in sorted(options, key=lambda option: option[0]))


def _longest_first(total: sympy.Expr) -> tuple[int, str]:
    return -len(symbols_in(total)), str(total)
