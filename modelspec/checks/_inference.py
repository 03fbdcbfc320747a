"""Holding every declaration of a model to its units, and inferring the missing ones."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import sympy

from ..language import OUTSIDE, TIME, Flux, Folding, InputError, Location, Model, Quantity
from ._findings import Finding, listing, quote
from ._unit_algebra import Site, UnitAlgebra
from ._units import ONE, Unit, parse_unit

_NOWHERE = Site("a formula", None)


class Units:
    """What a model's equations say about its units."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._quantities: list[Quantity] = [
            *model.states.values(),
            *model.parameters.values(),
            *model.tables.values(),
            *model.expressions.values(),
        ]
        self._unreadable: list[Finding] = []
        declared = {TIME: self._read(model.time_unit, "time", model.location)}
        declared |= {q.symbol: self._read(q.unit, q.name, q.location) for q in self._quantities}
        self.any_declared = any(declared.values())
        self._declared = declared
        # Folding keeps a name's declared unit, which the bare numbers in its value may hide.
        named = [e for e in model.expressions.values() if declared[e.symbol]]
        self._folding = Folding(model, named)
        values = {p.symbol: p.value for p in model.parameters.values()}
        self._algebra = UnitAlgebra(declared, values)
        if self.any_declared:
            self._hold_model()
        self.findings = [*self._unreadable, *self._algebra.remarks.findings]
        self.notes = self._bare_numbers()
        if not any(declared[quantity.symbol] for quantity in self._quantities):
            # A unit of time alone is a label for plots, and no request to have units checked.
            self.findings, self.notes = self._unreadable, self._algebra.remarks.findings

    @property
    def exponents(self) -> set[sympy.Symbol]:
        """The parameters whose values were used as powers of units."""
        return self._algebra.exponents

    def of(self, formula: sympy.Basic) -> Unit | None:
        """The unit of any formula over the model's names, or None if nothing fixes it."""
        if not self.any_declared:
            return None
        unit = self._algebra.of(self._folding.fold(formula), _NOWHERE)
        self._algebra.finish()
        return self._algebra.resolve(unit)

    def missing(self) -> dict[str, Unit | None]:
        """The names declared without a unit, each with its inferred one or None."""
        return {symbol.name: self.of(symbol) for symbol, unit in self._declared.items() if not unit}

    def _read(self, text: str | None, owner: str, location: Location | None) -> Unit | None:
        try:
            return None if text is None else parse_unit(text)
        except InputError as error:
            self._unreadable.append(Finding("unit", f"for {owner}, {error}", location))
            return None

    def _unit(self, symbol: sympy.Symbol) -> Unit:
        return self._algebra.of(symbol, _NOWHERE)

    def _change(self, state: sympy.Symbol) -> Unit:
        return self._unit(state) / self._unit(TIME)

    def _require(self, formula: sympy.Expr, needed: Unit, site: Site) -> None:
        self._algebra.require(self._folding.fold(formula), needed, site)

    def _hold_model(self) -> None:
        model = self._model
        for named in model.expressions.values():
            site = Site(f"expression {named.name}", named.location, ("as declared",))
            if named.name in self._folding.definitions:
                value = self._folding.definitions[named.name]
                self._algebra.require(value, self._unit(named.symbol), site)
            else:
                self._require(named.value, self._unit(named.symbol), site.because())
        for flux in model.fluxes.values():
            self._hold_flux(flux)
        for equation in model.equations.values():
            state = equation.state
            site = Site(
                f"the equation of {state.name}", equation.location, (f"to be d{state.name}/dt",)
            )
            self._require(equation.rate, self._change(state), site)
        self._hold_constants()
        self._algebra.finish()

    def _hold_constants(self) -> None:
        for state in self._model.states.values():
            if not state.initial.is_number:
                site = Site(f"the initial value of {state.name}", state.location)
                self._require(state.initial, self._unit(state.symbol), site)
        for budget in self._model.budgets.values():
            total = sympy.Add(*(weight * state for state, weight in budget.weights))
            self._algebra.of(total, Site(f"budget {budget.name!r}", budget.location))
        for constraint in self._model.constraints:
            self._algebra.of(constraint.relation, Site("a constraint", constraint.location))

    def _hold_flux(self, flux: Flux) -> None:
        name = f"flux {flux.name!r}"
        ends = [(end, share) for end, share in (*flux.sources, *flux.targets) if share != 0]
        plain = [end for end, share in ends if end is not OUTSIDE and share.is_number]
        first = next((end for end, share in ends if end in plain and share == 1), None)
        rate_unit = self._algebra.unknown() if first is None else self._change(first)
        reason = () if first is None else (f"to be a term of d{first.name}/dt",)
        for end, share in ends:
            site = Site(
                name,
                flux.location,
                ("for", "OUTSIDE" if end is OUTSIDE else end),
                "the share",
                flux.name,
            )
            if end is OUTSIDE:
                if not flux.is_reaction and flux.sources[0][0] is not OUTSIDE:
                    self._algebra.require_exactly(self._folding.fold(share), ONE, site)
            elif not (flux.is_reaction and self._counts_moles(share, end, rate_unit)):
                self._hold_share(share, end, rate_unit, site)
        role = "the term" if flux.rate.is_Add else "the rate"
        self._require(flux.rate, rate_unit, Site(name, flux.location, reason, role))

    def _hold_share(self, share: sympy.Expr, end: sympy.Symbol, rate: Unit, site: Site) -> None:
        needed = self._change(end) / rate
        source, target = self._algebra.resolve(rate * self._unit(TIME)), self._declared[end]
        if source and target:
            site = replace(site, reason=(f"to turn {source} into the {target} of", end))
        self._algebra.require_exactly(self._folding.fold(share), needed, site)

    def _counts_moles(self, number: sympy.Expr, end: sympy.Symbol, rate: Unit) -> bool:
        """Whether a reaction's coefficient turns moles of one substance into moles of another."""
        needed, unit = self._algebra.resolve(self._change(end) / rate), self._declared[end]
        if not (number.is_number and needed and unit and "[substance]" in unit.dimensions):
            return False
        return needed.factor == 1 and not any(name[0] in "[{" for name in needed.dimensions)

    def _bare_numbers(self) -> list[Finding]:
        by_site: dict[tuple[str, Location | None], list[str]] = defaultdict(list)
        for (term, unit), site in self._algebra.readings.items():
            number = quote(term) if term.is_number else f"the number in {quote(term)}"
            by_site[site.name, site.location].append(f"{number} is taken to be {unit}")
        return [
            Finding("bare-number", f"in {name}, {listing(readings)}.", location)
            for (name, location), readings in by_site.items()
        ]


def infer_units(model: Model) -> Units:
    return Units(model)
