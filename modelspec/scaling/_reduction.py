"""Shifting states and merging sums before a model is scaled, where that saves parameters."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy

from ..language import (
    Model,
    Substitution,
    exact,
    formula_text,
    subexpressions,
    symbols_in,
)
from ._collecting import Collector
from ._given import KnownUnits, number_at, value_at
from ._merging import Formulas, Merge, Merger, meanings
from ._request import Request
from ._shifting import Offsets, possible_offsets


@dataclass(frozen=True)
class Prepared:
    """The model to scale, and the request in its names.

    It is `original` with each state less its offset, and with merged parameters, which keep
    their names but not their meanings.
    """

    original: Model
    model: Model
    request: Request
    offsets: Offsets = field(default_factory=dict)
    merges: tuple[Merge, ...] = ()
    notes: tuple[str, ...] = ()

    @cached_property
    def meanings(self) -> dict[sympy.Symbol, sympy.Expr]:
        return meanings(self.merges)

    @cached_property
    def in_original(self) -> Substitution:
        """Writes a formula over the prepared parameters in the original's."""
        return Substitution(self.meanings)

    def original_values(self, values: dict[str, float]) -> dict[str, float]:
        """The original's parameters for these. Those that were merged away keep their values."""
        start = {name: p.value for name, p in self.original.parameters.items()}
        if all(value == self.model.parameters[name].value for name, value in values.items()):
            return start
        start |= {p.name: number_at(total, self.original) for p, total in self.meanings.items()}
        current = self.original.with_values(start | values)
        for merge in reversed(self.merges):
            current = current.with_values({merge.parameter.name: number_at(merge.inverse, current)})
        return {name: parameter.value for name, parameter in current.parameters.items()}


class Preparer:
    """`count` gives the number of parameters that scaling leaves of a model."""

    def __init__(
        self, units: KnownUnits, request: Request, count: Callable[[Model, Request], int]
    ) -> None:
        self.is_complete = True  # False once a search has run out of trials.
        self._units = units
        self._model = units.model
        self._request = request
        self._count = count
        self._collector = Collector(self._model)
        self._merger = Merger(self._model, self._collector, request.kept)
        self._rates = {state: exact(rate) for state, rate in self._model.derivatives().items()}

    def prepare(self, offsets: Offsets, trials: int = 0) -> Prepared:
        """Shift by the offsets, and by others found in so many `trials`, and merge."""
        offsets = self._with_found_offsets(offsets, trials) if trials else offsets
        merges = self._needed(offsets, self._merger.all_merges(self._formulas(offsets))[0])
        if not (offsets or merges):
            return Prepared(self._model, self._model, self._request)
        equations = self._declared(offsets, merges)
        fluxes = None if offsets else self._with_fluxes(equations)
        is_as_good = fluxes is not None and self.remaining(fluxes) <= self.remaining(equations)
        return self._completed(fluxes if fluxes and is_as_good else equations)

    def remaining(self, prepared: Prepared) -> int:
        return self._count(prepared.model, prepared.request)

    def _with_found_offsets(self, offsets: Offsets, trials: int) -> Offsets:
        """Adds one shift after another, each time the one that saves most."""
        least = self._remaining_after(offsets)
        while least:
            free = [state for state in self._rates if state not in offsets]
            options = possible_offsets(self._shifted(offsets), self._collector, free)
            usable = [offsets | option for option in options if self._is_usable(option)]
            self.is_complete &= len(usable) <= trials
            # A shift that brings in more terms than it removes brings in parameters too.
            terms = self._terms(offsets)
            tried = [option for option in usable[:trials] if self._terms(option) <= terms]
            trials = max(0, trials - len(usable))
            counts = [*map(self._remaining_after, tried)]
            if min(counts, default=least) >= least:
                break
            least = min(counts)
            offsets = tried[counts.index(least)]
        return offsets

    def _is_usable(self, offsets: Offsets) -> bool:
        return all(
            value_at(offset, self._model) is not None
            and symbols_in(offset).isdisjoint(self._request.kept)
            for offset in offsets.values()
        )

    def _terms(self, offsets: Offsets) -> int:
        rates = self._formulas(offsets)[: len(self._rates)]
        inner = subexpressions(rates, sympy.Add)
        sums = {*rates, *(total for total in inner if not self._collector.is_constant(total))}
        return sum(len(self._collector.terms(total)) for total in sums)

    def _remaining_after(self, offsets: Offsets) -> int:
        merges, formulas = self._merger.all_merges(self._formulas(offsets))
        return self.remaining(self._declared(offsets, merges, formulas))

    def _needed(self, offsets: Offsets, merges: list[Merge]) -> list[Merge]:
        """Without those that save nothing, and only change what a parameter means."""
        least = self.remaining(self._declared(offsets, merges)) if merges else 0
        if merges and self.remaining(self._declared(offsets, [])) <= least:
            return []
        for place in reversed(range(len(merges))):
            later = merges[place + 1 :]
            if not any(symbols_in(m.total) & {merges[place].parameter} for m in later):
                fewer = merges[:place] + later
                if self.remaining(self._declared(offsets, fewer)) <= least:
                    merges = fewer
        return merges

    def _shifted(self, offsets: Offsets) -> dict[sympy.Symbol, sympy.Expr]:
        shift = _shift(offsets)
        return {state: shift(rate) for state, rate in self._rates.items()}

    def _formulas(self, offsets: Offsets) -> Formulas:
        """All that holds parameters: rates, starts, the request and equality constraints."""
        model, request = self._model, self._request
        starts = (
            exact(s.initial) - offsets.get(s.symbol, 0) if symbols_in(s.initial) else sympy.S.Zero
            for s in model.states.values()
        )
        formulas = (
            *self._shifted(offsets).values(),
            *starts,
            *request.scales.values(),
            *request.groups.values(),
            *(exact(c.relation) for c in model.constraints if isinstance(c.relation, sympy.Eq)),
        )
        return tuple(map(self._collector.collected, formulas))

    def _declared(
        self, offsets: Offsets, merges: list[Merge], formulas: Formulas | None = None
    ) -> Prepared:
        """As bare equations, which is enough to count its parameters."""
        original = self._model
        before = self._formulas(offsets)
        formulas = formulas or self._merger.applied(merges, before)
        used = set().union(*map(symbols_in, formulas), self._request.kept)
        gone = set().union(*map(symbols_in, before)) - used
        model = original.variant(original.name)
        model.fluxes, model.equations, model.budgets, model.expressions = {}, {}, {}, {}
        model.constraints = []
        model.parameters = {n: p for n, p in original.parameters.items() if p.symbol not in gone}
        for parameter, total in meanings(merges).items():
            if declared := model.parameters.get(parameter.name):
                value = number_at(total, original)
                model.parameters[parameter.name] = replace(
                    declared, value=value, unit=None, range=None, description=""
                )
        parts = iter(formulas)
        for state in self._rates:
            model.equation(state, next(parts))
        for name, declared_state in original.states.items():
            start = next(parts)
            if not symbols_in(declared_state.initial):
                start = declared_state.initial
                if declared_state.symbol in offsets:
                    start = sympy.Float(number_at(start - offsets[declared_state.symbol], original))
            model.states[name] = replace(declared_state, initial=start)
        scales = {name: next(parts) for name in self._request.scales}
        groups = {name: next(parts) for name in self._request.groups}
        for relation in filter(symbols_in, parts):
            model.constraint(relation)
        request = replace(self._request, scales=scales, groups=groups)
        return Prepared(original, model, request, offsets, tuple(merges))

    def _rewritten(self, formula: sympy.Basic, prepared: Prepared) -> sympy.Expr | None:
        """In the prepared model's names, unless it needs a parameter that is gone."""
        if not symbols_in(formula).isdisjoint({*prepared.meanings, *prepared.offsets}):
            collected = self._collector.collected(_shift(prepared.offsets)(exact(formula)))
            (formula,) = self._merger.applied(prepared.merges, (collected,))
        gone = self._model.parameters.keys() - prepared.model.parameters.keys()
        return None if any(used.name in gone for used in symbols_in(formula)) else formula

    def _with_fluxes(self, prepared: Prepared) -> Prepared | None:
        """With the original's fluxes and budgets, if each merged sum lies within them."""
        original = self._model
        allowed = self._merger.sums(tuple(e.rate for e in prepared.model.equations.values()))

        def rewritten(formula: sympy.Expr) -> sympy.Expr:
            new = self._rewritten(formula, prepared)
            sums = self._collector.sums(new) - allowed if new is not None else ()
            if new is None or any(symbols_in(s) & prepared.meanings.keys() for s in sums):
                raise LookupError
            return new

        def shares(pairs: tuple[tuple[sympy.Symbol, sympy.Expr], ...]) -> tuple[sympy.Expr, ...]:
            return tuple((end, rewritten(share)) for end, share in pairs)

        model = prepared.model.with_values({})
        model.equations = {n: e for n, e in model.equations.items() if n in original.equations}
        try:
            model.fluxes = {
                name: replace(
                    f, sources=shares(f.sources), targets=shares(f.targets), rate=rewritten(f.rate)
                )
                for name, f in original.fluxes.items()
            }
            model.budgets = {
                name: replace(budget, weights=shares(budget.weights))
                for name, budget in original.budgets.items()
            }
        except LookupError:
            return None
        return replace(prepared, model=model)

    def _completed(self, prepared: Prepared) -> Prepared:
        """With the units, signs, named expressions and inequalities that still hold."""
        original, model = self._model, prepared.model
        notes = []
        for parameter, total in prepared.meanings.items():
            if parameter.name in model.parameters and (unit := self._units.of(total)):
                declared = model.parameters[parameter.name]
                model.parameters[parameter.name] = replace(declared, unit=str(unit))
        for name in self._signed(prepared):
            model.states[name] = replace(model.states[name], is_pool=False)
        for name, named in original.expressions.items():
            if (value := self._rewritten(named.value, prepared)) is None:
                notes.append(f"{name} is left out: it needs a part of a merged sum.")
            else:
                model.expressions[name] = replace(named, value=value)
        for relation in (c.relation for c in original.constraints):
            if isinstance(relation, sympy.Eq):
                continue
            if (new := self._rewritten(relation, prepared)) is None:
                text = formula_text(relation)
                notes.append(f"The constraint {text} is left out: it needs a part of a merged sum.")
            elif symbols_in(new):
                model.constraint(new)
        if (original.fluxes and not model.fluxes) or (original.budgets and not model.budgets):
            notes.append(
                "The scaled model is written as equations, without fluxes or budgets, since the "
                "new parameters and states do not belong to single fluxes."
            )
        return replace(prepared, notes=tuple(notes))

    def _signed(self, prepared: Prepared) -> set[str]:
        """The shifted states, and the pools that only the sign of a former pool kept positive."""
        states, signed = self._model.states, set(prepared.offsets)
        while True:
            former_pools = {state for state in signed if states[state.name].is_pool}
            fed = {
                equation.state
                for equation in prepared.model.equations.values()
                for part in self._collector.terms(equation.rate)
                if symbols_in(part) & former_pools
                and not any(f.as_base_exp()[0] == equation.state for f in sympy.Mul.make_args(part))
            }
            if fed <= signed:
                return {state.name for state in signed}
            signed |= fed


def _shift(offsets: Offsets) -> Substitution:
    return Substitution({state: state + offset for state, offset in offsets.items()})
