"""The scalings that leave a model unchanged, by exact linear algebra on exponents.

Scale each quantity q by s**w(q). The model is unchanged if all terms that are added or compared
get the same power of s, and the arguments of exp, sin and the like get none. Those are linear
equations in the weights w, and their null space is the maximal scaling symmetry (Hubert and
Labahn, Found. Comput. Math. 13, 2013). A symbolic exponent makes the field a larger one.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import sympy

from ..language import TIME, Elimination, Model, TableValue, contains, exact, rebuilt, symbols_in

# The exponents of a monomial.
Powers: TypeAlias = "dict[sympy.Symbol, sympy.Expr]"

_MAX_DISTRIBUTED_TERMS = 400
_HOMOGENEOUS = (sympy.Add, sympy.Min, sympy.Max, sympy.Abs, sympy.Mod)
_SCALE_BLIND = (sympy.core.relational.Relational, sympy.sign, sympy.atan2)


class Invariants:
    """Collects the monomials that a scaling has to leave unchanged."""

    def __init__(self, model: Model) -> None:
        self.rows: list[Powers] = []
        self._constants = {parameter.symbol for parameter in model.parameters.values()}
        self._known: dict[sympy.Basic, Powers | None] = {}

    def require(self, formula: sympy.Basic) -> None:
        """Make `formula` invariant."""
        if powers := self.weight(formula):
            self.rows.append(powers)

    def require_alike(self, formulas: Iterable[sympy.Basic]) -> Powers | None:
        """Make the formulas scale alike, and return how."""
        weights = [powers for part in formulas if (powers := self.weight(part)) is not None]
        distinct = {frozenset(other.items()): other for other in weights if other != weights[0]}
        self.rows += [_combine([(other, 1), (weights[0], -1)]) for other in distinct.values()]
        return weights[0] if weights else None

    def weight(self, formula: sympy.Basic) -> Powers | None:
        """The monomial that `formula` scales like. None is for zero, which scales like any."""
        if formula not in self._known:
            self._known[formula] = self._weight(formula)
        return self._known[formula]

    def _weight(self, formula: sympy.Basic) -> Powers | None:
        if not symbols_in(formula):
            return None if formula in (0, sympy.oo, -sympy.oo) else {}
        if formula.is_Symbol:
            return {formula: sympy.S.One}
        if isinstance(formula, TableValue):
            return _combine([({formula.args[0]: 1}, 1), ({TIME: 1}, -formula.args[1])])
        if formula.is_Mul:
            return _combine([(self.weight(factor) or {}, 1) for factor in formula.args])
        if formula.is_Pow and symbols_in(formula.exp) <= self._constants:
            self.require(formula.exp)
            return _combine([(self.weight(formula.base) or {}, formula.exp)])
        if isinstance(formula, _HOMOGENEOUS):
            return self.require_alike(formula.args)
        if isinstance(formula, sympy.Piecewise):
            for _, condition in formula.args:
                self.require(condition)
            return self.require_alike(value for value, _ in formula.args)
        if isinstance(formula, _SCALE_BLIND):
            self.require_alike(formula.args)
        elif isinstance(formula, sympy.Heaviside):
            self.weight(formula.args[0])
        else:
            for argument in formula.args:
                self.require(argument)
        return {}


def _combine(parts: Iterable[tuple[Mapping[sympy.Symbol, sympy.Expr], sympy.Expr]]) -> Powers:
    total: Powers = {}
    for powers, multiple in parts:
        for base, exponent in powers.items():
            total[base] = total.get(base, sympy.S.Zero) + exponent * multiple
    return {base: exponent for base, exponent in total.items() if exponent != 0}


def model_invariants(model: Model) -> Invariants:
    """What the equations, the initial values and the declared balances need."""
    invariants = Invariants(model)
    for state, rate in collected_rates(model).items():
        invariants.require_alike([state / TIME, rate])
    for declared in model.states.values():
        if symbols_in(declared.initial):
            invariants.require_alike([declared.symbol, exact(declared.initial)])
    for budget in model.budgets.values():
        invariants.require_alike(state * exact(weight) for state, weight in budget.weights)
    for constraint in model.constraints:
        if isinstance(constraint.relation, sympy.Eq):
            invariants.require(exact(constraint.relation))
    return invariants


def collected_rates(model: Model) -> dict[sympy.Symbol, sympy.Expr]:
    """The derivatives with like terms merged, since a*G + (1 - a)*G puts no condition on a."""
    return {state: _collected(rate) for state, rate in model.derivatives().items()}


@functools.lru_cache(maxsize=4096)
def _collected(rate: sympy.Expr) -> sympy.Expr:
    return sympy.Add(*distributed(_join_logarithms(exact(rate))))


def distributed(formula: sympy.Expr) -> list[sympy.Expr]:
    """The terms of a formula with its products of sums multiplied out, unless they are many."""
    return list(_distributed(formula))


@functools.lru_cache(maxsize=2**14)
def _distributed(formula: sympy.Expr) -> tuple[sympy.Expr, ...]:
    if formula.is_Add:
        return tuple(term for part in formula.args for term in _distributed(part))
    if formula.is_Mul:
        factors = [_distributed(factor) for factor in formula.args]
        if 1 < math.prod(map(len, factors)) <= _MAX_DISTRIBUTED_TERMS:
            return tuple(sympy.Mul(*choice) for choice in itertools.product(*factors))
    return (formula,)


@functools.lru_cache(maxsize=4096)
def _join_logarithms(formula: sympy.Expr) -> sympy.Expr:
    """Write log(K) - log(x) as log(K/x), which a scaling can leave unchanged."""

    def join(total: sympy.Expr) -> sympy.Expr:
        products: dict[sympy.Expr, sympy.Expr] = {}
        others = []
        for term in total.args:
            factors = sympy.Mul.make_args(term)
            logarithm = sympy.Mul(*(f for f in factors if contains(f, sympy.log)))
            rest = sympy.Mul(*(f for f in factors if not contains(f, sympy.log)))
            number, rest = rest.as_coeff_Mul()
            if isinstance(logarithm, sympy.log):
                products[rest] = products.get(rest, 1) * logarithm.args[0] ** number
            else:
                others.append(term)
        return sympy.Add(*others, *(rest * sympy.log(inner) for rest, inner in products.items()))

    if not contains(formula, sympy.log):
        return formula
    joined = rebuilt(formula, [*map(_join_logarithms, formula.args)])
    return join(joined) if joined.is_Add else joined


def solve_weights(rows: Iterable[Powers], preference: Mapping[sympy.Symbol, int]) -> Elimination:
    """Express all weights by those of the quantities that come first in `preference`."""
    elimination = Elimination(tidy=lambda value: value if value.is_Number else sympy.cancel(value))
    for row in {frozenset(row.items()): row for row in rows}.values():
        if reduced := elimination.reduce(row):
            elimination.eliminate(reduced, max(reduced, key=preference.__getitem__))
    return elimination
