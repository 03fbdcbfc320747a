"""Linear algebra on formulas by their values modulo a prime, which is exact and never swells.

A formula that is not zero is almost never zero at a random point (Schwartz, J. ACM 27, 1980).
Fractions come back by rational reconstruction (von zur Gathen and Gerhard, Modern Computer
Algebra, section 5.10).
"""

from __future__ import annotations

import functools
import hashlib
import itertools
import math
import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction

import numpy as np
import sympy

from ..language import Elimination

_MODULUS = 2**521 - 1
_WORD_MODULUS = 2**31 - 1  # Products still fit in 64 bits.
_MAX_REDUCTIONS = 300_000


class TooLarge(Exception):
    """The work has passed its bound."""


def modular_equations() -> Elimination:
    work = itertools.count()

    def reduced(value: int) -> int:
        if next(work) > _MAX_REDUCTIONS:
            raise TooLarge
        return value % _MODULUS

    return Elimination(reduced, lambda value: pow(value, -1, _MODULUS))


def rank(rows: Sequence[Mapping[int, sympy.Expr]], size: int) -> int:
    """The rank for almost all parameter values. Bad luck can only make it too low."""
    residue = residues({}, 0, _WORD_MODULUS)
    matrix = np.zeros((len(rows), size), dtype=np.int64)
    for line, row in zip(matrix, rows, strict=True):
        line[list(row)] = [residue(coefficient) for coefficient in row.values()]
    found = 0
    for column in range(size):
        if (holders := np.flatnonzero(matrix[:, column])).size:
            rest = matrix[holders, column:]
            pivot = rest[0] * pow(int(rest[0, 0]), -1, _WORD_MODULUS) % _WORD_MODULUS
            matrix[holders, column:] = (rest - np.outer(rest[:, 0], pivot)) % _WORD_MODULUS
            found += 1
    return found


def scattered_primes(symbols: Iterable[sympy.Symbol]) -> dict[sympy.Symbol, int]:
    """Far apart, so that no short sum or difference of them is zero by chance."""
    primes, last, scatter = {}, 2**20, random.Random(0)
    for symbol in sorted(symbols, key=str):
        primes[symbol] = last = int(sympy.nextprime(last + scatter.randrange(2**20)))
    return primes


def residues(
    values: Mapping[sympy.Symbol, int], draw: int, modulus: int = _MODULUS
) -> Callable[[sympy.Expr], int]:
    """Evaluation modulo the prime. What has no value here, such as exp(k), gets a random one."""

    @functools.cache
    def residue(formula: sympy.Expr) -> int:
        if formula.is_Rational:
            return int(formula.p * pow(formula.q, -1, modulus) % modulus)
        if formula.is_Add or formula.is_Mul:
            parts = [residue(argument) for argument in formula.args]
            return (sum(parts) if formula.is_Add else math.prod(parts)) % modulus
        if formula.is_Pow and formula.exp.is_Integer and residue(formula.base):
            return pow(residue(formula.base), int(formula.exp), modulus)
        if formula in values:
            return values[formula]
        return (
            int.from_bytes(hashlib.sha512(f"{draw} {_spelling(formula)}".encode()).digest())
            % modulus
        )

    return residue


@functools.lru_cache(maxsize=2**16)
def _spelling(formula: sympy.Expr) -> str:
    """A short text that tells formulas apart, and is the same in every run."""
    if not formula.args:
        return str(formula.name if formula.is_Symbol else sympy.srepr(formula))
    call = f"{type(formula).__name__}({', '.join(map(_spelling, formula.args))})"
    return hashlib.sha256(call.encode()).hexdigest()


def residue_of_product(
    row: Mapping[int, sympy.Expr],
    vector: Mapping[int, sympy.Expr],
    residue: Callable[[sympy.Expr], int],
) -> int:
    return sum(residue(c) * residue(vector[i]) for i, c in row.items() if i in vector) % _MODULUS


def monomial(residue: int, primes: Mapping[sympy.Symbol, int]) -> sympy.Expr:
    """The simplest fraction with this residue, with each prime factor read as its parameter."""
    near = Fraction(residue, _MODULUS).limit_denominator(math.isqrt(_MODULUS // 2))
    top, bottom = residue * near.denominator - near.numerator * _MODULUS, near.denominator
    factors = []
    for symbol, prime in primes.items() if 1 < abs(top * bottom) < _MODULUS >> 32 else ():
        while top % prime == 0:
            top //= prime
            factors.append(symbol)
        while bottom % prime == 0:
            bottom //= prime
            factors.append(1 / symbol)
    return sympy.Mul(sympy.Rational(top, bottom), *factors)
