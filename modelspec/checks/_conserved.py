"""The weighted sums of states that never change.

Each distinct term of the derivatives gives one linear equation for the weights. Solving these
symbolically can take for ever, so they are first solved modulo a large prime, with small primes
for the parameters. A weight that is a product of parameters can be read off that solution, and
is confirmed with random values. Only the other weights need symbolic elimination.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import sympy

from ..language import Elimination, Model, Substitution, subexpressions, symbols_in, tidy, tree_size
from ._residues import (
    TooLarge,
    modular_equations,
    monomial,
    rank,
    residue_of_product,
    residues,
    scattered_primes,
)
from ._terms import Splitter, gather, imposed_values

Weights: TypeAlias = "dict[sympy.Symbol, sympy.Expr]"
_Row: TypeAlias = "dict[int, Any]"

_MAX_WEIGHT_OPERATIONS = 100
_MAX_TOTAL_OPERATIONS = 3000
_MAX_RELATED_TERMS = 40
_MAX_MULTIPLIED_SUMS = 4
_MAX_COUNTED_NODES = 200


def conserved_sums(model: Model) -> list[Weights]:
    """A basis of the sums that are constant for all parameter values."""
    return search_conserved(model)[0]


def search_conserved(model: Model) -> tuple[list[Weights], bool]:
    """The sums, and whether they are all that there are."""
    states = [state.symbol for state in model.states.values()]
    basis, is_complete = _null_space(_term_rows(model), len(states))
    basis = _with_total(basis) or _readable(basis)
    sums = [{states[i]: vector[i] for i in sorted(vector)} for vector in basis]
    return sums, is_complete


def _term_rows(model: Model) -> list[_Row]:
    split, impose = Splitter(model), Substitution(imposed_values(model))
    rows: dict[sympy.Expr, _Row] = defaultdict(dict)
    for index, rate in enumerate(model.derivatives().values()):
        for part, coefficient in split(impose(rate)).items():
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
    parts = sorted(rows, key=_length)
    symbols = {symbol for part in parts for symbol in symbols_in(part)}
    primes = scattered_primes(filter(is_constant, symbols))
    equations = modular_equations()
    for draw in range(len(parts)):
        at_point = residues(primes, draw)
        equations.add({index: at_point(part) for index, part in enumerate(parts)})
    merged, at_random = dict(enumerate(rows[part] for part in parts)), residues({}, -1)
    for vector in equations.solutions(len(parts)):
        identity = {index: monomial(residue, primes) for index, residue in vector.items()}
        if residue_of_product(dict(enumerate(parts)), identity, at_random) == 0:
            tied = merged.pop(next(iter(identity)))
            for index, weight in list(identity.items())[1:]:
                moved = ((state, -weight * c) for state, c in tied.items())
                merged[index] = gather([*merged[index].items(), *moved])
    return list(merged.values())


def _length(part: sympy.Expr) -> int:
    size = tree_size(part)
    return size if size > _MAX_COUNTED_NODES else int(sympy.count_ops(part))


def _null_space(rows: Sequence[_Row], size: int) -> tuple[list[_Row], bool]:
    basis = _numeric_vectors(rows, size)
    if len(basis) == size - rank(rows, size):
        return basis, True
    try:
        more, is_complete = _parametric_vectors(rows, size, basis)
    except TooLarge:
        return basis, False
    return basis + more, is_complete


def _parametric_vectors(
    rows: Sequence[_Row], size: int, known: Sequence[_Row]
) -> tuple[list[_Row], bool]:
    # The remaining sums give no weight to the leading state of any found so far.
    rows = [*({next(iter(vector)): sympy.S.One} for vector in known), *rows]
    primes = scattered_primes({s for row in rows for c in row.values() for s in symbols_in(c)})
    at_primes, at_random = residues(primes, 0), residues({}, -1)
    modular = modular_equations()
    independent = [row for row in rows if modular.add({i: at_primes(c) for i, c in row.items()})]
    basis, solver, is_complete = [], _SymbolicSolver(), True
    for vector in modular.solutions(size):
        touching = [row for row in independent if not vector.keys().isdisjoint(row)]
        guess = {index: monomial(residue, primes) for index, residue in vector.items()}
        if all(residue_of_product(row, guess, at_random) == 0 for row in touching):
            basis.append(guess)
            continue
        try:
            basis.append(solver.solve(touching, vector))
        except TooLarge:
            is_complete = False
    return basis, is_complete


def _numeric_vectors(rows: Sequence[_Row], size: int) -> list[_Row]:
    """Sums with plain numbers as weights, which cancel each product of parameters by itself."""
    separate: dict[tuple[int, sympy.Expr], _Row] = defaultdict(dict)
    for position, row in enumerate(rows):
        for index, coefficient in row.items():
            for product, number in _multiplied_out(coefficient).as_coefficients_dict().items():
                separate[position, product][index] = Fraction(number.p, number.q)
    equations = Elimination()
    for row in sorted(separate.values(), key=len):
        equations.add(row)
    vectors = equations.solutions(size)
    return [{index: sympy.Rational(weight) for index, weight in v.items()} for v in vectors]


def _multiplied_out(coefficient: sympy.Expr) -> sympy.Expr:
    return sympy.Add(*map(_multiplied_out_term, sympy.Add.make_args(coefficient)))


@functools.lru_cache(maxsize=4096)
def _multiplied_out_term(term: sympy.Expr) -> sympy.Expr:
    sums = [*subexpressions([term], sympy.Add)]
    if not 0 < len(sums) <= _MAX_MULTIPLIED_SUMS or tree_size(term) > _MAX_COUNTED_NODES:
        return term
    factors = sympy.Mul.make_args(term)
    if len(sums) == 1 and sums[0] in factors:  # The usual case, and `expand_mul` is slow.
        rest = [factor for factor in factors if factor != sums[0]]
        return sympy.Add(*(sympy.Mul(part, *rest) for part in sums[0].args))
    return sympy.expand_mul(term)


class _SymbolicSolver:
    """Elimination over the parameters, with a bound on the work for a whole model."""

    def __init__(self) -> None:
        self._work = 0

    def solve(self, rows: Sequence[_Row], support: _Row) -> _Row:
        equations = Elimination(self._factored)
        for row in rows:
            equations.add({index: c for index, c in row.items() if index in support})
        free = [index for index in support if index not in equations.solved]
        if len(free) != 1:
            raise TooLarge
        solved = equations.solved.items()
        return {free[0]: sympy.S.One} | {i: row[free[0]] for i, row in solved if row}

    def _factored(self, value: sympy.Expr) -> sympy.Expr:
        if not value.is_Add:
            return value
        operations = sympy.count_ops(value)
        self._work += operations
        if operations > _MAX_WEIGHT_OPERATIONS or self._work > _MAX_TOTAL_OPERATIONS:
            raise TooLarge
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
                    if symbols_in(multiple) and len(other.keys() - vector.keys()) > 1:
                        continue  # R - g/m*D says more than its sum with g/m times the total.
                    total = gather(
                        [*vector.items(), *((i, multiple * w) for i, w in other.items())]
                    )
                    vector = {i: short for i, w in total.items() if (short := tidy(w)) != 0}
                    break
        basis[position] = vector
    return basis


def _with_total(basis: list[_Row]) -> list[_Row] | None:
    """The same space, led by the plain total of the states, if the basis hides that."""
    # Each vector alone holds its first state, with weight 1, so the total can only be their sum.
    total = gather(pair for vector in basis for pair in vector.items())
    states = {index for vector in basis for index in vector}
    overlap = len(states) < sum(map(len, basis))
    if overlap and total == dict.fromkeys(states, 1):
        return [total, *_readable(basis[1:])]
    return None
