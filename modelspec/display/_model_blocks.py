"""A model's declarations, equations and Jacobian, as blocks."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import sympy

from ..language import (
    OUTSIDE,
    Model,
    Quantity,
    Shares,
    Shorthand,
    times,
)
from ._blocks import (
    Block,
    Bullets,
    Equations,
    Heading,
    Paragraph,
    Table,
    defined,
    first,
    rate_of_change,
    terms_of,
)
from ._jacobian_blocks import JacobianBlocks
from ._markup import Inline, UnitText, number_text


class ModelBlocks:
    """`limit` caps the rows of each table and list of equations."""

    def __init__(self, model: Model, limit: int | None = None) -> None:
        self._model = model
        self._limit = limit

    def title(self) -> list[Block]:
        return [Heading(self._model.name, 1), *self.summary()]

    def summary(self) -> list[Block]:
        model = self._model
        facts = []
        if model.time_unit:
            facts.append(f"Unit of time: {model.time_unit}." if model.time_unit != "1" else "")
        if model.period:
            facts.append(f"The forcing has period {number_text(model.period)}.")
        return [*map(Paragraph, (model.description, model.citation, " ".join(facts).strip()))]

    def quantities(self) -> list[Block]:
        model = self._model
        states = [(s.symbol, _value(s.initial), *_words(s)) for s in model.states.values()]
        parameters = [
            (p.symbol, p.value, " to ".join(map(number_text, p.range or ())), *_words(p))
            for p in model.parameters.values()
        ]
        tables = [
            (t.value, f"{len(t.times)}, {t.interpolation}", *_words(t))
            for t in model.tables.values()
        ]
        return [
            *self._table(("state", "initial", "unit", "meaning"), states, "states"),
            *self._table(
                ("parameter", "value", "range", "unit", "meaning"), parameters, "parameters"
            ),
            *self._table(("table", "points", "unit", "meaning"), tables, "tables"),
            Bullets([("Constraint: ", constraint.relation) for constraint in model.constraints]),
        ]

    def fluxes(self) -> list[Block]:
        listed, more = first(list(self._model.fluxes.values()), self._limit, "fluxes")
        rows = [
            (
                f.name,
                self._side(f.sources),
                self._side(f.targets),
                self._fold(f.rate),
                f.description,
            )
            for f in listed
        ]
        return [Table(("flux", "from", "to", "rate", "meaning"), rows), more]

    def equations(self) -> list[Block]:
        states, more = first(list(self._contributions().items()), self._limit, "equations")
        rows = [
            (rate_of_change(state), [t for c, rate in parts for t in terms_of(times(c, rate))])
            for state, parts in states
        ]
        return [Equations(rows), more, *defined(self._shorthand.definitions, self._limit)]

    def jacobian(self) -> list[Block]:
        jacobian = JacobianBlocks(self._model, Shorthand(self._model, stem="w"))
        return jacobian.blocks(self._contributions(), self._limit)

    @cached_property
    def _shorthand(self) -> Shorthand:
        return Shorthand(self._model)

    def _contributions(self) -> dict[sympy.Symbol, list[tuple[sympy.Expr, sympy.Expr]]]:
        """The coefficient and the rate of each term of each derivative."""
        model = self._model
        parts: dict[sympy.Symbol, list[tuple[sympy.Expr, sympy.Expr]]]
        parts = {state.symbol: [] for state in model.states.values()}
        for flux in model.fluxes.values():
            for state, coefficient in flux.changes.items():
                parts[state].append((self._fold(coefficient), self._fold(flux.rate)))
        for equation in model.equations.values():
            terms = terms_of(self._shorthand.total(equation.rate))
            parts[equation.state] += [(sympy.S.One, term) for term in terms]
        return parts

    def _fold(self, formula: sympy.Expr) -> sympy.Expr:
        return self._shorthand.factor(formula)

    def _side(self, shares: Shares) -> Inline:
        words: list[Inline] = []
        for end, share in shares:
            words += [", "] * bool(words) + ["outside" if end is OUTSIDE else end]
            words += [] if share == 1 else [" (", self._fold(share), ")"]
        return tuple(words)

    def _table(
        self, header: Sequence[str], rows: Sequence[Sequence[Inline]], what: str
    ) -> list[Block]:
        listed, more = first(rows, self._limit, what)
        return [Table(header, listed), more]


def _value(formula: sympy.Expr) -> Inline:
    return float(formula) if formula.is_Number else formula


def _words(quantity: Quantity) -> tuple[str, str]:
    return UnitText(quantity.unit or ""), quantity.description
