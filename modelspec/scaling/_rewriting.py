"""Declaring the scaled model: the original with its reference parameters set to one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import sympy

from ..checks import infer_units
from ..language import (
    OUTSIDE,
    TIME,
    Flux,
    Model,
    Shares,
    Substitution,
    TableValue,
    contains,
    exact,
    formula_text,
    formulas_of,
    subexpressions,
    symbol,
    tree_size,
)
from ._given import KnownUnits, number_at, value_at
from ._reduction import Prepared
from ._symmetry import Invariants, Powers

_MAX_FACTORED_NODES = 200


@dataclass(frozen=True)
class Change:
    """A change of variables.

    `section` gives the original's parameters in the new ones, with the references at one.
    Times its entry in `units`, each is the original parameter again. `sources` names the
    parameter that each group stands for. `reduce` writes a monomial's weight in those of the
    references.
    """

    scales: dict[str, sympy.Expr]
    groups: dict[str, sympy.Expr]
    sources: dict[str, str]
    section: dict[sympy.Symbol, sympy.Expr]
    units: dict[str, sympy.Expr]
    reduce: Callable[[Powers], Powers]


class Rewriter:
    """`original` is the prepared model. `scales` and `groups` are in the user's own names."""

    def __init__(self, units: KnownUnits, change: Change, prepared: Prepared) -> None:
        self.original = units.model
        stated = prepared.in_original
        self.scales = {name: stated(change.scales[name]) for name in ("t", *units.model.states)}
        self.groups = {name: stated(group) for name, group in change.groups.items()}
        self._prepared = prepared
        self.notes: list[str] = []
        self._units = units
        self._constant = Substitution(change.section)
        self._change = change
        # A scale made of references alone becomes one here. One that the user fixed may not.
        self._stretch = {
            symbol(name): self._constant(scale) for name, scale in change.scales.items()
        }
        self._is_plain = all(size == 1 for size in self._stretch.values())
        stretched = {x: size * x for x, size in self._stretch.items()}
        self._substitute = Substitution(change.section | stretched | self._table_values())
        self._is_complete = all(change.scales[name] != 1 for name in ("t", *self.original.states))

    def model(self) -> Model:
        original = self.original
        scaled = Model(
            f"{original.name}-scaled",
            self._unit(TIME / self._change.scales["t"], original.time_unit),
            period=original.period and original.period / self._size("t"),
            description=f"{original.name} in scaled form",
            citation=original.citation,
        )
        self._declare_parameters(scaled)
        self._declare_variables(scaled)
        self._declare_processes(scaled)
        self._declare_budgets(scaled)
        self._declare_remainder(scaled)
        self._drop_units_that_clash(scaled)
        self._declare_origin(scaled)
        return scaled

    def _drop_units_that_clash(self, scaled: Model) -> None:
        """Bare numbers that carried units may no longer be told from pure ones."""
        has_numbers = any(contains(formula, sympy.Float) for formula in formulas_of(scaled))
        quantities: list[dict[str, Any]] = [scaled.states, scaled.parameters]
        quantities += [scaled.tables, scaled.expressions]
        units = {each.unit for declared in quantities for each in declared.values()}
        if has_numbers and units - {None, "1"} and infer_units(scaled).findings:
            for declared in quantities:
                declared.update({n: replace(each, unit=None) for n, each in declared.items()})
            self.notes.append("The scaled model declares no units, since bare numbers carry some.")

    def _declare_origin(self, scaled: Model) -> None:
        offsets = self._prepared.offsets
        shifted = {x.name: (x - offset) / self.scales[x.name] for x, offset in offsets.items()}
        plain = {name: scale for name, scale in self.scales.items() if name not in shifted}
        scaled.scaled_from(
            self._prepared.original, scales=plain, definitions=self.groups, change=shifted
        )

    def _declare_parameters(self, scaled: Model) -> None:
        for name, group in self._change.groups.items():
            source = self.original.parameters[self._change.sources[name]]
            ends = [
                value_at(group.xreplace({source.symbol: exact(sympy.Float(end))}), self.original)
                for end in source.range or ()
            ]
            finite = sorted(_short(end) for end in ends if end is not None)
            stated = self.groups[name]
            definition = "" if stated == symbol(name) else f"= {formula_text(stated)}"
            scaled.parameter(
                name,
                self._value(group),
                self._unit(group, source.unit),
                " ".join(filter(None, [source.description, definition])),
                range=(finite[0], finite[1]) if len(finite) == 2 else None,
            )

    def _declare_variables(self, scaled: Model) -> None:
        scales = self._change.scales
        for name, state in self.original.states.items():
            if state.initial.free_symbols:
                initial = self._constant(state.initial) / self._stretch[state.symbol]
            else:
                initial = self._value(state.initial / scales[name])
            declare = scaled.pool if state.is_pool else scaled.variable
            declare(
                name,
                initial,
                self._unit(state.symbol / scales[name], state.unit),
                state.description,
            )
        for name, table in self.original.tables.items():
            duration, size = self._size("t"), self._size(name)
            scaled.table(
                name,
                ([time / duration for time in table.times], [v / size for v in table.values]),
                self._unit(table.value / scales[name], table.unit),
                table.description,
                interpolation=table.interpolation,
                period=table.period and table.period / duration,
            )

    def _declare_processes(self, scaled: Model) -> None:
        for equation in self.original.equations.values():
            scaled.equation(equation.state, self._rate(equation.rate, equation.state))
        for flux in map(self._flux, self.original.fluxes.values()):
            if flux.is_reaction:
                sides = (dict(flux.sources), dict(flux.targets))
                scaled.reaction(flux.name, *sides, flux.rate, flux.description)
            else:
                source = flux.sources[0][0]
                scaled.flux(flux.name, source, dict(flux.targets), flux.rate, flux.description)

    def _flux(self, flux: Flux) -> Flux:
        """Count the rate in the scaled unit of the first state that the flux touches."""
        states = [end for end, _ in (*flux.sources, *flux.targets) if end is not OUTSIDE]
        unit = self._stretch[states[0]] if states else sympy.S.One

        def convert(side: Shares) -> Shares:
            return tuple(
                (end, self._substitute(share) * unit / self._stretch.get(end, unit))
                for end, share in side
            )

        rate = self._rate(flux.rate, states[0] if states else None)
        new = replace(flux, sources=convert(flux.sources), targets=convert(flux.targets), rate=rate)
        if any(self._stretch[state] != unit for state in states):
            return replace(new, is_reaction=True)
        remainder = dict(flux.targets).get(OUTSIDE, sympy.S.Zero)
        is_share = self._is_complete and not self._is_negative(remainder)
        if not (is_share or self._keeps_meaning(remainder, pure=True)):
            # What is left over in scaled units is not an amount of anything.
            targets = tuple(pair for pair in new.targets if pair[0] is not OUTSIDE)
            return replace(new, targets=targets, is_reaction=True)
        return new

    def _is_negative(self, constant: sympy.Expr) -> bool:
        scaled, groups = self._constant(constant), self._change.groups
        values = {s: self._value(groups[s.name]) for s in scaled.free_symbols if s.name in groups}
        return bool(sympy.sympify(scaled.xreplace(values)).is_negative)

    def _declare_budgets(self, scaled: Model) -> None:
        budgets = {name: dict(budget.weights) for name, budget in self.original.budgets.items()}
        linked = [f.changes for f in self.original.fluxes.values() if not f.is_reaction]
        if not budgets and any(len({self._stretch[s] for s in ends}) > 1 for ends in linked):
            budgets["mass"] = {state: sympy.S.One for ends in linked for state in ends}
        for name, weights in budgets.items():
            scaled.budget(
                name, {s: self._constant(w) * self._stretch[s] for s, w in weights.items()}
            )

    def _declare_remainder(self, scaled: Model) -> None:
        for name, named in self.original.expressions.items():
            if self._keeps_meaning(named.value):
                # One that is not scaled keeps its unit, which its bare numbers may hide.
                is_unscaled = named.unit and self._keeps_meaning(named.value, pure=True)
                unit = named.unit if is_unscaled and self._is_plain else None
                scaled.expression(name, self._substitute(named.value), unit, named.description)
            else:
                self.notes.append(f"{name} is left out: its terms are now on different scales.")
        for constraint in self.original.constraints:
            if self._keeps_meaning(constraint.relation):
                relation = self._constant(constraint.relation)
                if relation.free_symbols:
                    scaled.constraint(relation)
            else:
                self.notes.append(
                    f"The constraint {formula_text(constraint.relation)} is left out: "
                    "the new parameters cannot express it."
                )

    def _keeps_meaning(self, formula: sympy.Basic, *, pure: bool = False) -> bool:
        """Whether scaling only multiplies the formula, or if `pure`, leaves it as it is."""
        invariants = Invariants(self.original)
        (invariants.require if pure else invariants.weight)(exact(formula))
        return not any(map(self._change.reduce, invariants.rows))

    def _table_values(self) -> dict[sympy.Expr, sympy.Expr]:
        calls = subexpressions(formulas_of(self.original), TableValue)
        return {call: call / self._stretch[TIME] ** call.args[1] for call in calls}

    def _rate(self, rate: sympy.Expr, state: sympy.Symbol | None) -> sympy.Expr:
        formula = self._substitute(rate) * self._stretch[TIME] / self._stretch.get(state, 1)
        if self._is_plain or tree_size(formula) > _MAX_FACTORED_NODES:
            return formula
        return sympy.factor_terms(formula, clear=False, sign=False)

    def _unit(self, quantity: sympy.Expr, before: str | None) -> str | None:
        unit = self._units.of(quantity)
        if unit is not None:
            return "1" if unit.is_pure else str(unit)
        if self._is_complete:
            return "1"
        return before if quantity.is_Symbol or isinstance(quantity, TableValue) else None

    def _size(self, name: str) -> float:
        return self._value(self._change.scales[name])

    def _value(self, constant: sympy.Expr) -> float:
        return _short(number_at(constant, self.original))


def _short(value: float) -> float:
    """Drop the last bit's noise, so that 0.105/0.35 is written 0.3."""
    return float(f"{value:.15g}")
