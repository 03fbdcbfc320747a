"""Deriving currencies from units and shares, for the states that no budget is declared for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping

import sympy

from ..language import OUTSIDE, Budget, Flux, Model, exact, tidy
from ._inference import Units
from ._sampling import is_zero
from ._terms import Splitter, Terms
from ._unit_words import SUBSTANCE_NAMES


def exchange_rate(units: Units, source: sympy.Symbol, target: sympy.Symbol) -> sympy.Expr | None:
    """Units of `source` in one of `target`, or None if they measure different things."""
    ratio = units.of(target / source)
    if ratio is None:
        return sympy.S.One
    return exact(sympy.Float(ratio.factor)) if ratio.is_dimensionless else None


def own_shares(units: Units, flux: Flux) -> dict[sympy.Symbol, sympy.Expr]:
    """The weight of each target that is in the source's currency."""
    source = flux.sources[0][0]
    weights = {}
    for target, share in flux.targets:
        if target is not OUTSIDE and (weight := exchange_rate(units, source, target)) is not None:
            # A parameter in mg/g converts, whatever its value.
            converts = weight != 1 and (unit := units.of(share)) and not unit.is_pure
            if not converts or _is_percentage(units, share):
                weights[target] = weight
    return weights


def _is_percentage(units: Units, share: sympy.Expr) -> bool:
    return any(str(units.of(symbol)) == "%" for symbol in share.free_symbols)


def unassigned(
    flux: Flux, weights: Mapping[sympy.Symbol, sympy.Expr], own: sympy.Expr
) -> sympy.Expr:
    """What one unit of a flux takes from a source of weight `own` and gives to no target."""
    given = ((own if end is OUTSIDE else weights.get(end, 0)) * s for end, s in flux.targets)
    return exact(own - sympy.Add(*given))


class _Groups:
    """States that share a currency, each with its weight in it."""

    def __init__(self, states: Iterable[sympy.Symbol]) -> None:
        self.of = {state: {state: sympy.S.One} for state in states}

    def weight(self, state: sympy.Symbol) -> sympy.Expr:
        return self.of[state][state]

    def join(self, first: sympy.Symbol, second: sympy.Symbol, ratio: sympy.Expr) -> None:
        """Give `second` the weight of `first` times `ratio`, unless they are joined already."""
        kept, moved = self.of[first], self.of[second]
        if kept is moved:
            return
        scale = ratio * self.weight(first) / self.weight(second)
        if len(kept) < len(moved):
            kept, moved, scale = moved, kept, 1 / scale
        for state, weight in moved.items():
            kept[state] = weight * scale
            self.of[state] = kept


def derived_budgets(
    model: Model, units: Units, printed: Mapping[sympy.Symbol, Terms]
) -> list[Budget]:
    covered = {state for budget in model.budgets.values() for state, _ in budget.weights}
    states = [s.symbol for s in model.states.values() if s.symbol not in covered]
    groups = _Groups(states)
    fluxes = [
        flux
        for flux in model.fluxes.values()
        if not flux.is_reaction
        and flux.sources[0][0] in groups.of
        and covered.isdisjoint(flux.changes)
    ]
    # What goes outside may be of any composition, so such fluxes set weights only if no others do.
    for is_open in (False, True):
        chosen = [flux for flux in fluxes if any(e is OUTSIDE for e, _ in flux.targets) == is_open]
        _join_by_fluxes(groups, chosen, units, Splitter(model))
    for flux in model.fluxes.values():
        if not flux.is_reaction and flux.sources[0][0] is OUTSIDE:
            _join_alike(groups, [state for state in flux.changes if state in groups.of], units)
    pools = {state for state in states if model.states[state.name].is_pool}
    _join_by_terms(groups, {state: printed[state] for state in printed if state in pools}, units)
    fluxed = {end for flux in model.fluxes.values() if not flux.is_reaction for end in flux.changes}
    members: dict[int, list[sympy.Symbol]] = defaultdict(list)
    for state in states:
        if state in fluxed or (state in printed and state in pools):
            members[id(groups.of[state])].append(state)
    taken = set(model.budgets)
    return [_named_budget(group, groups, units, taken) for group in members.values()]


def _join_by_fluxes(groups: _Groups, fluxes: list[Flux], units: Units, split: Splitter) -> None:
    converting = []
    for flux in fluxes:
        own = own_shares(units, flux)
        foreign = any(end is not OUTSIDE and end not in own for end, _ in flux.targets)
        if foreign and is_zero(unassigned(flux, own, sympy.S.One)) is False:
            converting.append(flux)
        else:
            for target, weight in own.items():
                groups.join(flux.sources[0][0], target, weight)
    while converting:
        waiting = [flux for flux in converting if not _join_by_conversion(groups, flux, split)]
        if len(waiting) == len(converting):
            return
        converting = waiting


def _join_by_conversion(groups: _Groups, flux: Flux, split: Splitter) -> bool:
    """Weigh the one other group among a flux's targets so that the flux balances."""
    source = flux.sources[0][0]
    home = groups.of[source]
    abroad = [(end, share) for end, share in flux.targets if end is not OUTSIDE and end not in home]
    if len({id(groups.of[end]) for end, _ in abroad}) != 1:
        return not abroad
    received = exact(sympy.Add(*(groups.weight(end) * share for end, share in abroad)))
    scale = tidy(unassigned(flux, home, home[source]) / received) if received != 0 else sympy.S.Zero
    if scale != 0 and split.is_constant(scale):
        target = abroad[0][0]
        groups.join(source, target, scale * groups.weight(target) / home[source])
    return True


def _join_by_terms(groups: _Groups, printed: Mapping[sympy.Symbol, Terms], units: Units) -> None:
    """Pools whose equations share a term exchange something."""
    holders: dict[sympy.Expr, list[sympy.Symbol]] = defaultdict(list)
    for state, terms in printed.items():
        for part in terms:
            if part != 1:
                holders[part].append(state)
    for sharing in holders.values():
        _join_alike(groups, sharing, units)


def _join_alike(groups: _Groups, states: list[sympy.Symbol], units: Units) -> None:
    for position, state in enumerate(states):
        for other in states[:position]:
            if (weight := exchange_rate(units, other, state)) is not None:
                groups.join(other, state, weight)
                break


def _named_budget(
    states: list[sympy.Symbol], groups: _Groups, units: Units, taken: set[str]
) -> Budget:
    unit = units.of(states[0])
    substances = [
        atom.substance for atom, power in (unit.powers if unit else {}).items() if power > 0
    ]
    substance = next(filter(None, substances), "total")
    name = SUBSTANCE_NAMES.get(substance, substance)
    if name in taken:
        name = f"{name} ({states[0]})"
    taken.add(name)
    first = groups.weight(states[0])
    weights = tuple((state, tidy(groups.weight(state) / first)) for state in states)
    return Budget(name=name, weights=weights, location=None)
