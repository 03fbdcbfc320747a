"""Formulas as text and back. Parsing never runs the text as code."""

from __future__ import annotations

import ast
import functools
import operator
import re
import sys
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from ._errors import InputError, suggest
from ._graph import REMEMBERED_FORMULAS, contains, rebuilt, tree_size

MAX_FORMULA_CHARACTERS = 5000
_MAX_NUMERIC_EXPONENT = 100
_WORD = re.compile(r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>[^\W\d]\w*)")
_FUNCTIONS = {
    name: getattr(sympy, name)
    for name in (
        *("sqrt", "exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
        *("asin", "acos", "atan", "asinh", "acosh", "atanh", "Abs", "Min", "Max"),
    )
} | {"abs": sympy.Abs, "min": sympy.Min, "max": sympy.Max, "ln": sympy.log}
_CONSTANTS = {"pi": sympy.pi, "E": sympy.E}
_MAX_FACTORED_OPERATIONS = 60
_MAX_NODES_PER_OPERATION = 6


@functools.lru_cache(maxsize=REMEMBERED_FORMULAS)
def exact(formula: sympy.Basic) -> sympy.Expr:
    """Replace each float by the fraction that was meant, so that 0.7 + 0.3 is exactly 1."""
    if formula.is_Float:
        return _fraction(formula)
    if not contains(formula, sympy.Float):
        return formula
    return rebuilt(formula, [*map(exact, formula.args)])


def _fraction(number: sympy.Float) -> sympy.Rational:
    value = float(number)
    if not _is_double(number):
        return sympy.Rational(str(number))
    simple = Fraction(value).limit_denominator(10_000)
    if abs(simple - value) <= 1e-15 * abs(value):
        return sympy.Rational(simple.numerator, simple.denominator)
    return sympy.Rational(f"{value:.15g}")


def _is_double(number: sympy.Float) -> bool:
    """sympy makes 2e434*exp(-5.0*t) of exp(-5.0*(t - 200))."""
    return bool(not number or sys.float_info.min <= abs(number) <= sys.float_info.max)


def float_text(number: sympy.Float) -> str:
    """As short as it was typed. Beyond the range of a double, it is written as an exp."""
    if _is_double(number):
        return repr(float(number))
    return f"{'-' * bool(number < 0)}exp({float(sympy.log(abs(number)))!r})"


def is_reciprocal(factor: sympy.Basic) -> bool:
    """Whether a factor belongs below the line of a fraction."""
    return bool(factor.is_Pow and factor.exp.is_Number and factor.exp < 0)


class FormulaPrinter(StrPrinter):  # type: ignore[misc]
    """Python syntax over the model's names, with floats as short as they were typed."""

    def __init__(self) -> None:
        super().__init__()
        self._texts: dict[sympy.Basic, str] = {}

    def _print(self, formula: Any, **options: Any) -> Any:
        if options or not isinstance(formula, sympy.Expr) or formula.is_Atom:
            return super()._print(formula, **options)
        if formula not in self._texts:
            self._texts[formula] = super()._print(formula)
        return self._texts[formula]

    def _print_Float(self, number: sympy.Float) -> str:
        return float_text(number)

    def _print_Exp1(self, _: sympy.Expr) -> str:
        return "exp(1)"  # A model may have its own E.

    def _print_Dummy(self, dummy: sympy.Dummy) -> str:
        return str(dummy.name)


def formula_text(formula: sympy.Basic) -> str:
    return str(FormulaPrinter().doprint(formula))


def parse_formula(text: str, names: Mapping[str, sympy.Expr], what: str) -> sympy.Expr:
    """Read arithmetic over `names`. Decimals become exact fractions, and ^ is a power."""
    if len(text) > MAX_FORMULA_CHARACTERS:
        raise InputError(f"{what} is over {MAX_FORMULA_CHARACTERS} characters. Shorten it.")
    words: list[re.Match[str]] = []

    def placeholder(word: re.Match[str]) -> str:
        # Python's parser would refuse `lambda` and would fold µ into μ.
        words.append(word)
        return f" _{len(words) - 1} "

    def read(node: ast.expr) -> sympy.Expr:
        match node:
            case ast.Name(id=word):
                return _leaf(words[int(word[1:])], names, what)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return -read(operand) if isinstance(sign, ast.USub) else read(operand)
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](read(left), read(right))
            case ast.Call(func=ast.Name(id=word), args=arguments, keywords=[]):
                return _FUNCTIONS[words[int(word[1:])].group()](*map(read, arguments))
        raise SyntaxError

    source = _WORD.sub(placeholder, text.replace("^", "**").replace("−", "-")).strip()
    try:
        formula = read(ast.parse(source, mode="eval").body)
    except InputError:
        raise
    except (SyntaxError, KeyError, TypeError, ValueError, RecursionError, MemoryError):
        raise InputError(
            f"cannot read {what}, {text[:80]!r}. Use names, numbers, brackets, + - * / ** "
            "and functions such as sqrt, with * between factors."
        ) from None
    if formula.has(sympy.nan, sympy.zoo, sympy.I):
        raise InputError(f"{what}, {text[:80]!r}, is not a finite real value. Correct it.")
    return formula


def _leaf(word: re.Match[str], names: Mapping[str, sympy.Expr], what: str) -> sympy.Expr:
    spelling = word.group()
    if word.lastgroup == "number":
        if abs(int(spelling.lower().partition("e")[2] or 0)) > 308:
            raise ValueError
        return sympy.Rational(spelling)
    if spelling in names or spelling in _CONSTANTS:
        return names[spelling] if spelling in names else _CONSTANTS[spelling]
    raise InputError(f"{what} uses the unknown name {spelling!r}. {suggest(spelling, names)}")


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    # sympy evaluates powers of numbers in full, so a tower of them would never return.
    if exponent.is_number and abs(exponent) > _MAX_NUMERIC_EXPONENT:
        raise ValueError
    if any(max(abs(n.p), n.q).bit_length() > 2000 for n in base.atoms(sympy.Rational)):
        raise ValueError
    return base**exponent


_OPERATORS: dict[type[ast.operator], Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: _power,
}


def decimals(formula: sympy.Basic) -> sympy.Expr:
    """Write fractions as the decimals that they most likely were, outside exponents."""
    if formula.is_Rational:
        is_decimal = formula.q > 1 and (10**9 % formula.q == 0 or formula.q > 10_000)
        return sympy.Float(float(f"{float(formula):.12g}")) if is_decimal else formula
    if formula.is_Add or formula.is_Mul:
        return formula.func(*map(decimals, formula.args))
    return sympy.Pow(decimals(formula.base), formula.exp) if formula.is_Pow else formula


def times(share: sympy.Expr, rate: sympy.Expr) -> sympy.Expr:
    """The product, with a number kept outside the brackets of a sum."""
    if rate.is_Add and share.is_Number and share not in (0, 1):
        return sympy.Mul(share, rate, evaluate=False)
    return share * rate


def is_longer(formula: sympy.Basic, operations: int) -> bool:
    """Whether it takes more operations than that, without counting all of a huge formula's."""
    is_huge = tree_size(formula) > _MAX_NODES_PER_OPERATION * (operations + 1)
    return is_huge or bool(sympy.count_ops(formula) > operations)


@functools.lru_cache(maxsize=4096, typed=True)
def tidy(formula: sympy.Expr) -> sympy.Expr:
    """A short form of a small formula, and 0 where its terms cancel."""
    formula = sympy.sympify(formula)
    if all(term.is_Atom or (-term).is_Atom for term in sympy.Add.make_args(formula)):
        return formula
    if not contains(formula, sympy.Add) or is_longer(formula, _MAX_FACTORED_OPERATIONS):
        return formula
    candidates = [formula, sympy.factor_terms(formula)]
    if not all(map(_is_irreducible, sympy.Mul.make_args(candidates[1]))):
        candidates.append(sympy.factor(formula))
    return min(candidates, key=lambda form: (form != 0, sympy.count_ops(form)))


def _is_irreducible(factor: sympy.Expr) -> bool:
    """Whether it is plain that factoring, which is slow, would find nothing: as in a*b - c."""
    pieces = [piece for term in sympy.Add.make_args(factor) for piece in sympy.Mul.make_args(term)]
    symbols = [piece for piece in pieces if not piece.is_Number]
    return all(piece.is_Symbol for piece in symbols) and len(set(symbols)) == len(symbols)
