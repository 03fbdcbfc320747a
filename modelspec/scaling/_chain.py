"""Checking a change of variables that is stated in full, by the chain rule."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property

import sympy

from ..checks import Finding
from ..language import TIME, InputError, exact, formula_text, symbol
from ..notation import Claim, Relation
from ._numbers import agree, evaluate, is_real, mp, rank
from ._phrases import distinct_digits, series
from ._preparation import pace_of, presumed_positive, split_scale, with_velocities
from ._space import Outcome, Space, Values, along, eliminated
from ._values import Target, rounding, spread_of, value_finding

_MAX_LISTED = 24
_SYMMETRY_POINTS = 3


class ChainRule:
    """The claim's derivatives twice over: as they follow from the original, and as claimed.

    `totals` are conserved sums to take as fixed, beside the relations that are given.
    """

    def __init__(self, claim: Claim, totals: Sequence[Relation] = ()) -> None:
        self.claim, self.change = claim, with_velocities(claim)
        model, change = claim.original.model, self.change
        kept = {s for formula in change.states.values() for s in formula.free_symbols}
        splits = [split_scale(f, model) for f in (*change.states.values(), change.time) if f]
        sizes = {x: scale for part, scale in splits for x in model.derivatives() if part.has(x)}
        solved = eliminated(model, [*change.relations, *totals], kept)
        self.space = Space(model, solved, change.positive, presumed_positive(change, model), sizes)
        hold, pace = self.space.hold, pace_of(change, model)
        self.pace = hold(pace)
        if self.pace == 0:
            raise InputError(f"{claim.claimed.time} stands still as it is defined. Correct it.")
        self.states = {name: hold(change.states[name]) for name in claim.claimed.model.states}
        self.definitions = {name: hold(formula) for name, formula in change.definitions.items()}
        self.time = None if change.time is None else hold(change.time)
        if self.time is None and not self.pace.has(*self.space.variables):
            self.time = self.pace * hold(TIME)
        self.derived = {n: hold(along(model, change.states[n])) / self.pace for n in self.states}

    def image(self, formula: sympy.Expr) -> sympy.Expr:
        """A formula of the claim, in the original's names."""
        images = {symbol(name): f for name, f in (self.states | self.definitions).items()}
        if formula.has(TIME):
            if self.time is None:
                name = self.claim.claimed.time
                raise InputError(f"the claim uses {name} itself, but only its rate is given.")
            images[TIME] = self.time
        return sympy.sympify(exact(formula).xreplace(images))

    @cached_property
    def outcomes(self) -> dict[str, Outcome]:
        rates = self.claim.claimed.model.derivatives()
        return {
            name: self.space.compare(derived, self.image(rates[symbol(name)]))
            for name, derived in self.derived.items()
        }

    @property
    def holds(self) -> bool | None:
        verdicts = {outcome.is_equal for outcome in self.outcomes.values()}
        return False if False in verdicts else None if None in verdicts else True

    def derivative_text(self, name: str) -> str:
        claimed, order = self.claim.claimed, 1
        while name in claimed.velocities:
            name, order = claimed.velocities[name], order + 1
        power = f"^{order}" * (order > 1)
        return f"d{power}{name}/d{claimed.time}{power}"

    def counterexample(self, name: str) -> Finding:
        point = self.outcomes[name].point
        assert point is not None
        sides = self.derived[name], self.image(self.claim.claimed.model.derivatives()[symbol(name)])
        point = self.space.clearest(*sides, point)
        right, printed = distinct_digits(*(evaluate(side, point.__getitem__) for side in sides))
        message = (
            f"{point_words(self.claim, self.space, point, sides)}, {self.derivative_text(name)} "
            f"is {right} by the original, but {printed} by the claim."
        )
        if any(point[x] < 0 and any(side.has(x) for side in sides) for x in self.space.variables):
            message += " If the states are meant to be positive, give that, as in x > 0."
        elif any(side.has(sympy.Abs, sympy.sign) for side in sides) and self._agree_at_values(
            sides
        ):
            message += " At the original's values they agree. If the paper needs a > b, give that."
        return Finding("counterexample", message)

    def _agree_at_values(self, sides: Sequence[sympy.Expr]) -> bool:
        points = (point | self.space.values for point in self.space.points())
        return all(agree(sides[0], sides[1], point.__getitem__) is not False for point in points)

    def formula_findings(self) -> Iterator[Finding]:
        """Names to which the claim gives one formula, and the change another."""
        for name, named in self.claim.claimed.model.expressions.items():
            known = {*self.states, *self.definitions, "t"}
            if name in self.change.others and {s.name for s in named.value.free_symbols} <= known:
                stated, own = self.space.hold(self.change.others[name]), self.image(named.value)
                if self.space.compare(stated, own).is_equal is False:
                    right = Space.plain(sympy.factor(own))
                    message = (
                        f"{name} is given as {formula_text(stated)}, but the claim's "
                        f"{formula_text(named.value)} is {formula_text(right)}."
                    )
                    yield Finding("wrong-definition", message, parameter=name, requires=(right,))

    def compare_values(self) -> tuple[list[Finding], list[str]]:
        """The claim's values that do not follow, and notes on those that cannot be compared."""
        findings, lacking, rounded = [], [], []
        original, claimed, values = self.claim.original, self.claim.claimed, self.space.values
        for name, formula in self.definitions.items():
            if name in claimed.unvalued:
                continue
            if {s.name for s in formula.free_symbols} & original.unvalued:
                lacking.append(name)
                continue
            stated = claimed.model.parameters[name].value
            target = Target(name, formula, stated, rounding(stated), name)
            precise = evaluate(formula, values.__getitem__)
            value = float(mp.re(precise)) if is_real(precise) else None
            if not target.accepts(value, spread_of(formula, values, values)):
                findings.append(value_finding(target, Space.plain(formula), value))
            elif not target.accepts(value):
                rounded.append(name)
        notes = (
            [f"The original lacks the values to check that of {series(lacking)}."]
            if lacking
            else []
        )
        if rounded:
            notes.append(f"The rounding of the original's values is needed for {series(rounded)}.")
        return findings, notes

    def notes(self) -> Iterator[str]:
        """What the proof assumed, and what the change loses."""
        if assumed := next((o.assumed for o in self.outcomes.values() if o.assumed), ()):
            yield f"The proof takes {series(map(formula_text, assumed))} to be positive."
        time, variables = self.claim.claimed.time, self.space.variables
        paces = [
            evaluate(self.pace, p.__getitem__) for p in itertools.islice(self.space.points(), 1)
        ]
        if self.pace.has(*variables[1:]):
            yield (
                "Time is rescaled by the state: the orbits are the same, but their timing is not. "
                f"Where d{time}/d{self.claim.original.time} is negative they run backwards, and "
                "where it is zero or infinite the two models need not agree."
            )
        elif any(is_real(pace) and mp.re(pace) < 0 for pace in paces):
            yield f"{time} runs backwards, which exchanges stable and unstable."
        if partial := [self.derivative_text(n) for n in self.states if self._is_partial(n)]:
            yield f"The claim's {series(partial)} is not real everywhere that the original is."
        yield from self._losses()

    def _is_partial(self, name: str) -> bool:
        """Whether the claim lacks a value where the change and the original have one."""
        rate = self.claim.claimed.model.derivatives()[symbol(name)]
        if not rate.has(sympy.log) and all(p.exp.is_Integer for p in rate.atoms(sympy.Pow)):
            return False
        image, others = self.image(rate), (self.derived[name], *self.states.values())
        return any(
            not is_real(evaluate(image, point.__getitem__))
            and all(is_real(evaluate(other, point.__getitem__)) for other in others)
            for point in itertools.islice(self.space.points(), 0, None, 4)
        )

    def _losses(self) -> Iterator[str]:
        states, formulas = self.space.variables[1:], list(self.states.values())
        if left_out := [x.name for x in states if not any(f.has(x) for f in formulas)]:
            yield f"The claim leaves out {series(left_out)}, on which its equations do not depend."
        states = [x for x in states if x.name not in left_out]
        points = list(itertools.islice(self.space.points(), _SYMMETRY_POINTS))
        rows = [{x: f.diff(x) for x in states if f.has(x)} for f in formulas]
        kept = max((_rank(rows, point) for point in points), default=len(states))
        if kept < len(states):
            yield (
                f"The change loses information: it keeps {kept} of the {len(states)} degrees of "
                f"freedom in {series(x.name for x in states)}, so they cannot be recovered."
            )
        elif mirrored := self._mirrored(states, points):
            yield f"The change loses information: it is blind to the sign of {series(mirrored)}."
        if kept < len(formulas):
            yield (
                f"Only {kept} of the claim's {len(formulas)} states can be chosen freely. "
                "Its equations were checked where the change can take them."
            )

    def _mirrored(self, states: list[sympy.Symbol], points: list[Values]) -> list[str]:
        """States whose signs can be turned, singly or all together, to no effect."""
        signed = [x for x in states if not x.is_positive]
        for group in (*([x] for x in signed), signed):
            turned = {x: -x for x in group}
            pairs = itertools.product(self.states.values(), points)
            if (
                group
                and points
                and all(agree(f, f.xreplace(turned), p.__getitem__) for f, p in pairs)
            ):
                return [x.name for x in group]
        return []


def _rank(rows: list[dict[sympy.Symbol, sympy.Expr]], point: Values) -> int:
    return rank({x: evaluate(f, point.__getitem__) for x, f in row.items()} for row in rows)


def point_words(claim: Claim, space: Space, point: Values, sides: Sequence[sympy.Expr]) -> str:
    """The opening of a sentence. Parameters that have the original's values are not listed."""
    used = {s for side in sides for s in side.free_symbols}
    constants = [s for s in space.values if s in used]
    moved = [
        s for s in constants if point[s] != space.values[s] or s.name in claim.original.unvalued
    ]
    listed = [x for x in space.variables if x in used] + moved
    words = [
        f"{claim.original.time if s.name == 't' else s.name}={float(point[s]):.6g}" for s in listed
    ]
    if words[_MAX_LISTED:]:
        words[_MAX_LISTED:] = ["further values"]
    words += ["the original's values"] * (len(moved) < len(constants))
    return f"At {series(words)}" if words else "Everywhere"


def relation_findings(claim: Claim) -> tuple[list[Finding], list[str]]:
    """The given relations that are not invariant, and those for which that was not decided."""
    model, change = claim.original.model, claim.change
    findings, undecided = [], []
    space = Space(model, eliminated(model, change.relations, ()), change.positive)
    for relation in change.relations:
        drift = space.hold(along(model, relation.zero))
        outcome = space.compare(drift, sympy.S.Zero)
        if outcome.is_equal is None:
            undecided.append(f"It was not decided whether {relation.text} is invariant.")
        elif not outcome.is_equal:
            message = (
                f"{relation.text} is not invariant: where it holds, its left side gains on its "
                f"right at the rate {formula_text(sympy.factor(drift))}. If it is a "
                "quasi-steady state, give the limit in which it holds instead."
            )
            findings.append(Finding("not-invariant", message, relation.location))
    return findings, undecided
