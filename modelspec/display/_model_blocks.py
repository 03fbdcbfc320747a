"""A model's declarations, equations and Jacobian, as blocks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import sympy

from ..language import (
    OUTSIDE,
    Folding,
    Model,
    Quantity,
    Shares,
    exact,
    symbol,
    tidy,
    times,
)
from ._blocks import Block, Bullets, Equations, Heading, Paragraph, Table, first, rate_of_change
from ._markup import Inline, JacobianEntry, UnitText, number_text
from ._order import positive_first

_MAX_TIDIED_STATES = 30


class ModelBlocks:
    """`limit` caps the rows of each table and list of equations."""

    def __init__(self, model: Model, limit: int | None = None) -> None:
        self._model = model
        self._limit = limit
        self._folding = Folding(model)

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
            (rate_of_change(state), [t for c, rate in parts for t in _terms(times(c, rate))])
            for state, parts in states
        ]
        named, more_named = first(list(self._folding.definitions.items()), self._limit, "names")
        definitions = [(symbol(name), _terms(value)) for name, value in named]
        where = Paragraph("where" if definitions else "")
        return [Equations(rows), more, where, Equations(definitions), more_named]

    def jacobian(self) -> list[Block]:
        position = {state.symbol: i for i, state in enumerate(self._model.states.values(), 1)}
        states, more = first(list(self._contributions().items()), self._limit, "rows")
        rows = []
        for state, parts in states:
            entries: dict[sympy.Symbol, list[sympy.Expr]] = defaultdict(list)
            for coefficient, rate in parts:
                for by, slope in self._slopes(coefficient, rate):
                    entries[by] += _terms(slope)
            for by in sorted(entries, key=position.__getitem__):
                terms = entries[by]
                if (total := sympy.Add(*terms)) != 0:
                    merged = terms if len(terms) == len(_terms(total)) else _terms(total)
                    rows.append((JacobianEntry(state, by), merged))
        entry, rate = JacobianEntry(symbol("x"), symbol("y")), rate_of_change(symbol("x"))
        zeros = ". Entries that are not listed are zero."
        legend = Paragraph((entry, " is the derivative of ", rate, " by ", symbol("y"), zeros))
        return [legend, Equations(rows), more]

    def _slopes(
        self, coefficient: sympy.Expr, rate: sympy.Expr
    ) -> Iterator[tuple[sympy.Symbol, sympy.Expr]]:
        model = self._model
        term = coefficient * rate
        named = [
            model.expressions[s.name] for s in term.free_symbols if s.name in model.expressions
        ]
        used = term.free_symbols.union(*(e.value.free_symbols for e in named))
        for by in (s for s in used if s.name in model.states):
            share, flow = self._opened(coefficient, by), self._opened(rate, by)
            if by in share.free_symbols:
                share, flow = sympy.S.One, share * flow
            slope = flow.diff(by)
            if len(model.states) <= _MAX_TIDIED_STATES and not slope.has(sympy.Float):
                slope = tidy(exact(slope))
            yield by, self._fold(share * slope)

    def _opened(self, formula: sympy.Expr, state: sympy.Symbol) -> sympy.Expr:
        """The formula with those names written out whose values depend on the state."""
        named = self._model.expressions
        return formula.xreplace(
            {
                s: self._opened(self._folding.definitions[s.name], state)
                for s in formula.free_symbols
                if s.name in named and state in named[s.name].value.free_symbols
            }
        )

    def _contributions(self) -> dict[sympy.Symbol, list[tuple[sympy.Expr, sympy.Expr]]]:
        """The coefficient and the rate of each term of each derivative."""
        model = self._model
        parts: dict[sympy.Symbol, list[tuple[sympy.Expr, sympy.Expr]]]
        parts = {state.symbol: [] for state in model.states.values()}
        for flux in model.fluxes.values():
            for state, coefficient in flux.changes.items():
                parts[state].append((self._fold(coefficient), self._fold(flux.rate)))
        for equation in model.equations.values():
            parts[equation.state] += [(sympy.S.One, t) for t in _terms(self._fold(equation.rate))]
        return parts

    def _fold(self, formula: sympy.Expr) -> sympy.Expr:
        return self._folding.fold(formula)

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


def _terms(formula: sympy.Expr) -> list[sympy.Expr]:
    return positive_first(formula) if formula.is_Add else [formula] if formula != 0 else []


def _value(formula: sympy.Expr) -> Inline:
    return float(formula) if formula.is_Number else formula


def _words(quantity: Quantity) -> tuple[str, str]:
    return UnitText(quantity.unit or ""), quantity.description
