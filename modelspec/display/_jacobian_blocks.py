"""A model's Jacobian, as blocks."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import sympy

from ..language import (
    Model,
    Shorthand,
    Substitution,
    contains,
    exact,
    formulas_of,
    symbol,
    symbols_in,
    tidy,
    tree_size,
)
from ._blocks import Block, Equations, Paragraph, rate_of_change, terms_of
from ._markup import JacobianEntry

# The coefficient and the rate of each term of a derivative.
Contributions: TypeAlias = "Sequence[tuple[sympy.Expr, sympy.Expr]]"
_Row: TypeAlias = "tuple[sympy.Expr, list[sympy.Expr]]"

_MAX_TIDIED_STATES = 30
_MAX_OPENED_NODES = 200
_MAX_OPENED_STATES = 6
_TERMS_PER_LISTED_ROW = 5


class JacobianBlocks:
    """Names are written out. In long formulas they stay, and the chain rule joins the rows."""

    def __init__(self, model: Model, shorthand: Shorthand) -> None:
        self._shorthand = shorthand
        self._is_tidied = len(model.states) <= _MAX_TIDIED_STATES
        self._place = {state.symbol: i for i, state in enumerate(model.states.values())}
        states_in: dict[sympy.Symbol, set[sympy.Symbol]] = {}
        for name, value in shorthand.definitions.items():
            used = symbols_in(value)
            inner = (states_in.get(each, ()) for each in used)
            states_in[name] = {each for each in used if each in self._place}.union(*inner)
        varying = {name: value for name, value in shorthand.definitions.items() if states_in[name]}
        is_long = any(
            name in shorthand.invented and len(states_in[name]) > _MAX_OPENED_STATES
            for name in varying
        ) or any(tree_size(formula) > _MAX_OPENED_NODES for formula in formulas_of(model))
        self._held, self._opened = (varying, {}) if is_long else ({}, varying)
        self._states_in = {name: states_in[name] for name in self._opened}
        self._place |= {name: len(self._place) + i for i, name in enumerate(self._held)}
        self._slope = functools.cache(self._differentiate)

    def blocks(self, rates: Mapping[sympy.Symbol, Contributions], limit: int | None) -> list[Block]:
        known = set(self._shorthand.definitions)
        named = {
            name: [(sympy.S.One, term) for term in terms_of(value)]
            for name, value in self._held.items()
        }
        listed = [*self._listed(rates, limit), *self._listed(named, limit)]
        new = self._shorthand.definitions.items()
        where = [(name, terms_of(value)) for name, value in new if name not in known]
        return [self._legend(), *listed, Paragraph("where" if where else ""), Equations(where)]

    def _legend(self) -> Block:
        x, y, u = map(symbol, "xyu")
        meaning = (JacobianEntry(x, y), " is the derivative of ", rate_of_change(x), " by ", y)
        chain = (
            (", with the named expressions held fixed. For such a name ", u, ", "),
            (
                JacobianEntry(u, y),
                " is the derivative of its formula. By the chain rule, each adds ",
            ),
            (JacobianEntry(x, u), " times the whole derivative of ", u, " by ", y),
        )
        zeros = ". Entries that are not listed are zero."
        return Paragraph((meaning, chain if self._held else (), zeros))

    def _listed(self, sums: Mapping[sympy.Symbol, Contributions], limit: int | None) -> list[Block]:
        rows: list[_Row] = []
        terms = 0
        for done, (name, parts) in enumerate(sums.items()):
            if limit is not None and (done == limit or terms > _TERMS_PER_LISTED_ROW * limit):
                return [Equations(rows), Paragraph(f"... and {len(sums) - done} more rows.")]
            for row in self._entries(name, parts):
                rows.append(row)
                terms += len(row[1])
        return [Equations(rows)]

    def _entries(self, name: sympy.Symbol, parts: Contributions) -> Iterator[_Row]:
        entries: dict[sympy.Symbol, list[sympy.Expr]] = defaultdict(list)
        shortened = self._shorthand.total if self._held else self._shorthand.folding.fold
        for coefficient, rate in parts:
            read = self._read_by(coefficient) | self._read_by(rate)
            for by in sorted(read, key=self._place.__getitem__):
                share, flow = self._written_out(coefficient, by), self._written_out(rate, by)
                if by in symbols_in(share):
                    share, flow = sympy.S.One, share * flow
                entries[by] += terms_of(shortened(share * self._slope(flow, by)))
        for by in sorted(entries, key=self._place.__getitem__):
            terms = entries[by]
            if (total := sympy.Add(*terms)) != 0:
                is_merged = len(terms) != len(sympy.Add.make_args(total))
                yield JacobianEntry(name, by), terms_of(total) if is_merged else terms

    def _read_by(self, formula: sympy.Expr) -> set[sympy.Symbol]:
        used = symbols_in(formula)
        direct = {each for each in used if each in self._place}
        return direct.union(*(self._states_in.get(name, ()) for name in used))

    def _written_out(self, formula: sympy.Expr, state: sympy.Symbol) -> sympy.Expr:
        """The formula without those names whose values depend on the state."""
        names = [name for name in symbols_in(formula) if state in self._states_in.get(name, ())]
        values = {name: self._written_out(self._opened[name], state) for name in names}
        return Substitution(values)(formula)

    def _differentiate(self, formula: sympy.Expr, by: sympy.Symbol) -> sympy.Expr:
        slope = _derivative(formula, by)
        return tidy(exact(slope)) if self._is_tidied and not contains(slope, sympy.Float) else slope


def _derivative(formula: sympy.Expr, by: sympy.Symbol) -> sympy.Expr:
    """sympy's `diff` is slow on the factors and terms that do not hold the symbol at all."""
    if by not in symbols_in(formula):
        return sympy.S.Zero
    parts = formula.args
    if formula.is_Add:
        return sympy.Add(*(_derivative(term, by) for term in parts))
    if formula.is_Mul:
        return sympy.Add(
            *(
                sympy.Mul(*parts[:place], _derivative(factor, by), *parts[place + 1 :])
                for place, factor in enumerate(parts)
                if by in symbols_in(factor)
            )
        )
    if formula.is_Pow and formula.exp.is_Integer:
        return sympy.Mul(formula.exp, formula.base ** (formula.exp - 1), _derivative(parts[0], by))
    if isinstance(formula, sympy.exp):
        return formula * _derivative(parts[0], by)
    return sympy.S.One if formula == by else formula.diff(by)
