"""The weighted sums of states that never change.

Each distinct term of the derivatives gives one linear equation for the weights. Solving these
symbolically can take for ever, so they are first solved modulo a large prime, with small primes
for the parameters. A weight that is a product of parameters can be read off that solution, and
is confirmed with random values. Only the other weights need symbolic elimination.
"""

from __future__ import annotations

import functools
import hashlib
import itertools
import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import sympy

from .._model import Model
from ._elimination import Elimination
from ._terms import Splitter, gather, imposed_values, tidy

Weights: TypeAlias = "dict[sympy.Symbol, sympy.Expr]"
_Row: TypeAlias = "dict[int, Any]"

_MODULUS = 2**521 - 1
_MAX_WEIGHT_OPERATIONS = 100
_MAX_TOTAL_OPERATIONS = 3000
_MAX_RELATED_TERMS = 40


class _TooLarge(Exception):
    pass


def conserved_sums(model: Model) -> list[Weights]:
    """A basis of the sums that are constant for all parameter values."""
    return search_conserved(model)[0]


def search_conserved(model: Model) -> tuple[list[Weights], bool]:
    """The sums, and whether they are all that there are."""
    states = [state.symbol for state in model.states.values()]
    basis, is_complete = _null_space(_term_rows(model), len(states))
    sums = [{states[i]: vector[i] for i in sorted(vector)} for vector in _readable(basis)]
    return sums, is_complete


def _term_rows(model: Model) -> list[_Row]:
    split, imposed = Splitter(model), imposed_values(model)
    rows: dict[sympy.Expr, _Row] = defaultdict(dict)
    for index, rate in enumerate(model.derivatives().values()):
        for part, coefficient in split(rate.xreplace(imposed)).items():
            rows[part][index] = coefficient
    return sorted(_independent(rows, split.is_constant), key=len)


def _independent(
    rows: Mapping[sympy.Expr, _Row], is_constant: Callable[[sympy.Expr], bool]
) -> list[_Row]:
    """Merge the rows of terms that an identity ties, such as x/(k + x) + k/(k + x) = 1.

    The coefficients of the identity are read off residues, like the weights.
    """
    if len(rows) > _MAX_RELATED_TERMS:
        return list(rows.values())
    parts = sorted(rows, key=sympy.count_ops)
    symbols = {symbol for part in parts for symbol in part.free_symbols}
    primes = _scattered_primes(filter(is_constant, symbols))
    equations = _modular()
    for draw in range(len(parts)):
        at_point = _residues(primes, draw)
        _add(equations, {index: at_point(part) for index, part in enumerate(parts)})
    merged, at_random = dict(enumerate(rows[part] for part in parts)), _residues({}, -1)
    for vector in _free_vectors(equations, len(parts)):
        identity = {index: _monomial(residue, primes) for index, residue in vector.items()}
        if _product(dict(enumerate(parts)), identity, at_random) == 0:
            tied = merged.pop(next(iter(identity)))
            for index, weight in list(identity.items())[1:]:
                moved = ((state, -weight * c) for state, c in tied.items())
                merged[index] = gather([*merged[index].items(), *moved])
    return list(merged.values())


def _null_space(rows: Sequence[_Row], size: int) -> tuple[list[_Row], bool]:
    basis = _numeric_vectors(rows, size)
    # The remaining sums give no weight to the leading state of any found so far.
    rows = [*({next(iter(vector)): sympy.S.One} for vector in basis), *rows]
    primes = _scattered_primes({s for row in rows for c in row.values() for s in c.free_symbols})
    at_primes, at_random = _residues(primes, 0), _residues({}, -1)
    modular = _modular()
    independent = [row for row in rows if _add(modular, {i: at_primes(c) for i, c in row.items()})]
    solver, is_complete = _SymbolicSolver(), True
    for vector in _free_vectors(modular, size):
        touching = [row for row in independent if not vector.keys().isdisjoint(row)]
        guess = {index: _monomial(residue, primes) for index, residue in vector.items()}
        if all(_product(row, guess, at_random) == 0 for row in touching):
            basis.append(guess)
            continue
        try:
            basis.append(solver.solve(touching, vector))
        except _TooLarge:
            is_complete = False
    return basis, is_complete


def _numeric_vectors(rows: Sequence[_Row], size: int) -> list[_Row]:
    """The sums with plain numbers as weights, which readers look for first."""
    equations, at_random = _modular(), _residues({}, -1)
    for draw in itertools.count():
        residue = _residues({}, draw)
        if not [row for row in rows if _add(equations, {i: residue(c) for i, c in row.items()})]:
            break
    vectors = [
        {index: _monomial(residue, {}) for index, residue in vector.items()}
        for vector in _free_vectors(equations, size)
    ]
    return [v for v in vectors if all(_product(row, v, at_random) == 0 for row in rows)]


def _add(equations: Elimination, row: _Row) -> bool:
    if reduced := equations.reduce(row):
        equations.eliminate(reduced, max(reduced))
    return bool(reduced)


def _free_vectors(equations: Elimination, size: int) -> Iterable[_Row]:
    for free in (index for index in range(size) if index not in equations.solved):
        yield {free: 1} | {i: row[free] for i, row in equations.solved.items() if free in row}


def _modular() -> Elimination:
    return Elimination(lambda value: value % _MODULUS, lambda value: pow(value, -1, _MODULUS))


def _scattered_primes(symbols: Iterable[sympy.Symbol]) -> dict[sympy.Symbol, int]:
    """Far apart, so that no short sum or difference of them is zero by chance."""
    primes, last, scatter = {}, 2**20, random.Random(0)
    for symbol in sorted(symbols, key=str):
        primes[symbol] = last = int(sympy.nextprime(last + scatter.randrange(2**20)))
    return primes


def _residues(values: Mapping[sympy.Symbol, int], draw: int) -> Callable[[sympy.Expr], int]:
    """Evaluation modulo the prime. What has no value here, such as exp(k), gets a random one."""

    @functools.cache
    def residue(formula: sympy.Expr) -> int:
        if formula.is_Rational:
            return int(formula.p * pow(formula.q, -1, _MODULUS) % _MODULUS)
        if formula.is_Add or formula.is_Mul:
            parts = [residue(argument) for argument in formula.args]
            return (sum(parts) if formula.is_Add else math.prod(parts)) % _MODULUS
        if formula.is_Pow and formula.exp.is_Integer and residue(formula.base):
            return pow(residue(formula.base), int(formula.exp), _MODULUS)
        if formula in values:
            return values[formula]
        return int.from_bytes(hashlib.sha512(f"{draw} {_spelling(formula)}".encode()).digest())

    return residue


@functools.lru_cache(maxsize=256)
def _spelling(formula: sympy.Expr) -> str:
    return str(formula.name if formula.is_Symbol else sympy.srepr(formula))


def _product(row: _Row, vector: _Row, residue: Callable[[sympy.Expr], int]) -> int:
    return sum(residue(c) * residue(vector[i]) for i, c in row.items() if i in vector) % _MODULUS


def _monomial(residue: int, primes: Mapping[sympy.Symbol, int]) -> sympy.Expr:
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


class _SymbolicSolver:
    """Elimination over the parameters, with a bound on the work for a whole model."""

    def __init__(self) -> None:
        self._work = 0

    def solve(self, rows: Sequence[_Row], support: _Row) -> _Row:
        equations = Elimination(self._factored)
        for row in rows:
            _add(equations, {index: c for index, c in row.items() if index in support})
        free = [index for index in support if index not in equations.solved]
        if len(free) != 1:
            raise _TooLarge
        solved = equations.solved.items()
        return {free[0]: sympy.S.One} | {i: row[free[0]] for i, row in solved if row}

    def _factored(self, value: sympy.Expr) -> sympy.Expr:
        if not value.is_Add:
            return value
        operations = sympy.count_ops(value)
        self._work += operations
        if operations > _MAX_WEIGHT_OPERATIONS or self._work > _MAX_TOTAL_OPERATIONS:
            raise _TooLarge
        return sympy.factor(value)


def _readable(basis: list[_Row]) -> list[_Row]:
    """The same space with weights that are positive, where adding another sum makes them so."""
    for position, vector in enumerate(basis):
        for index in list(vector):
            if index not in vector or not vector[index].could_extract_minus_sign():
                continue
            for other in basis:
                if index in other and not any(w.could_extract_minus_sign() for w in other.values()):
                    multiple = -vector[index] / other[index]
                    total = gather(
                        [*vector.items(), *((i, multiple * w) for i, w in other.items())]
                    )
                    vector = {i: short for i, w in total.items() if (short := tidy(w)) != 0}
                    break
        basis[position] = vector
    return basis
