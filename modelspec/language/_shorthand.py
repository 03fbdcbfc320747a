"""Short forms of a model's formulas, with names for what is long or often repeated."""

from __future__ import annotations

import functools
import itertools
from collections import Counter
from collections.abc import Iterable

import sympy

from ._declarations import symbol
from ._folding import Folding
from ._graph import REMEMBERED_FORMULAS, rebuilt, subexpressions, symbols_in
from ._model import Model

# In printed characters, roughly.
_LONGEST_TERM = 125
_SHORTEST_NAMED = 25
_LEAST_SAVING = 200


class Shorthand:
    """Folds the model's named expressions, and gives names of its own: u1, u2 and so on.

    `definitions` holds both kinds, each after those that it uses. `invented` are the own names.
    They are the same in every instance for one model. Further ones start with `stem`.
    """

    def __init__(self, model: Model, stem: str = "u", *, verbatim: bool = False) -> None:
        self.definitions: dict[sympy.Symbol, sympy.Expr] = {}
        self.invented: set[sympy.Symbol] = set()
        self.folding = Folding(model, may_round=not verbatim, verbatim=verbatim)
        self._taken = {*model.states, *model.parameters, *model.tables, *model.expressions}
        self._names: dict[sympy.Basic, sympy.Symbol] = {}
        self._short: dict[sympy.Basic, sympy.Basic] = {}
        self._unused = (f"u{number}" for number in itertools.count(1))
        factors = [flux.rate for flux in model.fluxes.values()]
        factors += [c for flux in model.fluxes.values() for c in flux.changes.values()]
        factors += [c for f in model.fluxes.values() for _, c in (*f.sources, *f.targets)]
        sums = [equation.rate for equation in model.equations.values()]
        folded = map(self.folding.fold, (*factors, *sums))
        self._uses = _uses([*self.folding.definitions.values(), *folded])
        for name, value in self.folding.definitions.items():
            self.definitions[symbol(name)] = self._shortened(value)
        for formula in factors:
            self.factor(formula)
        for formula in sums:
            self.total(formula)
        if stem != "u":
            self._unused = (f"{stem}{number}" for number in itertools.count(1))

    def total(self, formula: sympy.Basic) -> sympy.Expr:
        """A form whose terms are short. There may be many, since lines can break between them."""
        return self._shortened(self.folding.fold(formula))

    def factor(self, formula: sympy.Expr) -> sympy.Expr:
        """A form that is short as a whole."""
        short = self.total(formula)
        return self._name(short) if short.is_Add and _length(short) > _LONGEST_TERM else short

    def needed(self, formulas: Iterable[sympy.Basic]) -> dict[sympy.Symbol, sympy.Expr]:
        """The definitions of the names in short formulas, and of the names in those."""
        wanted = set().union(*map(symbols_in, formulas))
        for name in reversed(self.definitions):
            if name in wanted:
                wanted |= symbols_in(self.definitions[name])
        return {name: value for name, value in self.definitions.items() if name in wanted}

    def _shortened(self, formula: sympy.Basic) -> sympy.Expr:
        if _length(formula) < _SHORTEST_NAMED:
            return formula
        if formula not in self._short:
            parts = [self._part(argument) for argument in formula.args]
            while not formula.is_Add and sum(map(_length, parts)) > _LONGEST_TERM:
                longest = max(filter(_can_be_named, parts), key=_length, default=None)
                if longest is None:
                    break
                parts[parts.index(longest)] = self._name(longest)
            self._short[formula] = rebuilt(formula, parts)
        return self._short[formula]

    def _part(self, formula: sympy.Basic) -> sympy.Basic:
        short = self._shortened(formula)
        saving = (self._uses[formula] - 1) * _length(short)
        return self._name(short) if saving >= _LEAST_SAVING and _can_be_named(short) else short

    def _name(self, value: sympy.Expr) -> sympy.Expr:
        if _is_power(value) and _can_be_named(value.base):
            return self._name(value.base) ** value.exp
        if value not in self._names:
            name = symbol(next(name for name in self._unused if name not in self._taken))
            self._names[value], self.definitions[name] = name, value
            self.invented.add(name)
        return self._names[value]


def _uses(formulas: list[sympy.Basic]) -> Counter[sympy.Basic]:
    """How often each subexpression is printed, if all that hold it are printed once."""
    uses = Counter(formulas)
    for formula in reversed([*subexpressions(formulas)]):
        stays_open = _is_power(formula) or not isinstance(formula, sympy.Expr)
        for argument in formula.args:
            uses[argument] += uses[formula] if stays_open else 1
    return uses


def _is_power(formula: sympy.Basic) -> bool:
    """A reader looks for the name of a denominator, not for that of its reciprocal."""
    return bool(formula.is_Pow and formula.exp.is_Number)


def _can_be_named(formula: sympy.Basic) -> bool:
    is_formula = isinstance(formula, sympy.Expr) and bool(formula.args)
    return is_formula and _length(formula) >= _SHORTEST_NAMED


@functools.lru_cache(maxsize=REMEMBERED_FORMULAS)
def _length(formula: sympy.Basic) -> int:
    if formula.is_Symbol:
        return min(len(formula.name), 8)
    if not formula.args:
        return len(f"{float(formula):.12g}") if formula.is_Number else 2
    joints = 3 if formula.is_Add else 1
    call = 0 if formula.is_Add or formula.is_Mul or formula.is_Pow else 4
    return call + sum(_length(argument) + joints for argument in formula.args)
