"""Evaluating formulas at many seeded points at once, to find counterexamples."""

from __future__ import annotations

import functools
import zlib
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from ..language import TIME, Table, TableValue, exact, is_longer

Array = NDArray[np.float64]
POINTS = 256
_ROUNDING = 1e-11  # of a formula's terms: far above what doubles lose in a long formula
_MAX_PROOF_OPERATIONS = 400  # Expanding more can take minutes, so the answer is undecided.
_MAX_SIMPLIFIED_OPERATIONS = 100  # `simplify` is slower still.
_FOLDED: dict[Any, Callable[..., Any]] = {
    sympy.Add: np.add,
    sympy.Mul: np.multiply,
    sympy.Min: np.minimum,
    sympy.Max: np.maximum,
    sympy.And: np.logical_and,
    sympy.Or: np.logical_or,
    sympy.Xor: np.logical_xor,
}
_CALLED: dict[Any, Callable[..., Any]] = {
    sympy.Pow: np.power,
    sympy.Abs: np.abs,
    sympy.Mod: np.mod,
    sympy.ceiling: np.ceil,
    sympy.Heaviside: np.heaviside,
    sympy.DiracDelta: lambda value, *_: np.zeros_like(value),
    sympy.Not: np.logical_not,
    sympy.ITE: np.where,
    sympy.Lt: np.less,
    sympy.Le: np.less_equal,
    sympy.Gt: np.greater,
    sympy.Ge: np.greater_equal,
    sympy.Eq: np.equal,
    sympy.Ne: np.not_equal,
    **{
        getattr(sympy, name): getattr(np, name)
        for name in "exp log sin cos tan sinh cosh tanh asin acos atan atan2 asinh acosh atanh "  # noqa: SIM905
        "sign floor".split()
    },
}


@functools.lru_cache(maxsize=2048)
def uniform(name: str, count: int = POINTS) -> Array:
    """Numbers between 0 and 1 that depend only on `name`, so that verdicts repeat."""
    return np.random.default_rng(zlib.crc32(name.encode())).random(count)


class Evaluator:
    """Values of formulas, given a number or an array for each symbol. NaN marks no value."""

    def __init__(
        self, value_of: Callable[[sympy.Symbol], Any], tables: Mapping[str, Table] | None = None
    ) -> None:
        self._value_of = value_of
        self._tables = tables or {}
        self._values: dict[sympy.Basic, Any] = {}
        self._sizes: dict[sympy.Basic, Any] = {}

    def __call__(self, formula: sympy.Basic) -> Any:
        with np.errstate(all="ignore"):
            return self._value(formula)

    def size(self, formula: sympy.Basic) -> Any:
        """The value if no terms cancelled, which sets the scale of rounding errors."""
        with np.errstate(all="ignore"):
            return self._size(formula)

    def _size(self, formula: sympy.Basic) -> Any:
        if not (formula.is_Add or formula.is_Mul):
            return np.abs(self._value(formula))
        if formula not in self._sizes:
            sizes = map(self._size, formula.args)
            self._sizes[formula] = functools.reduce(_FOLDED[formula.func], sizes)
        return self._sizes[formula]

    def _value(self, formula: sympy.Basic) -> Any:
        if formula not in self._values:
            self._values[formula] = self._compute(formula)
        return self._values[formula]

    def _compute(self, formula: sympy.Basic) -> Any:
        if formula.is_Symbol:
            return self._value_of(formula)
        if formula in (sympy.true, sympy.false):
            return bool(formula)
        if formula.is_Atom:
            return np.float64(formula) if formula.is_extended_real else np.nan
        if isinstance(formula, TableValue):
            return self._table(*formula.args)
        if isinstance(formula, sympy.Piecewise):
            result: Any = np.nan
            for branch, condition in reversed(formula.args):
                result = np.where(self._value(condition), self._value(branch), result)
            return result
        arguments = [self._value(argument) for argument in formula.args]
        if formula.func in _FOLDED:
            return functools.reduce(_FOLDED[formula.func], arguments)
        if formula.func in _CALLED:
            return _CALLED[formula.func](*arguments)
        return np.vectorize(functools.partial(_by_sympy, formula.func), otypes=[float])(*arguments)

    def _table(self, name: sympy.Symbol, order: sympy.Integer, time: sympy.Expr) -> Any:
        """Straight lines between the points, which is near enough for signs and periods."""
        table, when = self._tables.get(name.name), self._value(time)
        if table is None:
            return 1.5 + np.sin(when + 6 * uniform(f"{name} {order}", 1)[0])
        at = functools.partial(np.interp, xp=table.times, fp=table.values, period=table.period)
        if order == 0:
            return at(when)
        span = table.times[-1] - table.times[0]
        step = 1e-4 * span
        # Lines have no higher derivatives. What stands in for them has the right unit.
        return (at(when + step) - at(when - step)) / (2 * step) / span ** (int(order) - 1)


def _by_sympy(function: Any, *arguments: float) -> float:
    try:
        return float(function(*map(sympy.Float, arguments)))
    except (TypeError, ValueError, OverflowError):
        return np.nan


def generic_values(symbol: sympy.Symbol) -> Array:
    """Positive values: near 1 at first, where little cancels or overflows, then far and wide."""
    decades = np.linspace(0.5, 3.5, POINTS) + (symbol == TIME)
    return np.asarray(10 ** (decades * (2 * uniform(symbol.name) - 1)))


def nonzero_at(formula: sympy.Expr, evaluate: Evaluator) -> int | None:
    """The index of the first point at which the formula is clearly not zero."""
    clear = np.flatnonzero(np.abs(evaluate(formula)) > _ROUNDING * evaluate.size(formula))
    return int(clear[0]) if clear.size else None


@functools.lru_cache(maxsize=4096)
def is_zero(formula: sympy.Expr) -> bool | None:
    """For positive symbols: True if proved, False on a counterexample, otherwise None."""
    if formula == 0 or (formula := exact(formula)) == 0:
        return True
    if nonzero_at(formula, Evaluator(generic_values)) is not None:
        return False
    return proves_zero(formula) or None


def proves_zero(formula: sympy.Expr, signed: Collection[sympy.Symbol] = ()) -> bool:
    """Whether algebra shows it, taking all symbols but the `signed` ones to be positive."""
    if is_longer(formula, _MAX_PROOF_OPERATIONS):
        return False
    positive = {s: sympy.Dummy(s.name, positive=True) for s in formula.free_symbols - set(signed)}
    formula = exact(formula).xreplace(positive)
    if sympy.expand(sympy.together(formula).as_numer_denom()[0]) == 0:
        return True
    return bool(
        sympy.count_ops(formula) < _MAX_SIMPLIFIED_OPERATIONS and sympy.simplify(formula) == 0
    )
