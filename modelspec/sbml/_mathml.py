"""sympy expressions as the MathML of SBML Level 3 Version 2."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement

import sympy

from ..language import TIME
from ._operators import FUNCTIONS, RELATIONS

MATHML = "http://www.w3.org/1998/Math/MathML"
_TIME = "http://www.sbml.org/sbml/symbols/time"
_CONSTANTS = {
    sympy.pi: "pi",
    sympy.E: "exponentiale",
    sympy.true: "true",
    sympy.false: "false",
    sympy.oo: "infinity",
}
_OPERATORS = {
    **{function: name for name, function in (FUNCTIONS | RELATIONS).items()},
    sympy.And: "and",
    sympy.Or: "or",
    sympy.Xor: "xor",
    sympy.Not: "not",
    sympy.Implies: "implies",
    sympy.Min: "min",
    sympy.Max: "max",
    sympy.factorial: "factorial",
}
_REWRITTEN: dict[type[sympy.Basic], Callable[..., sympy.Basic]] = {
    sympy.Mod: lambda a, b: a - b * sympy.floor(a / b),
    sympy.frac: lambda a: a - sympy.floor(a),
    sympy.sign: lambda a: sympy.Piecewise((1, a > 0), (-1, a < 0), (0, True)),
    sympy.Heaviside: lambda a, at_zero: sympy.Piecewise((1, a > 0), (0, a < 0), (at_zero, True)),
    sympy.sinc: lambda a: sympy.Piecewise((1, sympy.Eq(a, 0)), (sympy.sin(a) / a, True)),
    sympy.atan2: lambda y, x: sympy.Piecewise(
        (sympy.atan(y / x), x > 0),
        (sympy.pi / 2 - sympy.atan(x / y), y > 0),
        (-sympy.pi / 2 - sympy.atan(x / y), y < 0),
        (sympy.pi, x < 0),
        (0, True),
    ),
    sympy.ITE: lambda test, yes, no: (test & yes) | (~test & no),
    sympy.re: lambda a: a,
    sympy.UnevaluatedExpr: lambda a: a,
}


class NoMathMLError(Exception):
    """Carries the name of a function that SBML lacks."""


def mathml(formula: sympy.Basic, identifiers: Mapping[sympy.Basic, str]) -> Element:
    """A <math> element. `identifiers` gives the id of each symbol or other named part."""

    def convert(part: sympy.Basic) -> Element:
        if part in identifiers:
            return _leaf("ci", identifiers[part])
        if part == TIME:
            return _leaf("csymbol", "time", encoding="text", definitionURL=_TIME)
        if part in _CONSTANTS:
            return Element(_CONSTANTS[part])
        if type(part) in _REWRITTEN:
            return convert(_REWRITTEN[type(part)](*part.args))
        if isinstance(part, sympy.Piecewise):
            return piecewise(part)
        if type(part) in _OPERATORS:
            return _apply(_OPERATORS[type(part)], *map(convert, part.args))
        return arithmetic(part)

    def arithmetic(part: sympy.Basic) -> Element:
        if part.is_Add:
            gains = [term for term in part.args if term.as_coeff_Mul()[0] > 0]
            losses = [-term for term in part.args if not term.as_coeff_Mul()[0] > 0]
            sides = [joined("plus", terms) for terms in (gains, losses) if terms]
            return _apply("minus", *sides) if losses else sides[0]
        if part.is_Mul or _divides(part):
            factors = _within_range(sympy.Mul.make_args(part))
            above = joined("times", [f for f in factors if not _divides(f)] or [sympy.S.One])
            below = [1 / factor for factor in factors if _divides(factor)]
            return _apply("divide", above, joined("times", below)) if below else above
        if part.is_Pow:
            return _apply("power", *map(convert, part.args))
        if part is -sympy.oo:
            return _apply("minus", convert(-part))
        if _is_beyond_doubles(part):
            return joined("times", _within_range([part]))
        if part.is_number:
            return _number(float(part))
        raise NoMathMLError(type(part).__name__)

    def joined(operator: str, parts: list[sympy.Expr]) -> Element:
        return _apply(operator, *map(convert, parts)) if parts[1:] else convert(parts[0])

    def piecewise(part: sympy.Piecewise) -> Element:
        element = Element("piecewise")
        for value, condition in part.args:
            if condition is sympy.true:
                SubElement(element, "otherwise").append(convert(value))
            else:
                SubElement(element, "piece").extend([convert(value), convert(condition)])
        return element

    math = Element("math", xmlns=MATHML)
    math.append(convert(formula))
    return math


def _divides(factor: sympy.Basic) -> bool:
    """1/365 counts, since t/365 must be exactly 1 at t = 365."""
    if factor.is_Rational:
        return bool(factor.p == 1 and factor.q > 1)
    return bool(factor.is_Pow and factor.exp.is_Number and factor.exp < 0)


def _is_beyond_doubles(part: sympy.Basic) -> bool:
    is_plain = (part.is_Float or part.is_Rational) and not part.is_zero
    return bool(is_plain and not sys.float_info.min <= abs(float(part)) <= sys.float_info.max)


def _within_range(factors: Sequence[sympy.Expr]) -> list[sympy.Expr]:
    """sympy makes 2e434*exp(-5.0*t) of exp(-5.0*(t - 200)). This puts the two together again."""
    coefficient, *others = factors
    if not _is_beyond_doubles(coefficient):
        return list(factors)
    exponents = [factor.exp for factor in others if isinstance(factor, sympy.exp)]
    exponent = sympy.Add(sympy.log(abs(coefficient).evalf(17)), *exponents)
    sign = [sympy.S.NegativeOne] if coefficient < 0 else []
    rest = [factor for factor in others if not isinstance(factor, sympy.exp)]
    return [*sign, sympy.exp(exponent, evaluate=False), *rest]


def _number(value: float) -> Element:
    mantissa, _, exponent = repr(value).removesuffix(".0").partition("e")
    if not exponent:
        return _leaf("cn", mantissa)
    element = _leaf("cn", mantissa, type="e-notation")
    SubElement(element, "sep").tail = str(int(exponent))
    return element


def _leaf(tag: str, text: str, **attributes: str) -> Element:
    element = Element(tag, attributes)
    element.text = text
    return element


def _apply(operator: str, *operands: Element) -> Element:
    element = Element("apply")
    element.extend([Element(operator), *operands])
    return element
