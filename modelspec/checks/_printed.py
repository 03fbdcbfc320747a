"""Holding hand-derived mathematics against what follows from a model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy

from ..language import (
    TIME,
    InputError,
    Model,
    decimals,
    exact,
    expression,
    parse_formula,
    require_support,
    suggest,
    tidy,
)
from ._comparison import Comparison, Difference
from ._findings import quote
from ._sampling import POINTS, Array, Evaluator, generic_values, nonzero_at, proves_zero, uniform
from ._scenario import Scenario, pick
from ._terms import Splitter, imposed_values

_Formulas = Mapping[Any, Any]
_MAX_HINT_OPERATIONS = 300
_MAX_FACTOR_OPERATIONS = 4


def compare_equations(
    model: Model, printed: _Formulas, *, eliminate: _Formulas | None = None
) -> Comparison:
    """Compare printed derivatives with the model's.

    Args:
        model: The model that they should follow from.
        printed: The derivatives by state, as text or expressions in the model's names.
        eliminate: States in terms of the others, as in a reduced system.

    Returns:
        Whether they are proved equal, and each entry that differs.
    """
    judge = _Judge(model, eliminate, None)
    if not isinstance(printed, Mapping) or not printed:
        raise InputError('give the printed equations as a dict such as {"P": "r*P - m*P"}.')
    for key, formula in printed.items():
        state = judge.remaining_state(key)
        judge.compare(f"the equation of {state}", state.name, formula, judge.rates[state])
    return judge.result("equations")


def compare_jacobian(
    model: Model,
    printed: Any,
    *,
    states: Sequence[Any] | None = None,
    eliminate: _Formulas | None = None,
    at: _Formulas | None = None,
) -> Comparison:
    """Compare a printed Jacobian with the model's, entry by entry.

    Args:
        model: The model that it should follow from.
        printed: Rows of text or expressions in the model's names. None skips an entry.
        states: The states of its rows and columns, in order. The default is all.
        eliminate: States in terms of the others, replaced before differentiating.
        at: Names to replace after differentiating.

    Returns:
        Whether they are proved equal, and each entry that differs.
    """
    judge = _Judge(model, eliminate, at)
    order = [judge.remaining_state(s) for s in (judge.rates if states is None else states)]
    for i, (state, row) in enumerate(zip(order, _square(printed, order), strict=True), 1):
        for j, (by, entry) in enumerate(zip(order, row, strict=True), 1):
            if entry is not None:
                name = f"entry ({i},{j}), the derivative of d{state}/dt by {by}"
                judge.compare(name, (i, j), entry, judge.rates[state].diff(by))
    return judge.result("Jacobian")


def _square(matrix: Any, order: Sequence[sympy.Symbol]) -> list[list[Any]]:
    rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    size = len(order)
    if not all(isinstance(part, list | tuple) and len(part) == size for part in _with_rows(rows)):
        raise InputError(
            f"the Jacobian must have {size} rows of {size} entries, for "
            f"{', '.join(map(str, order))}. Name the states of a smaller one with states=[...]."
        )
    return [list(row) for row in rows]


def _with_rows(matrix: Any) -> Iterable[Any]:
    yield matrix
    yield from matrix


class _Judge:
    def __init__(self, model: Model, eliminate: _Formulas | None, at: _Formulas | None) -> None:
        if not isinstance(model, Model):
            raise InputError(f"expected a Model, not {model!r}. Get one with fluxc.load.")
        require_support(model, "comparing printed equations")
        self._model = model
        declared = (*model.expressions, *model.tables, *model.parameters, *model.states)
        self._names = {name: model[name] for name in declared} | {"t": TIME}
        self._symbols = {s.name: s for value in self._names.values() for s in value.free_symbols}
        self._signed = {s.symbol for s in model.states.values() if not s.is_pool}
        self._signed |= {p.symbol for p in model.parameters.values() if p.value < 0}
        self._imposed = imposed_values(model)
        self._scenario = Scenario(model)
        self._evaluate = Evaluator(self._values, model.tables)
        self._differences: list[Difference] = []
        self._unproved: list[str] = []
        self._compared = 0
        self._eliminated = self._substitutions(eliminate, "eliminate")
        self._point = self._substitutions(at, "at")
        full = {s: rate.xreplace(self._eliminated) for s, rate in model.derivatives().items()}
        self.rates = {s: rate for s, rate in full.items() if s not in self._eliminated}
        self._notes = [
            f"{state} = {quote(decimals(value))} does not stay true along solutions, "
            "so the reduced system is an approximation."
            for state, value in self._eliminated.items()
            if state in full and self._drifts(full[state], value)
        ]

    def remaining_state(self, key: Any) -> sympy.Symbol:
        state = self._symbols.get(str(key))
        if state not in self.rates:
            choices = suggest(str(key), map(str, self.rates))
            raise InputError(f"{str(key)!r} is not a state of the system compared. {choices}")
        return state

    def compare(self, name: str, entry: Any, given: Any, derived: sympy.Expr) -> None:
        printed = self._read(given, name).xreplace(self._eliminated).xreplace(self._point)
        derived = exact(derived).xreplace(self._point)
        if derived.has(sympy.nan, sympy.zoo):
            raise InputError(f"{name} has no value at that point. Choose another with at=.")
        self._compared += 1
        gap = (printed - derived).xreplace(self._imposed)
        if (index := nonzero_at(gap, self._evaluate)) is not None:
            self._differences.append(self._difference(name, entry, printed, derived, index))
        elif not (gap == 0 or proves_zero(gap, self._signed)):
            self._unproved.append(name)

    def result(self, what: str) -> Comparison:
        return Comparison(
            subject=f"{self._model.name}, printed {what}",
            compared=self._compared,
            differences=tuple(self._differences),
            unproved=tuple(self._unproved),
            notes=tuple(self._notes),
        )

    def _values(self, symbol: sympy.Symbol) -> Array:
        """The model's own values first, since readers know them, and then generic ones."""
        values = generic_values(symbol)
        if symbol in self._signed:
            values *= np.where(uniform(f"sign of {symbol}") < 0.5, -1, 1)
        own = np.full(POINTS, self._scenario.values[symbol])
        return np.concatenate([own[:1], own[1:] * (0.5 + uniform(symbol.name)[1:]), values])

    def _read(self, given: Any, what: str) -> sympy.Expr:
        if isinstance(given, str):
            return exact(parse_formula(given, self._names, what))
        if isinstance(given, sympy.Expr):
            # Symbols made with sympy.symbols mean the model's names.
            by_name = {s: self._names.get(s.name, s) for s in given.free_symbols}
            given = given.xreplace(
                {s: v for s, v in by_name.items() if s != self._symbols.get(s.name)}
            )
        return exact(expression(given, what, self._symbols.values()))

    def _substitutions(self, given: _Formulas | None, what: str) -> dict[sympy.Symbol, sympy.Expr]:
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f'{what} must be a dict such as {{"N": "1 - P - Z"}}, not {given!r}.')
        values = {}
        for key, formula in (given or {}).items():
            if str(key) not in self._symbols:
                choices = suggest(str(key), self._symbols)
                raise InputError(f"{what} names {str(key)!r}, which the model lacks. {choices}")
            values[self._symbols[str(key)]] = self._read(formula, f"the value of {key} in {what}")
        for _ in range(len(values) + 1):
            if not any(value.free_symbols & values.keys() for value in values.values()):
                return values
            values = {symbol: value.xreplace(values) for symbol, value in values.items()}
        raise InputError(f"the formulas in {what} are circular. Give each in the names that stay.")

    def _drifts(self, own_rate: sympy.Expr, value: sympy.Expr) -> bool:
        implied = sympy.Add(*(value.diff(s) * rate for s, rate in self.rates.items()))
        return nonzero_at(own_rate - implied - value.diff(TIME), self._evaluate) is not None

    def _difference(
        self, name: str, entry: Any, printed: sympy.Expr, derived: sympy.Expr, index: int
    ) -> Difference:
        used = sorted((printed - derived).free_symbols & self._scenario.values.keys(), key=str)

        def value(formula: sympy.Expr) -> float:
            return pick(self._evaluate(formula.xreplace(self._imposed)), index)

        return Difference(
            name=name,
            entry=entry,
            printed=decimals(printed),
            derived=decimals(_shortest(derived)),
            hint=self._hint(printed, derived),
            point={symbol.name: value(symbol) for symbol in used},
            values=(value(printed), value(derived)),
        )

    def _hint(self, printed: sympy.Expr, derived: sympy.Expr) -> str:
        """The slip, judged from the terms that the two do not share."""
        if sympy.count_ops(printed - derived) > _MAX_HINT_OPERATIONS:
            return ""
        ours, theirs = self._monomials(derived), self._monomials(printed)
        wrong, right = (sympy.factor(sympy.Add(*part)) for part in (theirs - ours, ours - theirs))
        if wrong != 0 and right != 0:
            factor = sympy.factor(wrong / right)
            if sympy.count_ops(factor) <= _MAX_FACTOR_OPERATIONS and not factor.has(sympy.Add):
                slip = (
                    "the wrong sign"
                    if factor == -1
                    else f"a stray factor {quote(decimals(factor))}"
                )
                return f"It has {slip} on {quote(decimals(_shortest(right)))}."
        gap = sympy.factor(printed - derived)
        return f"Printed minus derived is {quote(decimals(gap))}."

    def _monomials(self, formula: sympy.Expr) -> set[sympy.Expr]:
        terms = Splitter(self._model)(formula).items()
        return {part * c for part, total in terms for c in sympy.Add.make_args(sympy.expand(total))}


def _shortest(formula: sympy.Expr) -> sympy.Expr:
    """Join the terms of a sum that share a denominator's factors, where that is shorter."""
    if sympy.count_ops(formula) > _MAX_HINT_OPERATIONS:
        return formula
    groups = sympy.sift(
        sympy.Add.make_args(formula),
        lambda term: frozenset(sympy.denom(term).as_powers_dict()),
    )
    return sympy.Add(*(tidy(sympy.Add(*terms)) for terms in groups.values()))
