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
# A term's key also has a bit for each parameter in its coefficient. Terms of different processes
# thus stay apart, and a slow one is not lost in the rounding of a fast one.
Terms: TypeAlias = dict[tuple[Monomial, int], Number]

_MOST_PRODUCTS = 4096  # Two sums that would give more terms stay as two atoms.
_LONGEST_REDUCED = 16  # terms of a denominator, since each reduction multiplies by them
_MOST_REDUCTIONS = 2000


def constant(number: Number, parameters: int = 0) -> Terms:
    return {((), parameters): number} if number else {}


def gathered(pairs: Iterable[tuple[tuple[Monomial, int], Number]]) -> Terms:
    terms: Terms = {}
    for key, number in pairs:
        terms[key] = terms[key] + number if key in terms else number
    return {key: number for key, number in terms.items() if number}


def plus(a: Terms, b: Terms, sign: int = 1) -> Terms:
    return gathered([*a.items(), *((key, number * sign) for key, number in b.items())])


def merged(terms: Terms) -> Terms:
    """With one term for each monomial."""
    return gathered(((monomial, 0), number) for (monomial, _), number in terms.items())


def value_of(terms: Terms) -> Number | None:
    """None unless the terms are constant."""
    terms = merged(terms)
    return terms.get(((), 0), ZERO) if terms.keys() <= {((), 0)} else None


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
        self._numbers: dict[Hashable, int] = defaultdict(itertools.count().__next__)
        self._sums: dict[int, Terms] = {}  # those atoms that are sums, with the leading term first
        self._reduced: dict[Monomial, Terms] = {}

    def number(self, *key: Hashable) -> int:
        return self._numbers[key]

    def of(self, name: Hashable, *arguments: Terms) -> Terms:
        """The atom for a function of these arguments."""
        keys = (frozenset((m, n.key) for m, n in merged(each).items()) for each in arguments)
        return {(((self.number(name, *keys), 1),), 0): ONE}

    def times(self, a: Terms, b: Terms) -> Terms:
        if min(len(a), len(b)) > 1 and len(a) * len(b) > _MOST_PRODUCTS:
            a, b = self.power(a, 1), self.power(b, 1)
        return gathered(
            ((product(m, n), p | q), x * y) for (m, p), x in a.items() for (n, q), y in b.items()
        )

    def power(self, terms: Terms, sign: int) -> Terms:
        """The terms, or for sign -1 their inverse, as a single term.

        A sum gives up its common factors first, so that 1 + x/K and K + x are one atom.
        """
        terms = terms if len(terms) == 1 else merged(terms)
        if not terms:
            return {}
        powers = [dict(monomial) for monomial, _ in terms]
        lowest = ((a, min(each.get(a, 0) for each in powers)) for a in set().union(*powers))
        common = product((), tuple(lowest))
        rest = sorted(((product(m, common, -1), p), n) for (m, p), n in terms.items())[::-1]
        (_, parameters), lead = rest[0]
        if len(rest) > 1:
            unit = lead.inverse()
            normal = {key: number * unit for key, number in rest}
            ((atom, _),) = self.of("sum", normal)
            self._sums[atom[0][0]], common = normal, product(common, atom)
        return {(product((), common, sign), parameters): lead if sign > 0 else lead.inverse()}

    def reduced(self, terms: Terms) -> Terms:
        """With each numerator divided by its denominators, so that x/(k + x) + k/(k + x) is 1."""
        return gathered(
            ((lower, parameters), number * factor)
            for (monomial, parameters), number in terms.items()
            for (lower, _), factor in self._divided(monomial).items()
        )

    def _divided(self, monomial: Monomial) -> Terms:
        if monomial not in self._reduced:
            done: list[tuple[tuple[Monomial, int], Number]] = []
            pending = [(monomial, ONE)]
            while pending:
                term, number = pending.pop()
                lower = self._divided_once(term) if len(done) < _MOST_REDUCTIONS else []
                pending += [(each, number * factor) for each, factor in lower]
                done.append(((term, 0), ZERO if lower else number))
            self._reduced[monomial] = gathered(done)
        return self._reduced[monomial]

    def _divided_once(self, monomial: Monomial) -> list[tuple[Monomial, Number]]:
        powers = dict(monomial)
        for atom, power in monomial:
            if power < 0 and 0 < len(self._sums.get(atom, ())) <= _LONGEST_REDUCED:
                ((lead, _), _), *rest = self._sums[atom].items()
                if all(powers.get(factor, 0) >= needed for factor, needed in lead):
                    quotient = product(monomial, lead, -1)
                    lower = [(product(quotient, m), -number) for (m, _), number in rest]
                    return [(product(quotient, ((atom, 1),)), ONE), *lower]
        return []
