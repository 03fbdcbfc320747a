"""A sympy expression as Python source that builds the same expression again."""

from __future__ import annotations

import enum
from collections.abc import Mapping

import sympy

from ._declarations import TIME
from ._errors import InputError
from ._forcing import TableValue
from ._formulas import float_text, is_reciprocal

_LONGEST_CHAIN = 100  # Python's compiler recurses once for each operator of a chain.
_CONSTANTS = {
    sympy.true: "True",
    sympy.false: "False",
    sympy.E: "sympy.E",
    sympy.oo: "sympy.oo",
    -sympy.oo: "(-sympy.oo)",
}
_ORDERINGS = {"<": "Lt", "<=": "Le", ">": "Gt", ">=": "Ge"}


class _Binding(enum.IntEnum):
    COMPARISON = enum.auto()
    SUM = enum.auto()
    PRODUCT = enum.auto()
    POWER = enum.auto()
    ATOM = enum.auto()


_Printed = tuple[str, _Binding]


class PythonFormulas:
    """Prints formulas over `variables`, which maps each symbol to its Python name.

    Factors come in the order of `variables`.
    """

    def __init__(self, variables: Mapping[sympy.Basic, str]) -> None:
        self.variables = variables
        self._places = {symbol: place for place, symbol in enumerate(variables)}

    def __call__(self, formula: sympy.Basic, binding: _Binding = _Binding.COMPARISON) -> str:
        text, own = self._print(formula)
        return text if own >= binding else f"({text})"

    def _print(self, formula: sympy.Basic) -> _Printed:
        if formula in self.variables or formula in _CONSTANTS:
            return self.variables.get(formula) or _CONSTANTS[formula], _Binding.ATOM
        if formula.is_Integer or formula.is_Float:
            text = str(formula) if formula.is_Integer else float_text(formula)
            text = text.replace("exp", "sympy.exp")
            return text, _Binding.SUM if formula < 0 else _Binding.ATOM
        if formula.is_Rational:
            return f"sympy.Rational({formula.p}, {formula.q})", _Binding.ATOM
        if formula.is_NumberSymbol:
            return f"sympy.{formula}", _Binding.ATOM
        if formula.is_Add and len(formula.args) <= _LONGEST_CHAIN:
            return self._sum(formula), _Binding.SUM
        if (formula.is_Mul and len(formula.args) <= _LONGEST_CHAIN) or is_reciprocal(formula):
            return self._product(formula), _Binding.PRODUCT
        if formula.is_Pow:
            return self._power(*formula.args)
        if formula.is_Relational:
            return self._relation(formula)
        if isinstance(formula, TableValue):
            return self._table(formula), _Binding.ATOM
        return self._call(formula), _Binding.ATOM

    def _sum(self, formula: sympy.Expr) -> str:
        first, *rest = sorted(formula.as_ordered_terms(), key=_is_negative)
        return self(first, _Binding.SUM) + "".join(
            f" - {self(-term, _Binding.PRODUCT)}"
            if _is_negative(term)
            else f" + {self(term, _Binding.PRODUCT)}"
            for term in rest
        )

    def _product(self, formula: sympy.Expr) -> str:
        """sympy multiplies out a number that meets a lone sum, so the two are kept apart."""
        number, rest = formula.as_coeff_Mul()
        factors = rest.as_ordered_factors()
        above = sorted((f for f in factors if not is_reciprocal(f)), key=self._place)
        below = sorted((1 / f for f in factors if is_reciprocal(f)), key=self._place)
        size, divisor = abs(number).as_numer_denom() if number.is_Rational else (abs(number), 1)
        sign, tail = "-" if number < 0 else "", ""
        leads_with_sum = bool(above) and above[0].is_Add
        if size != 1 and leads_with_sum:
            tail = f" * {self(size)}"
        elif size != 1 or not above:
            above.insert(0, size)
        if divisor != 1 and below and below[0].is_Add:
            tail += f" / {divisor}"
        elif divisor != 1:
            below.insert(0, divisor)
        text = self._chain(above)
        if below:
            text += f" / ({self._chain(below)})" if below[1:] else f" / {self._chain(below)}"
        return f"-({text}{tail})" if sign and leads_with_sum else f"{sign}{text}{tail}"

    def _place(self, factor: sympy.Expr) -> tuple[bool, int]:
        return bool(factor.is_Add), self._places.get(factor.as_base_exp()[0], len(self._places))

    def _chain(self, factors: list[sympy.Expr]) -> str:
        return " * ".join(self(factor, _Binding.POWER) for factor in factors)

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> _Printed:
        if exponent is sympy.S.Half:
            return f"sympy.sqrt({self(base)})", _Binding.ATOM
        return f"{self(base, _Binding.ATOM)}**{self(exponent, _Binding.ATOM)}", _Binding.POWER

    def _relation(self, relation: sympy.Rel) -> _Printed:
        left, right = (self(side, _Binding.SUM) for side in relation.args)
        if relation.rel_op in _ORDERINGS and not relation.lhs.is_Number:
            return f"{left} {relation.rel_op} {right}", _Binding.COMPARISON
        # Python would turn 1 < x round, and answers == itself.
        name = {**_ORDERINGS, "==": "Eq", "!=": "Ne"}[relation.rel_op]
        return f"sympy.{name}({left}, {right})", _Binding.ATOM

    def _table(self, formula: TableValue) -> str:
        name, order, time = formula.args
        text = self(name) + (f".diff({self(TIME)}, {order})" if order else "")
        return text if time == TIME else f"{text}.subs({self(TIME)}, {self(time)})"

    def _call(self, formula: sympy.Basic) -> str:
        name = type(formula).__name__
        if isinstance(formula, sympy.Tuple):
            return f"({', '.join(map(self, formula.args))})"
        if getattr(sympy, name, None) is not type(formula) or not formula.args:
            raise InputError(f"cannot write {formula} in a spec. Use sympy's own functions.")
        return f"sympy.{name}({', '.join(map(self, formula.args))})"


def _is_negative(term: sympy.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)
