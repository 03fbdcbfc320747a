"""The budget of each currency: what enters, what leaves, and what is unaccounted for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import sympy

from ..language import OUTSIDE, Budget, Flux, Model, Substitution, exact, tidy
from ._currencies import derived_budgets, own_shares, unassigned
from ._inference import Units, infer_units
from ._sampling import is_zero
from ._scenario import Scenario
from ._terms import Splitter, Terms, gather, imposed_values

TOTAL = sympy.Dummy("Σ", real=True)

_ROUNDING = 1e-13  # some hundreds of rounding errors of a share near 1


@dataclass(frozen=True)
class Entry:
    """`share * rate` of a currency. A term of a printed equation belongs to no flux."""

    flux: str | None
    share: sympy.Expr
    rate: sympy.Expr

    @property
    def amount(self) -> sympy.Expr:
        return self.share * self.rate


@dataclass(frozen=True)
class Balance:
    """The total changes at the rate of its inputs, less its losses and leaks."""

    name: str
    weights: dict[sympy.Symbol, sympy.Expr]
    is_declared: bool
    inputs: tuple[Entry, ...]
    losses: tuple[Entry, ...]
    leaks: tuple[Entry, ...]
    _split: Splitter = field(repr=False, compare=False)

    @property
    def total(self) -> sympy.Expr:
        return sympy.Add(*(weight * state for state, weight in self.weights.items()))

    @property
    def rate(self) -> sympy.Expr:
        gains = (entry.amount for entry in self.inputs)
        return sympy.Add(*gains, *(-entry.amount for entry in (*self.losses, *self.leaks)))

    @cached_property
    def rate_in_total(self) -> sympy.Expr | None:
        """The rate over `TOTAL`, if all the states are diluted alike."""
        if len(self.weights) < 2:
            return None
        entries = (*self.inputs, *self.losses, *self.leaks)
        parts = {part for entry in entries for part in self._split(entry.rate)}
        is_plain = all(self._split.is_constant(entry.share) for entry in entries)
        if is_plain and not self.weights.keys() <= parts:
            return None
        terms = dict(self._split(self.rate))
        if not self.weights.keys() <= terms.keys():
            return None
        dilutions = [
            set(sympy.Add.make_args(sympy.expand(terms[state] / weight)))
            for state, weight in self.weights.items()
        ]
        common = sympy.Add(*set.intersection(*dilutions))
        if common == 0:
            return None
        for state, weight in self.weights.items():
            terms[state] = sympy.expand(terms[state] / weight - common) * weight
        rest = (tidy(coefficient) * part for part, coefficient in terms.items())
        return sympy.factor_terms(sympy.Add(common * TOTAL, *rest))


def budgets(model: Model, units: Units | None = None) -> list[Balance]:
    """The declared budgets, then those that the units imply for the other states."""
    return Accountant(model, units or infer_units(model)).balances


class Accountant:
    """Draws up the balances. `undecided` names the fluxes that it could not judge."""

    def __init__(self, model: Model, units: Units) -> None:
        self.undecided: list[str] = []
        self._units = units
        self._split = Splitter(model)
        self._scenario = Scenario(model)
        self._impose = Substitution(imposed_values(model))
        self._covered = {state for budget in model.budgets.values() for state, _ in budget.weights}
        self._printed = {e.state: self._split(e.rate) for e in model.equations.values()}
        self._fluxes_of: dict[sympy.Symbol, list[tuple[int, Flux]]] = defaultdict(list)
        for position, flux in enumerate(model.fluxes.values()):
            for state in flux.changes:
                self._fluxes_of[state].append((position, flux))
        derived = derived_budgets(model, units, self._printed)
        self.balances = [self._balance(budget, True) for budget in model.budgets.values()]
        self.balances += [self._balance(budget, False) for budget in derived]

    def _balance(self, budget: Budget, is_declared: bool) -> Balance:
        weights = {state: exact(weight) for state, weight in budget.weights}
        fluxes = dict(pair for state in weights for pair in self._fluxes_of[state])
        inputs, losses, leaks = [], [], []
        for _, flux in sorted(fluxes.items()):
            change = exact(sympy.Add(*(weights.get(s, 0) * c for s, c in flux.changes.items())))
            leak = self._leak(flux, weights, change, is_declared)
            if (leak := self._unless_zero(leak, flux.name)) != 0:
                leaks.append(Entry(flux.name, leak, flux.rate))
            if (stated := self._unless_zero(change + leak)) == 0:
                continue
            if self._scenario.is_negative(stated):
                losses.append(Entry(flux.name, tidy(-stated), flux.rate))
            else:
                inputs.append(Entry(flux.name, stated, flux.rate))
        for part, net, is_created in self._printed_terms(weights):
            if is_declared and is_created:
                leaks.append(Entry(None, tidy(-net), part))
            elif self._scenario.is_negative(net):
                losses.append(Entry(None, tidy(-net), part))
            else:
                inputs.append(Entry(None, net, part))
        entries = tuple(inputs), tuple(losses), tuple(leaks)
        return Balance(budget.name, weights, is_declared, *entries, self._split)

    def _unless_zero(self, amount: sympy.Expr, flux: str | None = None) -> sympy.Expr:
        verdict = is_zero(self._impose(amount))
        if verdict is None and flux and not amount.is_number:
            self.undecided.append(flux)
        return tidy(amount) if verdict is False and not _is_rounding(amount) else sympy.S.Zero

    def _leak(
        self,
        flux: Flux,
        weights: Mapping[sympy.Symbol, sympy.Expr],
        change: sympy.Expr,
        is_declared: bool,
    ) -> sympy.Expr:
        """The part of a flux's loss to the currency that it does not send OUTSIDE."""
        if flux.is_reaction:
            is_open = not (flux.sources and flux.targets)
            is_open |= any(end is OUTSIDE for end, _ in (*flux.sources, *flux.targets))
            return -change if is_declared and not is_open else sympy.S.Zero
        source = flux.sources[0][0]
        if source is OUTSIDE:
            return self._inflow_leak(flux, weights)
        if is_declared:
            return unassigned(flux, weights, weights.get(source, sympy.S.Zero))
        if source not in weights or not self._covered.isdisjoint(flux.changes):
            return sympy.S.Zero
        own = own_shares(self._units, flux)
        remainder = unassigned(flux, own, sympy.S.One)
        targets = [end for end, _ in flux.targets if end is not OUTSIDE]
        if len(own) == len(targets) or is_zero(remainder):
            return weights[source] * remainder
        if all(target in weights for target in targets):
            return unassigned(flux, weights, weights[source])
        self.undecided.append(flux.name)
        return sympy.S.Zero

    def _inflow_leak(self, flux: Flux, weights: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
        """An inflow must be shared out in full, unless its shares convert it."""
        found = {weights.get(end) for end, _ in flux.targets if end is not OUTSIDE}
        shares = [share for _, share in flux.targets]
        if len(found) > 1 or (len(shares) == 1 and not shares[0].is_number):
            return sympy.S.Zero
        if any((unit := self._units.of(share)) and not unit.is_pure for share in shares):
            return sympy.S.Zero
        return found.pop() * exact(1 - sympy.Add(*shares))

    def _printed_terms(
        self, weights: Mapping[sympy.Symbol, sympy.Expr]
    ) -> Iterator[tuple[sympy.Expr, sympy.Expr, bool]]:
        """Each term with its net coefficient, and whether it is a transfer that ends in a gain."""
        pairs = [
            (part, weight * coefficient)
            for state, weight in weights.items()
            for part, coefficient in self._printed.get(state, {}).items()
        ]
        taken = {part for part, amount in pairs if self._scenario.is_negative(amount)}
        totals: Terms = gather(pairs)
        for part, total in totals.items():
            if (net := self._unless_zero(total)) != 0:
                # A linear term may mix growth from outside with a transfer.
                is_transfer = part in taken and not part.is_Atom
                yield part, net, is_transfer and self._scenario.is_negative(-net)


def _is_rounding(amount: sympy.Expr) -> bool:
    """What is left when shares such as 1 - 0.99 - 0.009 were worked out in floating point."""
    number = amount.as_coeff_Mul()[0]
    return bool(0 < abs(number) < _ROUNDING and amount.is_number)
