"""The ways in which a claim's states may stand for the original's, before scales are found."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy

from ..language import TIME, Model, TableValue, exact, formula_text, symbol
from ..notation import Claim, Relation
from ._numbers import Sampler, agree, evaluate, mp, rank
from ._preparation import pace_of, split_scale
from ._proof import is_identity
from ._space import along, eliminated

MAX_ORDERS = 48
_MAX_STEPS = 20_000  # in the search for orders
_MAX_SAMPLED_STATES = 12
_MAX_TOTALS = 4
_MAX_TOTAL_CASES = 40
_CLEARLY = 1e-9  # of the terms of a sum that is not zero
_DECORATIONS = ("_hat", "_bar", "_tilde", "_star", "_prime")


@dataclass(frozen=True)
class Chart:
    """Each claimed state is a formula of the original, less a shift, over a scale.

    Attributes:
        original: The original, with a parameter for each total that it lacked.
        coordinates: The formula for each claimed state.
        solved: What the relations eliminate.
        clock: The formula for the claim's time.
        pace: Its derivative.
        totals: The conserved sums that were not given, and are taken as fixed.
        shifted: The claimed states whose shift is unknown. The others have none.
    """

    original: Model
    coordinates: Mapping[str, sympy.Expr]
    solved: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    clock: sympy.Expr = TIME
    pace: sympy.Expr = sympy.S.One
    totals: tuple[Relation, ...] = ()
    shifted: frozenset[str] = frozenset()

    def state(self, name: str) -> str | None:
        """The original state that a claimed one is, apart from its scale and unknown shift."""
        formula = self.coordinates[name]
        return formula.name if formula.is_Symbol and formula != TIME else None


class Charts:
    """`scales` are those that the change states. `is_cut_short` once orders were left out."""

    def __init__(self, claim: Claim) -> None:
        self._claim, self._claimed = claim, claim.claimed.model
        model, change = claim.original.model, claim.change
        splits = {name: split_scale(formula, model) for name, formula in change.states.items()}
        self._stated = {name: part for name, (part, _) in splits.items()}
        self.scales = {name: scale for name, (_, scale) in splits.items()}
        self._clock, self._pace = TIME, sympy.S.One
        if change.time is not None:
            self._clock, self.scales["t"] = split_scale(change.time, model)
            self._pace = along(model, self._clock)
        elif (pace := pace_of(change, model)) is not None:
            factor, self._pace = sympy.factor_terms(pace).as_independent(
                TIME, *model.derivatives(), as_Add=False
            )
            self.scales["t"] = 1 / factor
        states = set(model.derivatives())
        alone = [part.free_symbols & states for part in self._stated.values()]
        self._open = [x for x in model.derivatives() if {x} not in alone]
        self.unpaired = [
            n for n in self._claimed.states if n not in splits and n not in claim.claimed.velocities
        ]
        self._sampler = Sampler({})
        self._reads: dict[sympy.Expr, set[sympy.Symbol]] = {}
        self._solved: dict[object, dict[sympy.Symbol, sympy.Expr]] = {}
        self._degrees: dict[tuple[sympy.Expr, sympy.Symbol, int], bool] = {}
        self.is_cut_short = False

    def likeliest(self) -> list[Chart]:
        """By name, and in order of declaration, whether or not the equations allow it."""
        if len(self.unpaired) > len(self._open):
            return []
        named: dict[str, sympy.Symbol] = {}
        for name in sorted(self.unpaired, key=lambda n: not any(map(_likeness(n), self._open))):
            named[name] = next(x for x in self._candidates(name) if x not in named.values())
        declared = dict(zip(self.unpaired, self._open, strict=False))
        model = self._claim.original.model
        return [self._chart(p, model, ()) for p in (named, declared)[: 1 + (named != declared)]]

    def all(self, model: Model, totals: tuple[Relation, ...] = ()) -> Iterator[Chart]:
        """Every order that is not ruled out by which states read which."""
        is_plain = not totals and not self._claim.change.relations and not self._stated
        pairings = self._pairings({}, itertools.count(), prunes=is_plain)
        charts = (self._chart(pairing, model, totals) for pairing in pairings)
        for count, chart in enumerate(filter(self.may_fit, charts)):
            if count == MAX_ORDERS:
                self.is_cut_short = True
                return
            yield chart

    def has_closed_part(self) -> bool:
        """Whether as many of the original's states as the claim has can stand on their own."""
        rates = self._claim.original.model.derivatives()
        subsets = itertools.combinations(rates, len(self._claimed.states))
        return any(
            count == _MAX_STEPS or all(self._read_by(rates[x]) <= {*subset} for x in subset)
            for count, subset in enumerate(subsets)
        )

    def _candidates(self, name: str) -> list[sympy.Symbol]:
        place, likeness = self.unpaired.index(name), _likeness(name)
        return sorted(self._open, key=lambda x: (-likeness(x), self._open.index(x) != place))

    def _pairings(
        self, pairing: dict[str, sympy.Symbol], steps: Iterator[int], *, prunes: bool
    ) -> Iterator[dict[str, sympy.Symbol]]:
        if len(pairing) == len(self.unpaired):
            yield pairing
            return
        name = self.unpaired[len(pairing)]
        for state in self._candidates(name):
            if state in pairing.values():
                continue
            if next(steps) > (_MAX_STEPS if prunes else _MAX_STEPS // 20):
                self.is_cut_short = True
                return
            longer = pairing | {name: state}
            if not prunes or self._is_possible(longer, name):
                yield from self._pairings(longer, steps, prunes=prunes)

    def _is_possible(self, pairing: dict[str, sympy.Symbol], name: str) -> bool:
        """Whatever the original's equation reads, the claim's has to mention."""
        theirs, ours = self._dependence
        if not self._claim.claimed.velocities and len(theirs[pairing[name]]) > len(ours[name]):
            return False
        pairs = (pair for other in pairing for pair in ((name, other), (other, name)))
        return all(b in ours[a] for a, b in pairs if pairing[b] in theirs[pairing[a]])

    @cached_property
    def _dependence(self) -> tuple[dict[sympy.Symbol, set[sympy.Symbol]], dict[str, set[str]]]:
        states, rates = self._claimed.states, self._claim.original.model.derivatives()
        return {x: self._read_by(rate / self._pace) for x, rate in rates.items()}, {
            y.name: {s.name for s in rate.free_symbols if s.name in states}
            for y, rate in self._claimed.derivatives().items()
        }

    def _read_by(self, rate: sympy.Expr) -> set[sympy.Symbol]:
        """States on which a formula certainly depends."""
        if rate not in self._reads:
            formula = exact(rate).xreplace(dict.fromkeys(rate.atoms(TableValue), sympy.S.Half))
            self._reads[rate] = {
                x
                for x in self._claim.original.model.derivatives()
                if formula.has(x)
                and agree(formula, formula.xreplace({x: 2 * x}), self._sampler.generic) is False
            }
        return self._reads[rate]

    def may_fit(self, chart: Chart) -> bool:
        """False if no scale or shift can help: a state is not read, or not to a high power."""
        parts = {symbol(n): f.xreplace(chart.solved) for n, f in chart.coordinates.items()}
        for (name, formula), rate in zip(
            chart.coordinates.items(), self._claimed.derivatives().values(), strict=True
        ):
            if name in self._claim.claimed.velocities.values():
                continue
            theirs = (along(chart.original, formula) / chart.pace).xreplace(chart.solved)
            mentioned = rate.xreplace(parts | {TIME: chart.clock}).free_symbols
            mentioned |= {
                s for y in rate.free_symbols & parts.keys() for s in parts[y].free_symbols
            }
            if not self._read_by(theirs) <= mentioned:
                return False
            for state in self._read_by(theirs) if self._is_plain(chart) else ():
                (own,) = (y for y, part in parts.items() if part == state)
                degree = _degree(rate, own)
                if degree is not None and self._exceeds(theirs, state, degree):
                    return False
        return True

    @staticmethod
    def _is_plain(chart: Chart) -> bool:
        states = {chart.state(name) for name in chart.coordinates}
        is_distinct = None not in states and len(states) == len(chart.coordinates)
        return is_distinct and not chart.solved and chart.clock == TIME

    def _exceeds(self, rate: sympy.Expr, state: sympy.Symbol, degree: int) -> bool:
        """Whether a finite difference shows that a rate is no polynomial of this degree."""
        key = rate, state, degree
        if key not in self._degrees:
            formula = exact(rate).xreplace(dict.fromkeys(rate.atoms(TableValue), sympy.S.Half))
            generic, terms = self._sampler.generic, []
            for step in range(degree + 2):
                point = {s: generic(s) * (1 + step * (s == state)) for s in formula.free_symbols}
                weight = (-1) ** step * math.comb(degree + 1, step)
                terms.append(weight * evaluate(formula, point.__getitem__))
            self._degrees[key] = abs(mp.fsum(terms)) > _CLEARLY * mp.fsum(terms, absolute=True)
        return self._degrees[key]

    def _chart(
        self, pairing: Mapping[str, sympy.Symbol], model: Model, totals: tuple[Relation, ...]
    ) -> Chart:
        parts = {**self._stated, **pairing}
        for name, base in self._claim.claimed.velocities.items():
            parts.setdefault(name, along(model, parts[base]) / self._pace)
        kept = {s for name in (*self._stated, *pairing) for s in parts[name].free_symbols}
        relations = (*self._claim.change.relations, *totals)
        key = relations, frozenset(s for s in kept if any(r.zero.has(s) for r in relations))
        if key not in self._solved:
            self._solved[key] = eliminated(model, relations, kept)
        solved = self._solved[key]
        coordinates = {name: parts[name] for name in self._claimed.states}
        return Chart(model, coordinates, solved, self._clock, self._pace, totals)

    def with_shifts(self, chart: Chart, scaled: Sequence[str]) -> Chart:
        """The chart with a shift for each state that may have one. The `scaled` have none."""
        names = (name for name in self.unpaired if name not in scaled)
        return replace(chart, shifted=frozenset(n for n in names if self._may_shift(chart, n)))

    def _may_shift(self, chart: Chart, name: str) -> bool:
        state, claimed = chart.coordinates[name], self._claimed.states[name]
        if claimed.is_pool and chart.original.states[state.name].is_pool:
            return False  # Each is empty when the other is.
        if self._claimed.derivatives()[claimed.symbol].xreplace({claimed.symbol: 0}) != 0:
            return True
        # The claim's state stays at zero, so the original's has to stay at the shift.
        rate = along(chart.original, state).xreplace(chart.solved)
        if state in chart.solved or not rate.is_rational_function(state):
            return True
        others = {TIME, *chart.original.derivatives()} - {state}
        factors = sympy.Mul.make_args(sympy.factor(sympy.together(rate).as_numer_denom()[0]))
        own = [f for f in factors if f.has(state) and not f.free_symbols & others]
        return rate == 0 or any(factor.as_base_exp()[0] != state for factor in own)

    def totals(self) -> Iterator[tuple[Model, tuple[Relation, ...]]]:
        """Ways to fix the conserved sums that are not given, each with the original it needs."""
        model, change = self._claim.original.model, self._claim.change
        rates = model.derivatives()
        if len(rates) < 2:
            return
        solved = eliminated(model, change.relations, ())
        sums = [sympy.Add(*(w * x for x, w in ws.items())) for ws in _conserved(model)]
        sums = [total for total in sums if sympy.expand(total.xreplace(solved)).has(*rates)]
        used = {s for rate in rates.values() for s in rate.free_symbols}
        stated = (*change.states.values(), *change.definitions.values())
        named = {s for formula in stated for s in formula.free_symbols} - used
        named |= {scale for name, scale in self.scales.items() if name != "t"}
        levels = [p.symbol for p in model.parameters.values() if p.symbol in named]
        if not sums and not solved:
            yield from ((model, (relation,)) for relation in _balanced_totals(model))
        extended = model.variant(model.name)
        options = []
        for index, total in enumerate(sums[:_MAX_TOTALS], start=1):
            name = f"total{index if sums[1:] else ''}"
            while name in (*model.parameters, *model.states, *model.expressions, *model.fluxes):
                name += "_"
            own = extended.parameter(name, 1.0 + index / 8)
            options.append([*(_fixed(total, level) for level in (*levels, own)), None])
        choices = (tuple(filter(None, choice)) for choice in itertools.product(*options))
        distinct = (
            c for c in choices if c and len({r.text.rpartition(" ")[2] for r in c}) == len(c)
        )
        for choice in sorted(distinct, key=len)[:_MAX_TOTAL_CASES]:
            yield extended, choice


def _degree(formula: sympy.Expr, state: sympy.Symbol) -> int | None:
    """A bound on the degree of a polynomial in the state, or None if it may be none."""
    if formula == state or not formula.has(state):
        return int(formula == state)
    if formula.is_Pow and formula.exp.is_Integer and formula.exp > 0:
        return (inner := _degree(formula.base, state)) and inner * int(formula.exp)
    degrees = [d for part in formula.args if (d := _degree(part, state)) is not None]
    if not (formula.is_Add or formula.is_Mul) or len(degrees) < len(formula.args):
        return None
    return max(degrees) if formula.is_Add else sum(degrees)


def _conserved(model: Model) -> Sequence[Mapping[sympy.Symbol, sympy.Expr]]:
    """Most models have no conserved sum, which a few points show before numpy is loaded."""
    rates, sampler = model.derivatives(), Sampler({})
    points = sampler.points([*rates], (), len(rates) + 1)
    if len(rates) <= _MAX_SAMPLED_STATES and not model.constraints:
        values = ({x: evaluate(exact(f), point) for x, f in rates.items()} for point in points)
        if rank(values) == len(rates):
            return []
    from ..checks import conserved_sums

    return conserved_sums(model)


def _fixed(total: sympy.Expr, level: sympy.Symbol) -> Relation:
    return Relation(f"{formula_text(total)} = {level}", total - level)


def _balanced_totals(model: Model) -> Iterator[Relation]:
    """The sum of all states, where it stays at a parameter once it is there, as births allow."""
    first, *others = model.derivatives()
    total = sympy.Add(first, *others)
    drift, point = along(model, total), Sampler({}).generic
    for level in sorted(drift.free_symbols - {TIME, first, *others}, key=str):
        there = drift.xreplace({first: level - sympy.Add(*others)})
        if agree(there, sympy.S.Zero, point) and is_identity(there):
            yield _fixed(total, level)


def _likeness(name: str) -> Callable[[sympy.Symbol], int]:
    stem = next((name.removesuffix(end) for end in _DECORATIONS if name.endswith(end)), name)
    return lambda state: (state.name == stem) + (state.name.lower() == stem.lower())
