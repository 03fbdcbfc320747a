"""libsbml's syntax trees as sympy expressions, within limits that bound the work."""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple, Protocol

import sympy

from ._document import libsbml
from ._operators import OPERATORS, UnreadableError, as_number, as_truth
from ._units import AVOGADRO

MAX_TERMS = 50_000  # of one formula, with its functions and rules written out
MAX_TOTAL_TERMS = 2_000_000
MAX_CALLED_TERMS = 200_000  # that calls of functions add to a whole model
MAX_SECONDS = 60  # Size does not bound all that sympy may try to prove about a formula.
_MAX_DEPTH = 100
_LARGEST_EXACT = 10_000  # Larger numbers are floats, so that powers of them stay cheap.
_TOO_LARGE = "is too large once its functions and rules are written out. Use a smaller model"

_CONSTANTS = {
    libsbml.AST_CONSTANT_E: sympy.E,
    libsbml.AST_CONSTANT_PI: sympy.pi,
    libsbml.AST_CONSTANT_TRUE: sympy.true,
    libsbml.AST_CONSTANT_FALSE: sympy.false,
    libsbml.AST_NAME_AVOGADRO: sympy.Float(AVOGADRO),
}
_NAMES = {
    getattr(libsbml, constant): name
    for name in OPERATORS
    for family in ("", "FUNCTION_", "LOGICAL_", "RELATIONAL_")
    if hasattr(libsbml, constant := f"AST_{family}{name.upper()}")
}


class Meanings(Protocol):
    """What the leaves of a formula stand for."""

    time: sympy.Expr

    def value(self, name: str) -> sympy.Expr: ...
    def rate(self, name: str) -> sympy.Expr: ...
    def quantity(self, value: float, unit: str) -> sympy.Expr: ...


class Binding(NamedTuple):
    """A name that hides the model's own: a local parameter or a function's argument."""

    value: Callable[[], sympy.Basic]
    rate: Callable[[], sympy.Expr] = lambda: sympy.S.Zero


class _Size(NamedTuple):
    terms: int
    depth: int
    has_large_fraction: bool


def number(value: float) -> sympy.Expr:
    whole = math.isfinite(value) and value == round(value) and abs(value) <= _LARGEST_EXACT
    return sympy.Integer(round(value)) if whole else sympy.Float(value)


class Formulas:
    def __init__(self, functions: Mapping[str, Any], trees: Iterable[Any]) -> None:
        self.functions = functions
        self._function_terms: dict[str, int | None] = {}
        self._sizes: dict[sympy.Basic, _Size] = {}
        self._total_terms = 0
        self._deadline = time.thread_time() + MAX_SECONDS
        nodes = (node for tree in trees for node in _nodes(tree)) if functions else ()
        if sum(map(self._called_terms, nodes)) > MAX_CALLED_TERMS:
            raise UnreadableError(_TOO_LARGE)

    def read(self, node: Any, meanings: Meanings, scope: Mapping[str, Binding]) -> sympy.Basic:
        try:
            formula = self._evaluate(node, meanings, scope)
        except (TypeError, OverflowError, ZeroDivisionError):
            raise UnreadableError("has a part with no real value. Correct it") from None
        self._total_terms += self._size(formula).terms
        if self._total_terms > MAX_TOTAL_TERMS:
            raise UnreadableError(_TOO_LARGE)
        return formula

    def _evaluate(self, node: Any, meanings: Meanings, scope: Mapping[str, Binding]) -> sympy.Basic:
        kind = node.getType()
        if kind in _CONSTANTS:
            return _CONSTANTS[kind]
        if kind == libsbml.AST_NAME_TIME:
            return meanings.time
        if kind == libsbml.AST_NAME:
            name = node.getName()
            return scope[name].value() if name in scope else meanings.value(name)
        if node.isNumber():
            return self._bounded(_literal(node, meanings))
        operands = [self._bind(operand, meanings, scope) for operand in _operands(node)]
        if kind == libsbml.AST_FUNCTION:
            return self._call(node.getName(), operands, meanings)
        if kind == libsbml.AST_FUNCTION_RATE_OF and len(operands) == 1:
            return operands[0].rate()
        if kind == libsbml.AST_FUNCTION_PIECEWISE:
            return self._bounded(sympy.Piecewise(*_pieces(operands)))
        if kind not in _NAMES:
            raise UnreadableError(f"uses {node.getName()!r} as SBML does not allow. Correct it")
        operator = OPERATORS[_NAMES[kind]]
        if not operator.fewest <= len(operands) <= operator.most:
            raise UnreadableError(f"gives <{_NAMES[kind]}> {len(operands)} arguments. Correct it")
        return self._bounded(operator.apply(*[operand.value() for operand in operands]))

    def _bind(self, node: Any, meanings: Meanings, scope: Mapping[str, Binding]) -> Binding:
        def rate() -> sympy.Expr:
            if node.getType() != libsbml.AST_NAME:
                raise UnreadableError("applies rateOf to a formula. Apply it to one identifier")
            name = node.getName()
            return scope[name].rate() if name in scope else meanings.rate(name)

        return Binding(functools.partial(self._evaluate, node, meanings, scope), rate)

    def _call(self, name: str, arguments: list[Binding], meanings: Meanings) -> sympy.Basic:
        function = self._function(name)
        names = [function.getArgument(i).getName() for i in range(function.getNumArguments())]
        if len(names) != len(arguments):
            raise UnreadableError(
                f"gives the function {name} {len(arguments)} arguments. Give it {len(names)}"
            )
        once = [Binding(functools.cache(each.value), each.rate) for each in arguments]
        return self._evaluate(function.getBody(), meanings, dict(zip(names, once, strict=True)))

    def _function(self, name: str) -> Any:
        if name not in self.functions or self.functions[name].getBody() is None:
            raise UnreadableError(f"calls {name[:80]!r}, which has no definition. Add one")
        return self.functions[name]

    def _called_terms(self, node: Any) -> int:
        """How many nodes a call would visit, found without visiting them."""
        if node.getType() != libsbml.AST_FUNCTION:
            return 0
        if (name := node.getName()) not in self._function_terms:
            self._function_terms[name] = None
            body = _nodes(self._function(name).getBody())
            self._function_terms[name] = sum(1 + self._called_terms(part) for part in body)
        if (terms := self._function_terms[name]) is None:
            raise UnreadableError(f"calls the function {name}, which calls itself. Correct it")
        return terms

    def _bounded(self, formula: sympy.Basic) -> sympy.Basic:
        if formula.is_Float:
            return number(float(formula))
        size = self._size(formula)
        if size.terms > MAX_TERMS or size.depth > _MAX_DEPTH:
            raise UnreadableError(_TOO_LARGE)
        if time.thread_time() > self._deadline:
            raise UnreadableError(f"is still being read after {MAX_SECONDS} s. Simplify it")
        if size.has_large_fraction:
            large = filter(_is_large_fraction, formula.atoms(sympy.Rational))
            return formula.xreplace({fraction: sympy.Float(fraction, 15) for fraction in large})
        return formula

    def _size(self, formula: sympy.Basic) -> _Size:
        if formula not in self._sizes:
            if formula.is_Float and math.isinf(formula):
                raise OverflowError
            parts = [self._size(argument) for argument in formula.args]
            self._sizes[formula] = _Size(
                1 + sum(part.terms for part in parts),
                1 + max((part.depth for part in parts), default=0),
                _is_large_fraction(formula) or any(part.has_large_fraction for part in parts),
            )
        return self._sizes[formula]


def _is_large_fraction(formula: sympy.Basic) -> bool:
    return bool(formula.is_Rational and max(abs(formula.p), formula.q) > _LARGEST_EXACT)


def _literal(node: Any, meanings: Meanings) -> sympy.Expr:
    if node.getType() == libsbml.AST_REAL_E and math.isfinite(node.getMantissa()):
        value = float(f"{Decimal(repr(node.getMantissa())):f}e{node.getExponent()}")  # rounds once
    else:
        value = node.getValue()
    if node.getUnits() not in ("", "dimensionless") and value and math.isfinite(value):
        return meanings.quantity(value, node.getUnits())
    if node.isRational():
        return sympy.Rational(node.getNumerator(), node.getDenominator())
    return number(value)


def _nodes(tree: Any) -> Iterator[Any]:
    pending = [tree]
    while pending:
        yield (node := pending.pop())
        pending += _children(node)


def _children(node: Any) -> list[Any]:
    return [node.getChild(index) for index in range(node.getNumChildren())]


def _operands(node: Any) -> list[Any]:
    """libsbml stores a long sum or product as a chain of pairs, which is undone here."""
    kind = node.getType()
    if kind not in (libsbml.AST_PLUS, libsbml.AST_TIMES):
        return _children(node)
    operands, pending = [], [node]
    while pending:
        part = pending.pop()
        if part.getType() == kind:
            pending += _children(part)[::-1]
        else:
            operands.append(part)
    return operands


def _pieces(operands: list[Binding]) -> Iterator[tuple[sympy.Expr, sympy.Basic]]:
    """A value that is never chosen is never evaluated. With no choice the result is NaN."""
    for value, test in zip(operands[::2], operands[1::2], strict=False):
        condition = as_truth(test.value())
        if condition is not sympy.false:
            yield as_number(value.value()), condition
        if condition is sympy.true:
            return
    otherwise = as_number(operands[-1].value()) if len(operands) % 2 else sympy.nan
    if isinstance(otherwise, sympy.Piecewise):
        yield from otherwise.args
    else:
        yield otherwise, sympy.false if otherwise is sympy.nan else sympy.true
