"""Rates as sums of products of atoms, so that terms which cancel can be seen to.

An atom is a state, time, or anything that is not multiplied out, such as exp(x) or 1 + x below a
fraction line. Atoms count as unrelated, so whatever cancels here truly does.
"""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import TypeAlias

from ._number import ONE, ZERO, Number

Power: TypeAlias = Fraction | int
Monomial: TypeAlias = tuple[tuple[int, Power], ...]  # atoms, the latest first, with their powers
Terms: TypeAlias = dict[Monomial, Number]

_MOST_PRODUCTS = 4096  # Two sums that would give more terms stay as two atoms.
_LONGEST_REDUCED = 16  # terms of a denominator, since each reduction multiplies by them
_MOST_REDUCTIONS = 2000


def constant(number: Number) -> Terms:
    return {(): number} if number else {}


def value_of(terms: Terms) -> Number | None:
    """None unless the terms are constant."""
    return None if any(terms) else terms.get((), ZERO)


def gathered(pairs: Iterable[tuple[Monomial, Number]]) -> Terms:
    terms: Terms = {}
    for monomial, number in pairs:
        terms[monomial] = terms[monomial] + number if monomial in terms else number
    return {monomial: number for monomial, number in terms.items() if number}


def plus(a: Terms, b: Terms, sign: int = 1) -> Terms:
    return gathered([*a.items(), *((monomial, number * sign) for monomial, number in b.items())])


@functools.lru_cache(maxsize=1 << 14)
def product(a: Monomial, b: Monomial, power: Power = 1) -> Monomial:
    """a times b to the power."""
    powers = dict(a)
    for atom, own in b:
        powers[atom] = powers.get(atom, 0) + own * power
    return tuple(sorted((pair for pair in powers.items() if pair[1]), reverse=True))


class Atoms:
    """Numbers the atoms, and does the algebra that makes new ones."""

    def __init__(self) -> None:
        self.numbers: dict[Hashable, int] = defaultdict(itertools.count().__next__)
        self._sums: dict[int, Terms] = {}  # those atoms that are sums, with the leading term first

    def of(self, name: Hashable, *arguments: Terms) -> Terms:
        """The atom for a function of these arguments."""
        keys = (frozenset((m, number.key) for m, number in each.items()) for each in arguments)
        return {((self.numbers[name, *keys], 1),): ONE}

    def times(self, a: Terms, b: Terms) -> Terms:
        if min(len(a), len(b)) > 1 and len(a) * len(b) > _MOST_PRODUCTS:
            a, b = self.power(a, 1), self.power(b, 1)
        return gathered((product(m, n), x * y) for m, x in a.items() for n, y in b.items())

    def power(self, terms: Terms, sign: int) -> Terms:
        """The terms, or for sign -1 their inverse, as a single term.

        A sum gives up its common factors first, so that 1 + x/K and K + x are one atom.
        """
        powers = [dict(monomial) for monomial in terms]
        lowest = ((a, min(each.get(a, 0) for each in powers)) for a in set().union(*powers))
        common = product((), tuple(lowest))
        rest = sorted(((product(m, common, -1), n) for m, n in terms.items()), reverse=True)
        lead, unit = rest[0][1], rest[0][1].inverse()
        if len(rest) > 1:
            normal = {monomial: number * unit for monomial, number in rest}
            (atom,) = self.of("sum", normal)
            self._sums[atom[0][0]], common = normal, product(common, atom)
        return {product((), common, sign): lead if sign > 0 else unit}

    def reduced(self, terms: Terms) -> Terms:
        """With each numerator divided by its denominators, so that x/(k + x) + k/(k + x) is 1."""
        done: list[tuple[Monomial, Number]] = []
        pending = list(terms.items())
        while pending:
            monomial, number = pending.pop()
            lower = self._divided(monomial) if len(done) < _MOST_REDUCTIONS else []
            pending += [(each, number * factor) for each, factor in lower]
            done.append((monomial, ZERO if lower else number))
        return gathered(done)

    def _divided(self, monomial: Monomial) -> list[tuple[Monomial, Number]]:
        powers = dict(monomial)
        for atom, power in monomial:
            if power < 0 and 0 < len(self._sums.get(atom, ())) <= _LONGEST_REDUCED:
                (lead, _), *rest = self._sums[atom].items()
                if all(powers.get(factor, 0) >= needed for factor, needed in lead):
                    quotient = product(monomial, lead, -1)
                    lower = [(product(quotient, m), -number) for m, number in rest]
                    return [(product(quotient, ((atom, 1),)), ONE), *lower]
        return []
