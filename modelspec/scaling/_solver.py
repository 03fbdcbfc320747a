"""Solving the algebraic conditions on scales and definitions, losing no real solution.

Each step replaces an equation by alternatives of which one must hold. So when no alternative is
left there is no solution, and an equation that allows no step stays pending: it is never dropped.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import sympy

from ._forms import order, tidy
from ._numbers import Sampler, agree, evaluate, is_real, mp

Pair: TypeAlias = "tuple[sympy.Expr, sympy.Expr]"
ZERO = sympy.S.Zero


@dataclass(frozen=True)
class Partial:
    """Some unknowns in terms of the others, and the equations still to solve."""

    values: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    pending: tuple[Pair, ...] = ()

    def __call__(self, formula: sympy.Expr) -> sympy.Expr:
        return sympy.sympify(formula.xreplace(self.values))


class OutOfEffort(Exception):
    """The solver has done as much as it was allowed to."""


class _Step(NamedTuple):
    size: int
    alternatives: list[list[Pair]]


class Solver:
    """Earlier `unknowns` are solved for first. Only those that `may_vanish` can be zero."""

    def __init__(
        self,
        unknowns: Iterable[sympy.Symbol],
        may_vanish: Collection[sympy.Symbol],
        sampler: Sampler,
    ) -> None:
        self.unknowns = {unknown: rank for rank, unknown in enumerate(unknowns)}
        self._may_vanish = set(may_vanish)
        self._point = sampler.generic
        self.effort: int | None = None  # in operations of the formulas that it may yet work on
        self._steps: dict[Pair, _Step | None] = {}

    def open_in(self, *formulas: sympy.Expr) -> list[sympy.Symbol]:
        used = {s for formula in formulas for s in formula.free_symbols if s in self.unknowns}
        return sorted(used, key=self.unknowns.__getitem__)

    def assume(self, partial: Partial, equations: Iterable[Pair]) -> Partial | None:
        """Add equations and take the steps that need no choice. None is a contradiction."""
        values, pending, queue = dict(partial.values), list(partial.pending), list(equations)[::-1]
        while queue:
            left, right = (sympy.sympify(side.xreplace(values)) for side in queue.pop())
            if left == right or (same := agree(left, right, self._point)):
                continue
            if left.has(sympy.zoo, sympy.nan) or right.has(sympy.zoo, sympy.nan):
                return None
            if left in self.unknowns and left not in right.free_symbols:
                if not self._assign(left, right, values):
                    return None
                queue += [pair for pair in pending if left in self.open_in(*pair)]
                pending = [pair for pair in pending if left not in self.open_in(*pair)]
                continue
            if same is False and not self.open_in(left, right):
                return None
            step = self._step((left, right))
            if step is not None and not step.alternatives:
                return None
            if step is not None and step.size <= 2 and len(step.alternatives) == 1:
                queue += step.alternatives[0]
            elif (left, right) not in pending:
                pending.append((left, right))
        return Partial(values, tuple(pending))

    def solutions(self, partial: Partial) -> Iterator[Partial]:
        """Every case of the pending equations. One that still has some could not be solved."""
        steps = {pair: step for pair in partial.pending if (step := self._step(pair)) is not None}
        if not steps:
            yield partial
            return
        pair = min(steps, key=lambda p: (len(steps[p].alternatives), steps[p].size))
        rest = Partial(partial.values, tuple(other for other in partial.pending if other != pair))
        for alternative in steps[pair].alternatives:
            if (case := self.assume(rest, alternative)) is not None:
                yield from self.solutions(case)

    def _assign(
        self, unknown: sympy.Symbol, value: sympy.Expr, values: dict[sympy.Symbol, sympy.Expr]
    ) -> bool:
        values[unknown] = unknown
        for other in [other for other, old in values.items() if unknown in old.free_symbols]:
            new = values[other] = self._plain(
                sympy.sympify(values[other].xreplace({unknown: value}))
            )
            if new.has(sympy.zoo, sympy.nan, sympy.I) or (other.is_positive and new.is_nonpositive):
                return False
            if other not in self._may_vanish and self._vanishes(new):
                return False
        return True

    def _plain(self, value: sympy.Expr) -> sympy.Expr:
        """Factor, and give each known |u| the sign that u has at the parameters' values."""
        for call in value.atoms(sympy.Abs, sympy.sign):
            if (sign := self._sign(call.args[0])) is not None:
                plain = sign * call.args[0] if isinstance(call, sympy.Abs) else sign
                value = sympy.sympify(value.xreplace({call: plain}))
        return tidy(value)

    def _sign(self, value: sympy.Expr) -> sympy.Expr | None:
        if self.open_in(value):
            return sympy.sign(value) if value.is_positive or value.is_negative else None
        number = evaluate(value, self._point)
        return sympy.Integer(int(mp.sign(mp.re(number)))) if is_real(number) else None

    def _vanishes(self, value: sympy.Expr) -> bool:
        return any(agree(factor, ZERO, self._point) for factor in sympy.Mul.make_args(value))

    def _can_vanish(self, value: sympy.Expr) -> bool:
        if value.is_Mul:
            return any(map(self._can_vanish, value.args))
        if value.is_Pow:
            return not value.exp.is_negative and self._can_vanish(value.base)
        if value.is_Symbol:
            return value in self._may_vanish
        return bool(self.open_in(value)) and not (value.is_positive or value.is_negative)

    def _step(self, pair: Pair) -> _Step | None:
        if pair not in self._steps:
            if self.effort is not None:
                self.effort -= sum(map(sympy.count_ops, pair))
                if self.effort < 0:
                    raise OutOfEffort
            self._steps[pair] = self._find_step(*map(tidy, pair))
        return self._steps[pair]

    def _find_step(self, left: sympy.Expr, right: sympy.Expr) -> _Step | None:
        unknowns = self.open_in(left, right)
        if not unknowns:
            same = agree(left, right, self._point)
            return None if same is None else _Step(0, [[]] * same)
        if (step := self._divide(left, right, unknowns)) is not None:
            return step
        terms = self._collect(left - right, unknowns)
        if len(terms) > 2 or any(map(self._can_vanish, terms)):
            polynomial = sympy.Add(*(part * value for part, value in terms.items()))
            product = sympy.Mul.make_args(sympy.factor(polynomial))
            factors = [
                f.as_base_exp()[0] if f.is_Pow else f for f in product if self._can_vanish(f)
            ]
            if len(factors) != 1:
                return _Step(len(terms), [[(f, ZERO)] for f in sorted(factors, key=order)])
            unknowns = self.open_in(factors[0])
            terms = self._collect(factors[0], unknowns)
        if len(terms) < 2:
            return self._vanishing(terms)
        polynomial = sympy.Add(*(part * value for part, value in terms.items()))
        options = []
        for rank, unknown in enumerate(unknowns):
            for is_linear, cases in self._isolate(polynomial, unknown):
                options.append((_has_modulus(cases), len(cases), not is_linear, rank, cases))
            if options and min(options)[:3] <= (False, 1, False):
                break
        return _Step(len(terms) if unknowns[1:] else 2, min(options)[-1]) if options else None

    def _divide(
        self, left: sympy.Expr, right: sympy.Expr, unknowns: list[sympy.Symbol]
    ) -> _Step | None:
        """The common case: an unknown is a plain factor, so that nothing need be multiplied out."""
        if left == 0 or right == 0 or (self._can_vanish(left) and self._can_vanish(right)):
            return None
        ratio = left / right
        for unknown in unknowns:
            rest, part = ratio.as_independent(unknown, as_Add=False)
            if part in (unknown, 1 / unknown):
                sums = [total for total in rest.atoms(sympy.Add) if self.open_in(total)]
                return _Step(2 + len(sums), [[(unknown, 1 / rest if part == unknown else rest)]])
        return None

    def _vanishing(self, terms: Mapping[sympy.Expr, sympy.Expr]) -> _Step | None:
        for part in terms:
            if not self._can_vanish(part):
                return _Step(1, [])
            alternatives = self._invert(part, ZERO, self.open_in(part)[0])
            return None if alternatives is None else _Step(1, alternatives)
        return _Step(0, [[]])

    def _collect(
        self, formula: sympy.Expr, unknowns: Collection[sympy.Symbol]
    ) -> dict[sympy.Expr, sympy.Expr]:
        """The numerator's coefficient of each product of `unknowns`."""
        terms = [t.as_independent(*unknowns, as_Add=False) for t in sympy.Add.make_args(formula)]
        if any(part.has(sympy.Add) for _, part in terms):
            numerator = sympy.expand(sympy.together(formula).as_numer_denom()[0])
            expanded = sympy.Add.make_args(numerator)
            terms = [t.as_independent(*unknowns, as_Add=False) for t in expanded]
        totals: dict[sympy.Expr, sympy.Expr] = {}
        for value, part in terms:
            totals[part] = totals.get(part, ZERO) + value
        return {part: value for part, value in totals.items() if not self._vanishes(value)}

    def _isolate(
        self, polynomial: sympy.Expr, unknown: sympy.Symbol
    ) -> Iterator[tuple[bool, list[list[Pair]]]]:
        """Solve a*f(u) + b*g(u) = 0 or a quadratic, if it is one, and say whether it is linear."""
        terms = self._collect(polynomial, [unknown])
        parts = sorted(terms, key=lambda part: _degree(part, unknown), reverse=True)
        if len(parts) not in (2, 3):
            return
        ratio = sympy.powsimp(parts[-2] / parts[-1])
        coefficients = [tidy(terms[part]) for part in parts]
        if len(parts) == 2:
            a, b = coefficients
            targets = [-b / a]
            degenerate = [[(a, ZERO), (b, ZERO)]] * all(map(self._can_vanish, (a, b)))
        elif sympy.powsimp(parts[0] / parts[1]) == ratio:
            a, b, c = coefficients
            root = sympy.sqrt(tidy(b**2 - 4 * a * c))
            targets = [(sign * root - b) / (2 * a) for sign in (1, -1)]
            degenerate = [[(a, ZERO), (b * ratio + c, ZERO)]] * self._can_vanish(a)
        else:
            return
        inverses = [self._invert(ratio, tidy(target), unknown) for target in targets]
        if all(inverse is not None for inverse in inverses):
            is_linear = len(parts) == 2 and ratio in (unknown, 1 / unknown)
            yield is_linear, [case for cases in inverses for case in cases or ()] + degenerate

    def _invert(
        self, function: sympy.Expr, target: sympy.Expr, unknown: sympy.Symbol
    ) -> list[list[Pair]] | None:
        """Undo the outermost operation of `function = target`."""
        if function == unknown:
            return [[(unknown, target)]]
        if function.is_positive and target.is_nonpositive:
            return []
        if isinstance(function, sympy.log):
            return [[(function.args[0], sympy.exp(sympy.expand(target)))]]
        if isinstance(function, sympy.Abs):
            return [[(function.args[0], target)], [(function.args[0], -target)]]
        base, exponent = function.as_base_exp()
        if not base.has(unknown) and not self._can_vanish(sympy.log(base)):
            return [[(exponent, sympy.expand_log(sympy.log(target)) / sympy.log(base))]]
        if exponent == 1 or exponent.has(unknown) or self._can_vanish(exponent):
            return None
        if base.is_positive or not exponent.is_Integer or exponent == -1:
            return [[(base, target ** (1 / exponent))]]
        if exponent.is_even:
            root = target ** (1 / exponent)
            return [] if target.is_negative else [[(base, root)], [(base, -root)]]
        sign = self._sign(target)
        return None if sign is None else [[(base, sign * (sign * target) ** (1 / exponent))]]


def _has_modulus(alternatives: list[list[Pair]]) -> bool:
    """Whether a root was taken of the square of an unknown that may be negative."""
    calls = (call for case in alternatives for _, value in case for call in value.atoms(sympy.Abs))
    return any(call.args[0].is_Symbol for call in calls)


def _degree(part: sympy.Expr, unknown: sympy.Symbol) -> tuple[sympy.Expr, str]:
    base, exponent = part.as_base_exp()
    is_power = base == unknown and exponent.is_Rational
    return exponent if is_power else sympy.Integer(part != 1), order(part)
