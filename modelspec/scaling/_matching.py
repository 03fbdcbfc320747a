"""The conditions under which a claimed form equals the original's, for every value of the states.

Each claimed kernel either is one of the original's or is not, which gives a few cases. Within a
case both sides are sums over known shapes, and where those are linearly independent their
coefficients have to agree one by one.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import sympy

from ..language import Elimination
from ._forms import (
    CONSTANT,
    ONE,
    SUM,
    Base,
    Form,
    Kernel,
    Shape,
    add,
    as_product,
    constant,
    factors_within,
    holds,
    is_kind,
    order,
    poles,
    scaled,
    single,
    term,
    variables_of,
)
from ._functions import rewrite
from ._numbers import Sampler, evaluate, is_real, is_rounded
from ._solver import ZERO, Pair, Solver


class Match(NamedTuple):
    """The two coefficients of one shape."""

    shape: Shape
    claimed: sympy.Expr
    original: sympy.Expr


@dataclass(frozen=True)
class Case:
    """A claimed form, some of whose kernels have been decided on.

    `conditions` are those of the latest decision. The polynomials `set_aside` are taken to be
    none of the original's.
    """

    form: Form
    conditions: tuple[Pair, ...] = ()
    set_aside: frozenset[Kernel] = frozenset()


class Matcher:
    """Matches claimed forms with one form of the original."""

    def __init__(self, original: Form, solver: Solver, sampler: Sampler) -> None:
        self.original = original
        self._solver = solver
        self._sampler = sampler
        self._factors = list(dict.fromkeys(factors_within(original)))
        self._kernels = dict.fromkeys(b for b, _, _ in self._factors if isinstance(b, Kernel))

    def split(self, case: Case, *, exhaustive: bool = True) -> Iterable[Case] | None:
        """The cases for the innermost undecided kernel or exponent, or None if there is none.

        Unless `exhaustive`, those in which it is foreign to the original are left out.
        """
        for base, exponent, depth in sorted(factors_within(case.form), key=lambda f: -f[2]):
            if holds(frozenset({(base, exponent)}), case.set_aside):
                continue
            if isinstance(base, Kernel) and base not in self._kernels:
                is_forced = exhaustive and self._is_forced(case, base)
                cases = self._kernel_cases(case, base, poles(case.form) if is_forced else ())
                if is_forced or not exhaustive:
                    return cases
                if base.kind == SUM and exponent.is_Integer:
                    return itertools.chain(cases, [Case(case.form, (), case.set_aside | {base})])
                return itertools.chain(cases, [_without(case, base)])
            candidates = self._exponents(base, depth) if self._is_inexact(exponent) else [exponent]
            if exponent not in candidates:
                item = (base, exponent)
                cases = (
                    Case(rewrite(case.form, {}, {item: e}), ((exponent, e),), case.set_aside)
                    for e in candidates
                )
                return itertools.chain(cases, [_without(case, item)] * exhaustive)
        return None

    def conclude(self, case: Case) -> tuple[list[Pair], list[Pair]]:
        """The conditions that a decided case needs, and any more that it takes to be sure."""
        aside = [
            (base, -lowest)
            for base, lowest in poles(case.form).items()
            if base in case.set_aside and not _holds_any(base.argument, case.set_aside)
        ]
        claimed, original = (
            add(term(value, [*shape, *aside]) for shape, value in form.items())
            for form in (case.form, self.original)
        )
        foreign = [shape for shape in claimed if holds(shape, case.set_aside)]
        conditions = [(claimed.pop(shape), ZERO) for shape in foreign]
        needed, enough = self.compare(claimed, original)
        return conditions + _conditions(needed), _conditions(enough)

    def compare(self, claimed: Form, original: Form) -> tuple[list[Match], list[Match]]:
        """Pair the coefficients, over the original's shapes where the claim arranges its own.

        The second list is for shapes that an identity unknown here may relate.
        """
        matches = {match.shape: match for match in pair_up(claimed, original)}
        variables = {v for shape in matches for base, _ in shape for v in variables_of(base)}
        dependent = self._sampler.dependent(matches, variables)
        if not dependent:
            return list(matches.values()), []
        related = [shape for shape in matches if shape in dependent]
        rows = _cleared(related, self._sampler)
        relations = Elimination(tidy=sympy.factor)
        for row in rows.values():
            if reduced := relations.reduce(row):
                relations.eliminate(reduced, min(reduced, key=related.index))
        result = []
        for shape, others in relations.solved.items():
            sides = (
                sympy.Add(form.get(shape, 0), *(-w * form.get(s, 0) for s, w in others.items()))
                for form in (claimed, original)
            )
            result.append(Match(shape, *sides))
        apart = [match for shape, match in matches.items() if shape not in dependent]
        return (apart, result) if self._sampler.dependent(rows, variables) else (apart + result, [])

    def _is_inexact(self, exponent: sympy.Expr) -> bool:
        return bool(self._solver.open_in(exponent)) or is_rounded(exponent)

    def _exponents(self, base: Base, depth: int) -> list[sympy.Expr]:
        """What a claimed exponent can be. Outside a denominator, that may have shifted it."""
        inner = [e for b, e, level in self._factors if b == base and level > 0]
        outer = [e for b, e, level in self._factors if b == base and level == 0]
        inner += [-exponent for exponent in inner]
        if depth > 0:
            return list(dict.fromkeys(inner))
        shifts = [ZERO, *inner, *([ONE, -ONE] if is_kind(base, SUM) else [])]
        return list(dict.fromkeys(e + shift for shift in shifts for e in [*outer, ZERO]))

    def _kernel_cases(
        self, case: Case, claimed: Kernel, taken: Collection[Kernel]
    ) -> Iterator[Case]:
        rest = claimed.argument
        offset = rest.pop(CONSTANT, ONE)
        if claimed.kind == SUM and len(rest) == 1 and offset.is_nonzero is None:
            # A shift can turn x + c into the x of the original's 1/x or x**n.
            (shape,) = rest
            is_singular = (
                b in dict(shape) and not (e.is_Integer and e > 0) for b, e, _ in self._factors
            )
            if self._solver.open_in(offset) and any(is_singular):
                yield Case(
                    rewrite(case.form, {claimed: rest}, {}), ((offset, ZERO),), case.set_aside
                )
        for original in self._kernels:
            if original.kind == claimed.kind and original not in taken:
                for argument, value in _identities(claimed, original):
                    form = rewrite(case.form, {claimed: value}, {})
                    if not _holds_any(form, {claimed}):
                        needed, enough = self.compare(claimed.argument, argument)
                        yield Case(form, tuple(_conditions(needed + enough)), case.set_aside)

    def _is_forced(self, case: Case, claimed: Kernel) -> bool:
        """Whether the claim has no denominator to spare, so that this must be the original's."""
        own = poles(case.form)
        related = [pole for pole in own if variables_of(pole) & variables_of(claimed)]
        return claimed in own and Counter(map(_support, related)) <= self._true_poles

    @cached_property
    def _true_poles(self) -> Counter[frozenset[Shape]]:
        return Counter(_support(p) for p in poles(self.original) if _is_true(p, self.original))


def pair_up(claimed: Form, original: Form) -> list[Match]:
    shapes = dict.fromkeys([*sorted(original, key=order), *sorted(claimed, key=order)])
    return [Match(s, claimed.get(s, ZERO), original.get(s, ZERO)) for s in shapes]


def _conditions(matches: list[Match]) -> list[Pair]:
    return [(match.claimed, match.original) for match in matches]


def _identities(claimed: Kernel, original: Kernel) -> Iterator[tuple[Form, Form]]:
    """Arguments that would make the claimed kernel the original one, each with its value then."""
    ours, theirs, value = claimed.argument, original.argument, single(original)
    if claimed.kind == "sin":
        for sign in (ONE, -ONE):
            gap = (ours.get(CONSTANT, ZERO) - sign * theirs.get(CONSTANT, ZERO)) / sympy.pi
            for turns in [gap.round()] if gap.is_number else (0, 1, -1):
                argument = add([scaled(theirs, sign), constant(turns * sympy.pi)])
                yield argument, scaled(value, sign * (-ONE) ** turns)
    elif claimed.kind in (SUM, "sign", "log"):
        if theirs.keys() <= ours.keys():
            shape = min(theirs, key=lambda shape: ours[shape] not in (1, -1))
            ratio = ours[shape] / theirs[shape]
            if claimed.kind == SUM:
                value = {frozenset({(original, ONE)}): ratio}
            elif claimed.kind == "sign":
                value = scaled(value, sympy.sign(ratio))
            else:
                value = add([value, constant(sympy.expand_log(sympy.log(ratio)))])
            yield scaled(theirs, ratio), value
    elif claimed.kind != "exp":
        yield theirs, value


def _holds_any(form: Form, items: Collection[object]) -> bool:
    return any(holds(shape, items) for shape in form)


def _without(case: Case, item: object) -> Case:
    """The case in which the original has nothing like `item`, so that its terms must vanish."""
    kept = {shape: value for shape, value in case.form.items() if not holds(shape, {item})}
    conditions = tuple((value, ZERO) for shape, value in case.form.items() if shape not in kept)
    return Case(kept, conditions, case.set_aside)


def _support(polynomial: Kernel) -> frozenset[Shape]:
    return frozenset(polynomial.argument)


def _is_true(pole: Kernel, form: Form) -> bool:
    """Whether a denominator survives the adding up of the terms that it divides."""
    variables = variables_of(pole)
    groups: dict[Shape, Form] = {}
    for shape, value in form.items():
        if pole in dict(shape):
            apart = frozenset(item for item in shape if not variables_of(item[0]) & variables)
            groups.setdefault(apart, {})[shape] = value
    return any(
        as_product(group)[1].get(pole, ZERO) < 0 for group in sorted(groups.values(), key=len)
    )


def _cleared(shapes: list[Shape], sampler: Sampler) -> dict[Shape, dict[Shape, sympy.Expr]]:
    """Multiply by the common denominator: each monomial's coefficient in each of the shapes."""
    lowest: dict[Base, sympy.Expr] = {}
    for base, exponent in (item for shape in shapes for item in shape):
        if is_kind(base, SUM):
            lowest[base] = min(lowest.get(base, ZERO), _whole_part(exponent))
    rows: dict[Shape, dict[Shape, sympy.Expr]] = {}
    for shape in shapes:
        powers = dict(shape)
        whole = {base: _whole_part(powers.get(base, ZERO)) for base in lowest}
        polynomial = term(ONE, [(base, whole[base] - lowest[base]) for base in lowest])
        rest = [*shape, *((base, -count) for base, count in whole.items())]
        cleared = add(term(value, [*other, *rest]) for other, value in polynomial.items())
        for monomial, value in _in_order(cleared, sampler).items():
            rows.setdefault(monomial, {})[shape] = value
    return rows


def _in_order(form: Form, sampler: Sampler) -> Form:
    """Use sign(x - a)*sign(x - b) = 1 - sign(x - a) + sign(x - b), where a < b."""
    for shape, value in form.items():
        switches = [b for b, _ in shape if is_kind(b, "sign") and len(b.terms) == 2]
        for pair in itertools.combinations(sorted(switches, key=order), 2):
            moving = [{**switch.argument, CONSTANT: ZERO} for switch in pair]
            gap = pair[0].argument.get(CONSTANT, ZERO) - pair[1].argument.get(CONSTANT, ZERO)
            if moving[0] == moving[1] and is_real(size := evaluate(gap, sampler.generic)):
                first, second = pair if size.real > 0 else pair[::-1]
                rest = [item for item in shape if item[0] not in pair]
                parts = [term(value, rest), term(-value, [*rest, (first, ONE)])]
                parts += [term(value, [*rest, (second, ONE)]), form, {shape: -value}]
                return _in_order(add(parts), sampler)
    return form


def _whole_part(exponent: sympy.Expr) -> sympy.Expr:
    return sympy.floor(exponent.as_coeff_Add()[0])
